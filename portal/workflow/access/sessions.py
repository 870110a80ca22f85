"""A session. Every request's is checked against the database."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from portal.models import Contributor, Mandate, Role, SignIn, User
from portal.models.base import Json
from portal.models.database import rows_of
from portal.workflow.access.people import NOT_SUSPENDED
from portal.workflow.permissions import Actor

# A row for each company, with the one that they start with first.
_VISIT = (
    select(User.id, User.role, User.name, User.email, User.locale, User.waits.label("waits"))
    .add_columns(SignIn.complete, SignIn.draft, Mandate.contributor_id, Mandate.lead)
    .add_columns(Contributor.name.label("company"))
    .select_from(SignIn)
    .join(User, SignIn.user_id == User.id)
    # One after the other: given the two as a pair, SQLite reads every mandate there is.
    .outerjoin(Mandate, (Mandate.user_id == User.id) & Mandate.in_force_on(bindparam("today")))
    .outerjoin(Contributor, (Contributor.id == Mandate.contributor_id) & Contributor.active)
    .where(SignIn.token_hash == bindparam("hash"), SignIn.expires_at > bindparam("now"))
    .where(NOT_SUSPENDED)
    .order_by(Contributor.id != User.contributor_id, Contributor.name)
)


class OwnCompany(NamedTuple):
    id: int
    name: str
    lead: bool  # whether this person is its lead


@dataclass(frozen=True)
class Visit:
    token: str
    actor: Actor
    complete: bool
    draft: Json | None = None
    waits: bool = False  # to be confirmed by an administrator
    companies: Sequence[OwnCompany] = ()  # for which they may report now

    @property
    def company(self) -> OwnCompany | None:
        return next((c for c in self.companies if c.id == self.actor.contributor_id), None)

    def acting_for(self, wanted: object) -> "Visit | None":
        """None, unless `wanted` is the number of one of their companies."""
        for company in self.companies:
            if str(company.id) == str(wanted):
                return replace(self, actor=replace(self.actor, contributor_id=company.id))
        return None


def token_hash(token: str) -> str:
    return sha256(token.encode()).hexdigest()


def find_visit(db: Session, token: str, now: datetime) -> Visit | None:
    rows = rows_of(db, _VISIT, {"hash": token_hash(token), "now": now, "today": now.date()})
    if not rows:
        return None
    user = rows[0]
    companies = [
        OwnCompany(row.contributor_id, row.company, row.lead)
        for row in rows
        if row.company is not None and user.role == Role.PROVIDER
    ]
    company = companies[0].id if companies else None
    actor = Actor(user.id, user.role, user.name, user.email, company, user.locale)
    return Visit(token, actor, user.complete, user.draft, user.waits, companies)
