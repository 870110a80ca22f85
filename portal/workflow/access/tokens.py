"""A person's API tokens, and whose a presented one is."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.languages import _
from portal.models import Mandate, User
from portal.models.tokens import Scope, Token
from portal.workflow.access.mandates import usable
from portal.workflow.access.people import MAY_ENTER
from portal.workflow.access.sessions import token_hash
from portal.workflow.permissions import Actor, Permission

_NEEDS = {
    Scope.PRICES: Permission.SEE_PRICES,
    Scope.SUBMISSIONS: Permission.SUBMIT,
    Scope.SUBMIT: Permission.SUBMIT,
}


@dataclass(frozen=True)
class Bearer:
    actor: Actor
    scopes: frozenset[Scope]
    token_hash: str


def scopes_for(actor: Actor) -> list[Scope]:
    return [scope for scope, permission in _NEEDS.items() if actor.may(permission)]


def password_mark(user: User) -> str:
    return token_hash(user.password_hash or "")


def why_ended(token: Token, owner: User, now: datetime) -> str | None:
    if token.revoked_at:
        return _("Revoked")
    if token.last_day and token.last_day < now.date():
        return _("Past its last day")
    return _("Ended by a new password") if token.password_mark != password_mark(owner) else None


def tokens_of(db: Session, owner: User, now: datetime) -> list[Token]:
    """Those in force first, and the latest first."""
    own = db.scalars(select(Token).where(Token.user_id == owner.id).order_by(Token.id.desc()))
    return sorted(own, key=lambda token: bool(why_ended(token, owner, now)))


def own_tokens(db: Session, owner: User, contributor_id: int | None, now: datetime) -> list[Token]:
    """Without those that were made for another company than the one that they are acting for."""
    return [t for t in tokens_of(db, owner, now) if t.contributor_id in (None, contributor_id)]


def find_bearer(db: Session, secret: str, now: datetime) -> Bearer | None:
    found = db.execute(
        select(Token, User)
        .join(User, Token.user_id == User.id)
        .where(Token.token_hash == token_hash(secret), MAY_ENTER)
    ).first()
    if found is None or why_ended(found.Token, found.User, now):
        return None
    company = found.Token.contributor_id
    theirs = Mandate.user_id == found.User.id, Mandate.contributor_id == company
    if company and not db.scalar(usable(now).with_only_columns(Mandate.user_id).where(*theirs)):
        return None
    actor = replace(Actor.of(found.User), contributor_id=company)
    scopes = frozenset(scope for scope in scopes_for(actor) if scope in found.Token.scopes)
    return Bearer(actor, scopes, found.Token.token_hash)
