"""A person's API tokens, and whose a presented one is."""

from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import User
from portal.models.tokens import Scope, Token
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


def why_ended(token: Token, owner: User) -> str | None:
    if token.revoked_at:
        return "Revoked"
    return "Ended by a new password" if token.password_mark != password_mark(owner) else None


def tokens_of(db: Session, owner: User) -> list[Token]:
    """Those in force first, and the latest first."""
    own = db.scalars(select(Token).where(Token.user_id == owner.id).order_by(Token.id.desc()))
    return sorted(own, key=lambda token: bool(why_ended(token, owner)))


def find_bearer(db: Session, secret: str) -> Bearer | None:
    found = db.execute(
        select(Token, User)
        .join(User, Token.user_id == User.id)
        .where(Token.token_hash == token_hash(secret), MAY_ENTER)
    ).first()
    if found is None or why_ended(found.Token, found.User):
        return None
    actor = Actor.of(found.User)
    scopes = frozenset(scope for scope in scopes_for(actor) if scope in found.Token.scopes)
    return Bearer(actor, scopes, found.Token.token_hash)
