"""The people to whom a letter can be addressed."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Select, bindparam, select
from sqlalchemy.orm import Session

from portal.models import Mail, Mandate, Role, User
from portal.models.database import rows_of
from portal.workflow.acts import Act

_IN_ROLES = select(User.id).where(User.active, User.role.in_(bindparam("roles", expanding=True)))


def everyone_in(act: Act, *roles: Role) -> Sequence[int]:
    return act.db.scalars(_IN_ROLES, {"roles": roles}).all()


def reporters(now: datetime) -> Select[int, int]:
    """Each person and company for which they get mail. Cover gets it between its dates."""
    pairs = select(Mandate.user_id, Mandate.contributor_id).join(User, User.id == Mandate.user_id)
    return pairs.where(User.active, Mandate.in_force(now))


def people_of_each(act: Act, contributor_ids: Collection[int]) -> list[tuple[int, int]]:
    """Each person and company. Someone who reports for two of them comes twice."""
    rows = act.db.execute(reporters(act.now).where(Mandate.contributor_id.in_(contributor_ids)))
    return [(user_id, company) for user_id, company in rows]


def people_of(act: Act, contributor_id: int) -> list[int]:
    return [user_id for user_id, _ in people_of_each(act, [contributor_id])]


def leads_of(act: Act, contributor_id: int) -> Sequence[int]:
    own = reporters(act.now).where(Mandate.contributor_id == contributor_id, Mandate.lead)
    return act.db.scalars(own).all()


class Recipient(NamedTuple):
    """As much of a person as decides whether a letter goes, and in which style."""

    id: int
    locale: str
    active: bool
    password_hash: str | None
    confirmed: bool
    role: Role
    language: str | None
    browser_language: str | None


_RECIPIENTS = (
    select(
        User.id,
        User.locale,
        User.active,
        User.password_hash,
        User.confirmed,
        User.role,
        User.language,
        User.browser_language,
    )
    .join(Mandate, Mandate.user_id == User.id)
    .where(Mandate.contributor_id == bindparam("company"), Mandate.in_force_on(bindparam("today")))
)


def recipients_at(act: Act, contributor_id: int) -> list[Recipient]:
    given = {"company": contributor_id, "today": act.now.date()}
    return [Recipient(*row) for row in rows_of(act.db, _RECIPIENTS, given)]


def no_longer_theirs(db: Session, mails: Sequence[Mail], now: datetime) -> list[Mail]:
    """Those for a company whose recipient has stopped reporting for it."""
    for_companies = [mail for mail in mails if mail.contributor_id]
    if not for_companies:
        return []
    theirs = Mandate.user_id.in_({mail.user_id for mail in for_companies})
    pairs = set(db.execute(reporters(now).where(theirs)))
    return [mail for mail in for_companies if (mail.user_id, mail.contributor_id) not in pairs]
