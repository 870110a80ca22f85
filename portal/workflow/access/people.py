"""Finding people, and which of them can get in."""

from contextlib import suppress

from sqlalchemy import exists, select
from sqlalchemy.orm import Session, aliased

from portal.config import address
from portal.errors import Refusal
from portal.models import Contributor, Entitlement, Mandate, Role, User
from portal.workflow.acts import fetch


def able_to_act(db: Session, *roles: Role) -> set[int]:
    """Someone who has not accepted, or waits to be confirmed, signs nothing."""
    return set(db.scalars(select(User.id).where(User.role.in_(roles), MAY_ENTER)))


_company = aliased(Contributor)
_SUSPENDED_COMPANY = exists().where(_company.id == User.contributor_id, ~_company.active)
_mandate = aliased(Mandate)
_ANOTHER_COMPANY = exists().where(
    _mandate.user_id == User.id, _mandate.contributor_id == _company.id, _company.active
)
NOT_SUSPENDED = User.active & (~_SUSPENDED_COMPANY | _ANOTHER_COMPANY)
# Who can sign in and act now.
MAY_ENTER = NOT_SUSPENDED & User.password_hash.is_not(None) & ~User.waits


def find_user(db: Session, email: str) -> User | None:
    return db.scalar(select(User).where(User.email == email, NOT_SUSPENDED))


def not_erased(db: Session, user_id: int) -> User:
    user = fetch(db, User, user_id)
    if user.erased_at:
        raise Refusal("This person’s details have been erased, so the account cannot change.")
    return user


def holder_of(db: Session, email: str) -> User | None:
    """Suspended or not."""
    return db.scalar(select(User).where(User.email == email))


def as_stored(email: str) -> str:
    """A typed address in the form that accounts have it, with its domain in ASCII."""
    if not email.isascii() and len(email) < 255:
        with suppress(ValueError):
            return address(email)
    return email.strip().lower()


# How each writes a number is all that the choice changes.
LOCALES = ("en_US", "de_DE", "fr_FR", "de_CH", "en_IN")


def valid_address(email: str) -> str:
    try:
        return address(email)
    except ValueError as error:
        raise Refusal(f"That is not a mail address. {error}", "email") from None


def known_locale(locale: str) -> str:
    if locale not in LOCALES:
        raise Refusal(f"The number style must be one of {', '.join(LOCALES)}.", "locale")
    return locale


def entitled_ids(db: Session, user_id: int) -> list[int]:
    own = Entitlement.user_id == user_id, Entitlement.active
    return list(db.scalars(select(Entitlement.product_id).where(*own)))
