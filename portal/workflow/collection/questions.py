"""The administrator's questions to a contributor."""

from sqlalchemy import Select, select
from sqlalchemy.orm import joinedload

from portal.models import Question


def questions_for(contributor_id: int) -> Select[Question]:
    own = select(Question).where(Question.contributor_id == contributor_id)
    return own.options(joinedload(Question.window, innerjoin=True)).order_by(Question.id.desc())
