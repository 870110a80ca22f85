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
from portal.workflow.access.factor_rules import AGENCY_SINCE, COMPANY_SINCE, GRACE, HAS_FACTOR
from portal.workflow.access.people import NOT_SUSPENDED
from portal.workflow.permissions import Actor

# A row for each company, with the one that they start with first.
_VISIT = (
    select(User.id, User.role, User.name, User.email, User.locale, User.waits.label("waits"))
    .add_columns(User.language, User.browser_language)
    .add_columns(SignIn.complete, SignIn.draft, Mandate.contributor_id, Mandate.lead)
    .add_columns(Contributor.name.label("company"), HAS_FACTOR.label("has_factor"))
    .add_columns(AGENCY_SINCE.label("agency_rule"), COMPANY_SINCE.label("company_rule"))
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
    factor_due: datetime | None = None  # when a rule that they have yet to meet stops this session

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
    actor = Actor(
        user.id,
        user.role,
        user.name,
        user.email,
        company,
        user.locale,
        user.language,
        user.browser_language,
    )
    rules = [since for row in rows for since in (row.agency_rule, row.company_rule) if since]
    due = min(rules) + GRACE if rules and not user.has_factor else None
    complete = user.complete and (due is None or now < due)
    return Visit(token, actor, complete, user.draft, user.waits, companies, due)


def sessions_of(db: Session, user_id: int, now: datetime) -> Sequence[SignIn]:
    """The latest first."""
    own = select(SignIn).where(SignIn.user_id == user_id, SignIn.expires_at > now)
    return db.scalars(own.order_by(SignIn.expires_at.desc(), SignIn.token_hash)).all()
