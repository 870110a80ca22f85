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
from portal.workflow.access.mandates import usable
from portal.workflow.access.people import NOT_SUSPENDED
from portal.workflow.permissions import Actor

_VISIT = (
    select(User, SignIn.complete, SignIn.draft)
    .join(SignIn, SignIn.user_id == User.id)
    .where(SignIn.token_hash == bindparam("hash"), SignIn.expires_at > bindparam("now"))
    .where(NOT_SUSPENDED)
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


def _companies(db: Session, user: User, now: datetime) -> list[OwnCompany]:
    if user.role != Role.PROVIDER:
        return []
    own = usable(now).with_only_columns(Contributor.id, Contributor.name, Mandate.lead)
    first = Contributor.id != user.contributor_id, Contributor.name
    rows = db.execute(own.where(Mandate.user_id == user.id).order_by(*first))
    return [OwnCompany(*row) for row in rows]


def find_visit(db: Session, token: str, now: datetime) -> Visit | None:
    found = db.execute(_VISIT, {"hash": token_hash(token), "now": now}).first()
    if found is None:
        return None
    user = found.User
    companies = _companies(db, user, now)
    actor = replace(Actor.of(user), contributor_id=companies[0].id if companies else None)
    return Visit(token, actor, found.complete, found.draft, user.waits, companies)
