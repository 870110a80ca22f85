"""Which companies count as one, and when."""

from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Group, Membership, Window


def groups_on(db: Session, day: date) -> dict[int, str]:
    """The label of each company's group on a day, by the company's row number."""
    started = (
        select(Membership.contributor_id, Group.code)
        .outerjoin(Group)
        .where(Membership.starts_on <= day)
        .order_by(Membership.id)
    )
    standing = dict(db.execute(started).all())
    return {company: label for company, label in standing.items() if label}


def groups_for(db: Session, window: Window) -> dict[int, str]:
    """A group counts if it stood when the deals began, or when they had to be reported."""
    closing_day = window.deadline.astimezone(window.zone).date()
    return groups_on(db, window.period_start) | groups_on(db, closing_day)
