"""Who has confirmed their standing in the last year, and who has not."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.orm import Session, joinedload

from portal.models import Declaration, Role, User
from portal.workflow.access.people import MAY_ENTER
from portal.workflow.permissions import Actor, Permission

YEAR = timedelta(days=365)
_MUST_DECLARE = MAY_ENTER & (User.role != Role.SUBSCRIBER)
_CONCERN = ~Declaration.authorised | Declaration.conflict.is_not(None)


class Counts(NamedTuple):
    owing: int = 0
    concerns: int = 0


def _owes(now: datetime) -> ColumnElement[bool]:
    return Declaration.at.is_(None) | (Declaration.at <= now - YEAR)


def _everyone() -> Select[User, Declaration]:
    people = select(User, Declaration).outerjoin(Declaration, Declaration.user_id == User.id)
    return people.where(_MUST_DECLARE)


def latest_of(db: Session, user_id: int) -> Declaration | None:
    return db.get(Declaration, user_id)


def is_owed_by(db: Session, actor: Actor, now: datetime) -> bool:
    if not actor.may(Permission.DECLARE):
        return False
    latest = latest_of(db, actor.id)
    return latest is None or latest.at <= now - YEAR


def counts(db: Session, now: datetime) -> Counts:
    both = func.count().filter(_owes(now)), func.count().filter(_CONCERN)
    return Counts(
        *db.execute(_everyone().with_only_columns(*both, maintain_column_froms=True)).one()
    )


def owing(db: Session, now: datetime) -> Sequence[tuple[User, Declaration | None]]:
    query = _everyone().where(_owes(now)).options(joinedload(User.contributor))
    return [(user, latest) for user, latest in db.execute(query.order_by(User.name))]


def concerns(db: Session) -> Sequence[tuple[User, Declaration]]:
    query = _everyone().where(_CONCERN).options(joinedload(User.contributor))
    return [(user, latest) for user, latest in db.execute(query.order_by(User.name))]
