"""Inviting, changing and suspending people."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import select, update

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.models import Contributor, Detail, Entitlement, Mandate, Nomination, Product, Role, User
from portal.workflow.access import confirming, using_second_factor
from portal.workflow.access.duties import keep_duties_apart
from portal.workflow.access.identity_providers import identities_of
from portal.workflow.access.people import (
    entitled_ids,
    known_language,
    known_locale,
    not_erased,
    valid_address,
)
from portal.workflow.access.remembering import replace_detail
from portal.workflow.access.sending_links import mail_link
from portal.workflow.access.signing_in import end_access
from portal.workflow.acts import Act, fetch
from portal.workflow.permissions import Permission


def refuse_if_taken(act: Act, email: str) -> None:
    if act.db.scalar(select(User.id).where(User.email == email)):
        raise Refusal(f"{email} already has an account, and an account has one role.", "email")


def add_person(
    act: Act,
    name: str,
    email: str,
    role: Role,
    contributor_id: int | None = None,
    locale: str = "en_US",
    language: str | None = None,
) -> User:
    act.require(Permission.ADMINISTER)
    return open_account(act, name, email, role, contributor_id, locale, language)


def check_company(act: Act, role: Role, contributor_id: int | None) -> None:
    if (role == Role.PROVIDER) != (contributor_id is not None):
        raise Refusal("A provider, and only a provider, belongs to a contributor.", "role")
    if contributor_id is not None:
        fetch(act.db, Contributor, contributor_id)


def open_account(
    act: Act,
    name: str,
    email: str,
    role: Role,
    contributor_id: int | None,
    locale: str,
    language: str | None,
) -> User:
    """For an act that has checked its own permission."""
    check_company(act, role, contributor_id)
    user = User(
        name=words.line(name, "name"),
        email=valid_address(email),
        role=role,
        contributor_id=contributor_id,
        locale=known_locale(locale),
        language=known_language(language),
        wants_prices=role != Role.PROVIDER,
    )
    refuse_if_taken(act, user.email)
    keep_duties_apart(act, user, new_name=True)
    act.db.add(user)
    act.db.flush()
    if contributor_id is not None:
        act.db.add(Mandate(user_id=user.id, contributor_id=contributor_id))
    act.record("person.added", contributor_id=contributor_id, account=user.id, role=role)
    return user


def refuse_if_company_suspended(user: User) -> None:
    if user.contributor and not user.contributor.active and not user.several_companies:
        raise Refusal(f"{user.contributor.name} is suspended. Restore it first.")


def invite(act: Act, user_id: int) -> None:
    act.require(Permission.ADMINISTER)
    send_invitation(act, fetch(act.db, User, user_id))


def send_invitation(act: Act, user: User) -> None:
    if not user.active:
        raise Refusal(f"{user.name} is suspended.")
    refuse_if_company_suspended(user)
    user.invited = True
    act.record("person.sent_link", account=user.id)
    mail_link(act, user)


def correct_address(act: Act, user_id: int, shown: str, email: str) -> None:
    """Until the person is confirmed. `shown` is the address as the administrator's page had it."""
    user = confirming.release_address(act, user_id, shown)
    email = valid_address(email)
    if email == user.email:
        raise Refusal("That is the address already.", "email")
    refuse_if_taken(act, email)
    replace_detail(act, user, Detail.EMAIL, email)
    act.db.execute(update(Nomination).where(Nomination.user_id == user.id).values(email=email))
    keep_duties_apart(act, user)
    act.record("person.address_corrected", account=user.id)


def _preferences(user: User) -> dict[str, Any]:
    return {"locale": user.locale, "prices": user.wants_prices, "language": user.language or ""}


def change_person(
    act: Act, user_id: int, name: str, locale: str, wants_prices: bool, language: str | None = None
) -> None:
    """The address is not among these: changing it would hand the account to someone else."""
    user = not_erased(act.db, user_id)
    name = words.line(name, "name")
    renamed = name != user.name
    if user_id != act.person.id or renamed:
        act.require(Permission.ADMINISTER)
    former = _preferences(user)
    replace_detail(act, user, Detail.NAME, name)
    user.locale = known_locale(locale)
    user.wants_prices = wants_prices
    if renamed:
        keep_duties_apart(act, user, new_name=True)
    if language is not None:
        user.language = known_language(language)
    if renamed or _preferences(user) != former:
        act.record("person.changed", account=user.id, former=former, **_preferences(user))


def entitle(act: Act, user_id: int, product_ids: Collection[int]) -> None:
    act.require(Permission.ADMINISTER)
    user = fetch(act.db, User, user_id)
    if not user.role.may_subscribe:
        raise Refusal("Staff see every price, so they need no entitlement.", "product_ids")
    codes = sorted(fetch(act.db, Product, key).code for key in product_ids)
    had = entitled_ids(act.db, user_id)
    if set(had) == set(product_ids):
        return
    former = {"products": sorted(fetch(act.db, Product, key).code for key in had)}
    for key in {*had, *product_ids}:
        act.db.merge(Entitlement(user_id=user_id, product_id=key, active=key in product_ids))
    act.record("person.entitled", account=user.id, products=codes, former=former)


def set_person_active(act: Act, user_id: int, active: bool, reason: str) -> None:
    act.require(Permission.ADMINISTER)
    user = not_erased(act.db, user_id)
    if act.actor and act.actor.id == user_id:
        raise Refusal("You cannot suspend yourself. Ask another administrator.")
    if active:
        keep_duties_apart(act, user)
    user.active = active
    end_access(act, user.id)
    action = "person.restored" if active else "person.suspended"
    act.record(action, account=user.id, reason=words.clean(reason, "reason"))


def unlink_identities(act: Act, user_id: int, reason: str) -> None:
    """Their next single sign-on is linked by address, as the first was."""
    user = confirming.someone_else(act, user_id)
    if not identities_of(act.db, user.id):
        raise Refusal(f"{user.name} is not linked to an identity provider.")
    confirming.drop_identities(act, user)
    end_access(act, user.id)
    act.record("person.unlinked", account=user.id, reason=words.clean(reason, "reason"))
    using_second_factor.warn(act, user, _("Single sign-on was unlinked from your account"))


def reset_second_factor(act: Act, user_id: int, reason: str) -> None:
    act.require(Permission.ADMINISTER)
    user = fetch(act.db, User, user_id)
    if act.actor and act.actor.id == user_id:
        raise Refusal("Remove your own from your account’s page, which asks for your password.")
    act.record("person.reset", account=user.id, reason=words.clean(reason, "reason"))
    using_second_factor.remove(act, user)
