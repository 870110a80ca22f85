"""Inviting, changing and suspending people, and their passwords."""

from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal import words
from portal.config import address
from portal.errors import Refusal
from portal.models import Contributor, Entitlement, Product, Role, User
from portal.workflow.access import confirming, signing_in, throttling, using_second_factor
from portal.workflow.access.passwords import hash_password, password_matches
from portal.workflow.access.sending_links import find_link, mail_link, printed_link
from portal.workflow.access.signing_in import Visit, as_stored, end_access, find_user, start_session
from portal.workflow.acts import Act, Portal, fetch
from portal.workflow.permissions import Actor, Permission

# How each writes a number is all that the choice changes.
LOCALES = ("en_US", "de_DE", "fr_FR", "de_CH", "en_IN")
# An assessor must not know who the contributors are, and staff must not contribute.
_RIVALS = {
    Role.ASSESSOR: (Role.ADMINISTRATOR, Role.AUDITOR, Role.PROVIDER),
    Role.ADMINISTRATOR: (Role.ASSESSOR, Role.PROVIDER),
    Role.AUDITOR: (Role.ASSESSOR, Role.PROVIDER),
    Role.PROVIDER: (Role.ADMINISTRATOR, Role.ASSESSOR, Role.AUDITOR),
}


def valid_address(email: str) -> str:
    try:
        return address(email)
    except ValueError as error:
        raise Refusal(f"That is not a mail address. {error}", "email") from None


def _mailbox(email: str) -> str:
    local, _, domain = email.rpartition("@")
    return f"{local.partition('+')[0]}@{domain}"


def _keep_duties_apart(act: Act, user: User) -> None:
    rivals = _RIVALS.get(user.role, ())
    for other in act.db.scalars(select(User).where(User.role.in_(rivals), User.active)):
        namesake = other.name.casefold() == user.name.casefold()
        both_staff = other.role.is_staff and user.role.is_staff
        if _mailbox(other.email) == _mailbox(user.email) or (namesake and both_staff):
            raise Refusal(
                f"{other.name} already has the role of {other.role}. One person cannot be both "
                f"{other.role} and {user.role}.",
                "email",
            )


def _refuse_if_taken(act: Act, email: str) -> None:
    if act.db.scalar(select(User.id).where(User.email == email)):
        raise Refusal(f"{email} already has an account, and an account has one role.", "email")


def _known_locale(locale: str) -> str:
    if locale not in LOCALES:
        raise Refusal(f"The number style must be one of {', '.join(LOCALES)}.", "locale")
    return locale


def add_person(
    act: Act,
    name: str,
    email: str,
    role: Role,
    contributor_id: int | None = None,
    locale: str = "en_US",
) -> User:
    act.require(Permission.ADMINISTER)
    if (role == Role.PROVIDER) != (contributor_id is not None):
        raise Refusal("A provider, and only a provider, belongs to a contributor.", "role")
    if contributor_id is not None:
        fetch(act.db, Contributor, contributor_id)
    user = User(
        name=words.line(name, "name"),
        email=valid_address(email),
        role=role,
        contributor_id=contributor_id,
        locale=_known_locale(locale),
        wants_prices=role != Role.PROVIDER,
    )
    _refuse_if_taken(act, user.email)
    _keep_duties_apart(act, user)
    act.db.add(user)
    act.record("person.added", contributor_id=contributor_id, account=user.email, role=role)
    return user


def _refuse_if_company_suspended(user: User) -> None:
    if user.contributor and not user.contributor.active:
        raise Refusal(f"{user.contributor.name} is suspended. Restore it first.")


def invite(act: Act, user_id: int) -> None:
    act.require(Permission.ADMINISTER)
    user = fetch(act.db, User, user_id)
    if not user.active:
        raise Refusal(f"{user.name} is suspended.")
    _refuse_if_company_suspended(user)
    user.invited = True
    act.record("person.sent_link", account=user.email)
    mail_link(act, user)


def correct_address(act: Act, user_id: int, shown: str, email: str) -> None:
    """Until the person is confirmed. `shown` is the address as the administrator's page had it."""
    user, email = confirming.release_address(act, user_id, shown), valid_address(email)
    if email == user.email:
        raise Refusal("That is the address already.", "email")
    _refuse_if_taken(act, email)
    user.email = email
    _keep_duties_apart(act, user)
    act.record("person.address_corrected", account=email, was=shown)


def change_person(act: Act, user_id: int, name: str, locale: str, wants_prices: bool) -> None:
    """The address is not among these: changing it would hand the account to someone else."""
    user = fetch(act.db, User, user_id)
    name = words.line(name, "name")
    renamed = name != user.name
    if user_id != act.person.id or renamed:
        act.require(Permission.ADMINISTER)
    user.name, user.locale, user.wants_prices = name, _known_locale(locale), wants_prices
    if renamed:
        _keep_duties_apart(act, user)
    act.record("person.changed", account=user.email, name=name, locale=locale, prices=wants_prices)


