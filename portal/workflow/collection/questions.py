"""The administrator's questions to a contributor."""

from collections.abc import Sequence

from sqlalchemy import Select, select
from sqlalchemy.orm import Session, joinedload

from portal.errors import NotFound
from portal.models import Cancellation, Question, Window


def _questions_to(contributor_id: int) -> Select[Question]:
    """Those of a practice end with it."""
    lasts = Question.window.has(Window.cancelled_by.is_distinct_from(Cancellation.PRACTICE))
    own = select(Question).where(Question.contributor_id == contributor_id, lasts)
    return own.options(joinedload(Question.window, innerjoin=True)).order_by(Question.id.desc())


def recent_questions(db: Session, contributor_id: int, most: int) -> Sequence[Question]:
    return db.scalars(_questions_to(contributor_id).limit(most)).all()


def unanswered_questions(db: Session, contributor_id: int) -> Sequence[Question]:
    return db.scalars(_questions_to(contributor_id).where(Question.answer.is_(None))).all()


def own_question(db: Session, contributor_id: int, question_id: int) -> Question:
    question = db.scalar(_questions_to(contributor_id).where(Question.id == question_id))
    if question is None:
        raise NotFound()
    return question
