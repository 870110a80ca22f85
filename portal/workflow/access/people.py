"""Finding people, and which of them can get in."""

from contextlib import suppress

from babel import Locale
from sqlalchemy import exists, select
from sqlalchemy.orm import Session, aliased

from portal.config import address
from portal.errors import Refusal
from portal.languages import _, reworded
from portal.languages.catalogues import closest, offered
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
        fault = _("That is not a mail address.")  # the library gives its reason only in English
        raise Refusal(reworded(f"{fault} {error}", fault), "email") from None


def known_locale(locale: str) -> str:
    if locale not in LOCALES:
        raise Refusal(f"The number style must be one of {', '.join(LOCALES)}.", "locale")
    return locale


def known_language(language: str | None) -> str | None:
    """From its code, its own name or its name in English. None stands for no choice."""
    if not language:
        return None
    in_english = (code for code in offered() if Locale.parse(code).english_name == language.title())
    if code := closest(language) or next(in_english, None):
        return code
    raise Refusal(f"The language must be one of {', '.join(offered())}.", "language")


def entitled_ids(db: Session, user_id: int) -> list[int]:
    own = Entitlement.user_id == user_id, Entitlement.active
    return list(db.scalars(select(Entitlement.product_id).where(*own)))
