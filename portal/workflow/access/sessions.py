"""A session. Every request's is checked against the database."""

from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from portal.models import SignIn, User
from portal.models.base import Json
from portal.workflow.access.people import NOT_SUSPENDED
from portal.workflow.permissions import Actor

_VISIT = (
    select(User, SignIn.complete, SignIn.draft)
    .join(SignIn, SignIn.user_id == User.id)
    .where(SignIn.token_hash == bindparam("hash"), SignIn.expires_at > bindparam("now"))
    .where(NOT_SUSPENDED)
)


@dataclass(frozen=True)
class Visit:
    token: str
    actor: Actor
    complete: bool
    draft: Json | None = None
    waits: bool = False  # to be confirmed by an administrator


def token_hash(token: str) -> str:
    return sha256(token.encode()).hexdigest()


def find_visit(db: Session, token: str, now: datetime) -> Visit | None:
    found = db.execute(_VISIT, {"hash": token_hash(token), "now": now}).first()
    if found is None:
        return None
    return Visit(token, Actor.of(found.User), found.complete, found.draft, found.User.waits)
