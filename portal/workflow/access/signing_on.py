"""Signing in through an identity provider. It says who someone is, and the portal what they may."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from sqlalchemy import select

from portal import openid
from portal.errors import Refusal
from portal.languages import _
from portal.models import Identity, SignOnTrip, User
from portal.models.accounts import NO_PASSWORD
from portal.workflow.access import confirming, throttling
from portal.workflow.access.identity_providers import Door, doors_for, identities_of
from portal.workflow.access.people import NOT_SUSPENDED, as_stored, find_user
from portal.workflow.access.sessions import Visit, token_hash
from portal.workflow.access.signing_in import TO_FINISH, admit, end_access
from portal.workflow.access.using_second_factor import warn
from portal.workflow.acts import Act, Portal
from portal.workflow.mail import paths
from portal.workflow.permissions import Actor

_MOST_CARRIED = 100_000  # characters, since anyone may start a trip
# The same for every reason, or a provider could find out who else has an account.
_NOT_OURS = _(
    "Your identity provider knows you, but no account here can be opened with that identity. If "
    "you have two, try the other. Otherwise ask the administrator."
)


def _back(portal: Portal, door: Door) -> str:
    # One for each provider, so that none can pass off another's answer as its own.
    return portal.config.base_url + paths.sign_on_return(door.name)


def set_out(
    portal: Portal, door: Door, browser: str, source: str, target: str, carried: str, confirms: bool
) -> str:
    """Where to send the browser. `browser` is a random mark in its cookie."""
    state, nonce, verifier = (secrets.token_urlsafe(32) for _ in range(3))
    with portal.act() as act:
        throttling.count_try(act, {f"sign-on {source}": 300})
        act.db.add(
            SignOnTrip(
                key=token_hash(f"{browser} {state}"),
                provider=door.name,
                nonce=nonce,
                verifier=verifier,
                started_at=act.now,
                confirms=confirms,
                target=target[:2000],
                carried=carried if len(carried) <= _MOST_CARRIED else "",
            )
        )
    back = _back(portal, door)
    return openid.address_to_visit(door.provider, back, state, nonce, verifier, confirms)


def come_back(portal: Portal, name: str, browser: str, state: str) -> SignOnTrip:
    """A trip ends once, in the browser that began it."""
    with portal.act() as act:
        trip = act.db.get(SignOnTrip, token_hash(f"{browser} {state}"))
        known = trip and trip.provider == name and name in act.config.identity_providers
        if not (trip and known and act.now < trip.started_at + TO_FINISH):
            raise Refusal(
                _("That sign-in has expired, has been used, or was begun in another browser.")
            )
        act.db.delete(trip)
        return trip


@contextmanager
def _recording_failure(portal: Portal, door: Door, source: str) -> Iterator[None]:
    """In an act of its own, since the one that failed is undone."""
    try:
        yield
    except Refusal as refusal:
        with portal.act() as act:
            why = refusal.message.partition(". ")[0].rstrip(".")
            act.record("account.sign_on_failed", through=door.name, source=source, why=why)
        raise


def _ask(portal: Portal, door: Door, trip: SignOnTrip, code: str) -> openid.Vouched:
    if not code:
        raise Refusal(_("The identity provider refused the sign-in, or it was cancelled there."))
    back = _back(portal, door)
    return openid.redeem(door.provider, back, code, trip.nonce, trip.verifier, portal.clock())


def _identity(act: Act, door: Door, subject: str) -> Identity | None:
    theirs = Identity.issuer == door.provider.issuer, Identity.subject == subject
    return act.db.scalar(select(Identity).where(*theirs))


def _served(act: Act, door: Door, user: User | None) -> User:
    if user is None or door not in doors_for(act.db, act.config, user):
        raise Refusal(_NOT_OURS)
    return user


def _link(act: Act, door: Door, vouched: openid.Vouched) -> User:
    if vouched.email is None:
        raise Refusal(
            _("The identity provider gave no verified mail address, which a first sign-in needs.")
        )
    user = _served(act, door, find_user(act.db, as_stored(vouched.email)))
    # Nobody can invite themself, or come back after being turned away.
    if not (user.password_hash or user.invited or user.address_confirmed):
        raise Refusal(_NOT_OURS)
    issuer = door.provider.issuer
    if any(identity.issuer == issuer for identity in identities_of(act.db, user.id)):
        raise Refusal(
            _(
                "The account with your address is linked to another identity at this provider. If "
                "it is yours, ask the administrator to remove that link."
            )
        )
    is_new = user.password_hash is None
    # Until someone is confirmed, a password could be that of whoever else saw the invitation.
    if not user.established:
        user.password_hash = NO_PASSWORD + secrets.token_hex(16)
        end_access(act, user.id)
    act.db.add(Identity(user_id=user.id, issuer=issuer, subject=vouched.subject, linked_at=act.now))
    own = replace(act, actor=Actor.of(user))
    own.record("account.identity_linked", account=user.id, through=door.name)
    if is_new:
        confirming.arrive(act, user)
    else:
        warn(act, user, _("Single sign-on was linked to your account"))
    return user


def sign_on(portal: Portal, door: Door, trip: SignOnTrip, code: str, source: str) -> Visit:
    """It stands for the password only. A second factor and confirmation are owed as ever."""
    with _recording_failure(portal, door, source):
        vouched = _ask(portal, door, trip, code)
        with portal.act() as act:
            if identity := _identity(act, door, vouched.subject):
                owner = select(User).where(User.id == identity.user_id, NOT_SUSPENDED)
                user = _served(act, door, act.db.scalar(owner))
            else:
                user = _link(act, door, vouched)
            return admit(act, user, through=door.name)


def confirm_identity(
    portal: Portal, door: Door, trip: SignOnTrip, code: str, source: str, actor: Actor
) -> None:
    """In place of the current password, so that a borrowed browser is not enough."""
    with _recording_failure(portal, door, source):
        vouched = _ask(portal, door, trip, code)
        if (vouched.authenticated_at or 0) < trip.started_at.timestamp() - openid.LEEWAY_SECONDS:
            raise Refusal(_("The identity provider did not say that you signed in just now."))
        with portal.act(actor) as act:
            identity = _identity(act, door, vouched.subject)
            if identity is None or identity.user_id != actor.id:
                raise Refusal(_("That is not the identity to which this account is linked."))
            act.record("account.identity_confirmed", through=door.name)
