"""Finding people, and which of them can get in."""

from contextlib import suppress

from sqlalchemy import exists, select
from sqlalchemy.orm import Session, aliased

from portal.config import address
from portal.errors import Refusal
from portal.models import Contributor, Entitlement, Role, User


def able_to_act(db: Session, *roles: Role) -> set[int]:
    """Someone who has not accepted, or waits to be confirmed, signs nothing."""
    return set(db.scalars(select(User.id).where(User.role.in_(roles), MAY_ENTER)))


_company = aliased(Contributor)
_SUSPENDED_COMPANY = exists().where(_company.id == User.contributor_id, ~_company.active)
NOT_SUSPENDED = User.active & ~_SUSPENDED_COMPANY
# Who can sign in and act now.
MAY_ENTER = NOT_SUSPENDED & User.password_hash.is_not(None) & ~User.waits


def find_user(db: Session, email: str) -> User | None:
    return db.scalar(select(User).where(User.email == email, NOT_SUSPENDED))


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
