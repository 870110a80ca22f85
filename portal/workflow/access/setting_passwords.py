"""Choosing, changing, resetting and recovering a password."""

from dataclasses import replace
from datetime import timedelta

from sqlalchemy import select

from portal.errors import Refusal
from portal.languages import _
from portal.languages.catalogues import ENGLISH
from portal.models import User
from portal.workflow.access import confirming, signing_in, throttling, using_second_factor
from portal.workflow.access.duties import keep_duties_apart
from portal.workflow.access.identity_providers import only_door
from portal.workflow.access.links import find_link, owner_of
from portal.workflow.access.managing_people import refuse_if_company_suspended
from portal.workflow.access.passwords import hash_password, password_matches
from portal.workflow.access.people import as_stored, find_user
from portal.workflow.access.sending_links import mail_link, printed_link
from portal.workflow.access.sessions import Visit
from portal.workflow.access.signing_in import end_access, start_session
from portal.workflow.access.weak_passwords import refuse_if_weak
from portal.workflow.acts import Act, Portal, fetch
from portal.workflow.permissions import Actor
from portal.workflow.standing.agency import agency_of


def ask_for_reset(act: Act, email: str, source: str, asked_in: str = ENGLISH) -> None:
    """Ends the same way whether or not the address has an account."""
    email = as_stored(email)
    limits = {f"reset-pair {email} {source}": 3, f"reset {email}": 12, f"resets {source}": 30}
    throttling.count_try(act, limits, timedelta(hours=1))
    user = find_user(act.db, email)
    act.record("account.reset_asked", account=user.id if user else None, source=source)
    # An invitation can be had again, but nobody can invite themself.
    if user and (user.password_hash or user.invited or user.address_confirmed):
        mail_link(act, user, asked_in)


def _set_password(act: Act, user: User, hashed: str) -> None:
    had_one = user.password_hash is not None
    user.password_hash = hashed
    end_access(act, user.id)
    replace(act, actor=Actor.of(user)).record("account.password_set")
    if had_one:
        using_second_factor.warn(act, user, _("Your password was changed"))


def _hash_if_good(portal: Portal, user: User, password: str) -> str:
    hashed = hash_password(password)  # first, as it checks the length
    with portal.database.read() as db:
        agency = agency_of(db, portal.config)
    refuse_if_weak(password, user, agency.name)
    return hashed


def use_link(portal: Portal, token: str, password: str) -> Visit:
    with portal.database.read() as db:
        owner = owner_of(db, portal.config, token, portal.clock())
    hashed = _hash_if_good(portal, owner, password)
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
        raise Refusal(_("That is not your current password."), "current")
    with portal.act(actor) as act:
        throttling.forgive(act, tries)


def change_password(portal: Portal, actor: Actor, current: str, password: str) -> Visit:
    confirm_password(portal, actor, current)
    with portal.database.read() as db:
        owner = fetch(db, User, actor.id)
    hashed = _hash_if_good(portal, owner, password)
    with portal.act(actor) as act:
        user = fetch(act.db, User, actor.id)
        if only_door(act.db, act.config, user):
            raise Refusal(signing_in.NO_PASSWORDS)
        _set_password(act, user, hashed)
        return start_session(act, user, complete=True)


def recover(act: Act, email: str) -> str:
    """For the command line: clear every obstacle, and return a link to choose a password."""
    user = act.db.scalar(select(User).where(User.email == as_stored(email)))
    if user is None or user.erased_at:
        raise Refusal(f"There is no account for {email}.")
    refuse_if_company_suspended(user)
    keep_duties_apart(act, user)
    user.knew_names = user.has_known_names
    if user.established:
        user.address_confirmed = True
    user.active = True
    user.password_hash = None
    user.joining_code = None
    user.held = False
    confirming.drop_identities(act, user)
    act.record("person.recovered", account=user.id)
    end_access(act, user.id)
    if user.has_second_factor:
        using_second_factor.remove(act, user)
    return printed_link(act, user, timedelta(days=1))
