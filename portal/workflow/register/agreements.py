"""Contributors' signed agreements."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Agreement, Contributor
from portal.models.contributors import registrations_of

_WARNING = timedelta(days=30)


def agreements_of(db: Session, contributor_id: int) -> Sequence[Agreement]:
    """Latest first."""
    own = select(Agreement).where(Agreement.contributor_id.in_(registrations_of(contributor_id)))
    return db.scalars(own.order_by(Agreement.id.desc())).all()


def running_out(db: Session, now: datetime) -> Sequence[Contributor]:
    ending = Contributor.agreement_ends_on <= now.date() + _WARNING
    return db.scalars(
        select(Contributor).where(Contributor.active, ending).order_by(Contributor.name)
    ).all()