def entitled_ids(db: Session, user_id: int) -> list[int]:
    own = Entitlement.user_id == user_id, Entitlement.active
    return list(db.scalars(select(Entitlement.product_id).where(*own)))


def entitle(act: Act, user_id: int, product_ids: Collection[int]) -> None:
    act.require(Permission.ADMINISTER)
    user = fetch(act.db, User, user_id)
    if user.role != Role.SUBSCRIBER:
        raise Refusal("Only a subscriber is entitled product by product.", "product_ids")
    codes = sorted(fetch(act.db, Product, key).code for key in product_ids)
    for key in {*entitled_ids(act.db, user_id), *product_ids}:
        act.db.merge(Entitlement(user_id=user_id, product_id=key, active=key in product_ids))
    act.record("person.entitled", account=user.email, products=codes)


def set_person_active(act: Act, user_id: int, active: bool, reason: str) -> None:
    act.require(Permission.ADMINISTER)
    user = fetch(act.db, User, user_id)
    if act.actor and act.actor.id == user_id:
        raise Refusal("You cannot suspend yourself. Ask another administrator.")
    if active:
        _keep_duties_apart(act, user)
    user.active = active
    end_access(act, user.id)
    action = "person.restored" if active else "person.suspended"
    act.record(action, account=user.email, reason=words.clean(reason, "reason"))


def reset_second_factor(act: Act, user_id: int, reason: str) -> None:
    act.require(Permission.ADMINISTER)
    user = fetch(act.db, User, user_id)
    if act.actor and act.actor.id == user_id:
        raise Refusal("Remove your own from your account’s page, which asks for your password.")
    act.record("person.reset", account=user.email, reason=words.clean(reason, "reason"))
    using_second_factor.remove(act, user)


def ask_for_reset(act: Act, email: str, source: str) -> None:
    """Ends the same way whether or not the address has an account."""
    email = as_stored(email)
    limits = {f"reset-pair {email} {source}": 3, f"reset {email}": 12, f"resets {source}": 30}
    throttling.count_try(act, limits, timedelta(hours=1))
    user = find_user(act.db, email)
    act.record("account.reset_asked", account=user and user.email, source=source)
    # An invitation can be had again, but nobody can invite themself.
    if user and (user.password_hash or user.invited or user.address_confirmed):
        mail_link(act, user)


def _set_password(act: Act, user: User, hashed: str) -> None:
    had_one, user.password_hash = user.password_hash is not None, hashed
    end_access(act, user.id)
    replace(act, actor=Actor.of(user)).record("account.password_set")
    if had_one:
        using_second_factor.warn(act, user, "Your password was changed")


def use_link(portal: Portal, token: str, password: str) -> Visit:
    hashed = hash_password(password)
    with portal.act() as act:
        link, user = find_link(act.db, act.config, token, act.now)
        unknown = user.password_hash is None and not link.printed
        _set_password(act, user, hashed)
        if unknown:
            confirming.arrive(act, user)
        return signing_in.admit(act, user)


def confirm_password(portal: Portal, actor: Actor, password: str) -> None:
    with portal.act(actor) as act:
        tries = throttling.count_try(act, {f"confirm {actor.id}": 5})
        stored = fetch(act.db, User, actor.id).password_hash
    if not password_matches(stored, password):
        raise Refusal("That is not your current password.", "current")
    with portal.act(actor) as act:
        throttling.forgive(act, tries)


def change_password(portal: Portal, actor: Actor, current: str, password: str) -> Visit:
    confirm_password(portal, actor, current)
    hashed = hash_password(password)
    with portal.act(actor) as act:
        user = fetch(act.db, User, actor.id)
        _set_password(act, user, hashed)
        return start_session(act, user, complete=True)


def recover(act: Act, email: str) -> str:
    """For the command line: clear every obstacle, and return a link to choose a password."""
    user = act.db.scalar(select(User).where(User.email == as_stored(email)))
    if user is None:
        raise Refusal(f"There is no account for {email}.")
    _refuse_if_company_suspended(user)
    _keep_duties_apart(act, user)
    user.address_confirmed = user.address_confirmed or user.established
    user.active, user.password_hash = True, None
    user.joining_code, user.held = None, False
    act.record("person.recovered", account=user.email)
    end_access(act, user.id)
    if user.totp_secret:
        using_second_factor.remove(act, user)
    return printed_link(act, user, timedelta(days=1))
