"""Signing in and out. Every request's session is checked against the database."""

import secrets
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from itsdangerous import BadSignature, Signer
from sqlalchemy import delete, update
from sqlalchemy.orm import Session

from portal.clock import LONGEST_WAIT
from portal.config import Config
from portal.errors import Refusal
from portal.languages import _
from portal.models import AccountLink, SignIn, SignOnTrip, User
from portal.models.base import Json
from portal.signing import signer
from portal.workflow.access import throttling
from portal.workflow.access.browsers import browser_words
from portal.workflow.access.factor_rules import is_required_of
from portal.workflow.access.identity_providers import only_door
from portal.workflow.access.passwords import password_matches
from portal.workflow.access.people import as_stored, find_user
from portal.workflow.access.sessions import Visit, token_hash
from portal.workflow.acts import Act, Portal
from portal.workflow.permissions import Actor

TO_FINISH = timedelta(minutes=30)
NO_PASSWORDS = _(
    "Your organisation requires single sign-on, so you cannot use a password. “Forgotten your "
    "password?” mails you the address at which to sign in."
)


def _device_signer(config: Config, user: User | None) -> Signer:
    # A new password disowns every browser, including those of whoever knew the old one.
    if user is None:
        return signer(config, "device:None:None")
    return signer(config, f"device:{user.password_hash}:{user.id}")


def device_token(portal: Portal, email: str) -> str:
    """Proof, for a cookie, that this browser has been let into this account before."""
    with portal.database.read() as db:
        return (
            _device_signer(portal.config, find_user(db, email)).sign(secrets.token_hex(8)).decode()
        )


def _limits(act: Act, user: User | None, email: str, source: str, device: str) -> dict[str, int]:
    with suppress(BadSignature):
        # By what was signed, since one signature has many spellings.
        known = _device_signer(act.config, user).unsign(device).decode()
        if user:
            return {f"device {known}": 10}
    return {f"pair {email} {source}": 5, f"source {source}": 100, f"account {email}": 50}


def start_session(act: Act, user: User, complete: bool, through: str | None = None) -> Visit:
    """`through` names the identity provider, if one stood in for the password."""
    token = secrets.token_urlsafe(32)
    lifetime = timedelta(hours=act.config.session_hours) if complete else TO_FINISH
    act.db.add(
        SignIn(
            token_hash=token_hash(token),
            user_id=user.id,
            expires_at=act.now + lifetime,
            complete=complete,
            started_at=act.now,
        )
    )
    visit = Visit(token, Actor.of(user), complete, waits=user.waits)
    half_way = "account.sign_on_accepted" if through else "account.password_accepted"
    step = "account.signed_in" if complete else half_way
    replace(act, actor=visit.actor).record(step, through=through)
    return visit


def admit(act: Act, user: User, through: str | None = None) -> Visit:
    """Start a session for someone who has proved the first factor."""
    as_staff = user.role.is_staff and not act.installation.invented
    owed = as_staff or user.has_second_factor or is_required_of(act.db, user, act.now)
    return start_session(act, user, complete=not owed, through=through)


def sign_in(portal: Portal, email: str, password: str, source: str, device: str = "") -> Visit:
    """`source` is the network address. Tries from a known `device` are counted on their own,
    so a stranger's guesses cannot lock its owner out."""
    email = as_stored(email)
    # Counted before the check, or guesses sent at once would all get through.
    with portal.act() as act:
        known = find_user(act.db, email)
        tries = throttling.count_try(act, _limits(act, known, email, source, device))
    stored = known.password_hash if known else None
    matches = password_matches(stored, password)
    with portal.act() as act:
        user = find_user(act.db, email)
        why = _("That address and password do not match an account.")
        if matches and user and user.password_hash == stored:
            throttling.forgive(act, tries)
            if not only_door(act.db, act.config, user):
                return admit(act, user)
            why = NO_PASSWORDS
        act.record("account.sign_in_failed", account=user.id if user else None, source=source)
    raise Refusal(why)


def end_session(db: Session, token: str) -> None:
    db.execute(delete(SignIn).where(SignIn.token_hash == token_hash(token)))


def note_browser(db: Session, token: str, user_agent: str) -> None:
    own = update(SignIn).where(SignIn.token_hash == token_hash(token))
    db.execute(own.values(browser=browser_words(user_agent)))


def end_other_sessions(act: Act, visit: Visit, only: str | None = None) -> None:
    """All of this person's but the present one, or `only` the one with that hash."""
    others = [SignIn.user_id == visit.actor.id, SignIn.token_hash != token_hash(visit.token)]
    others.append(SignIn.expires_at > act.now)
    if only is not None:
        others.append(SignIn.token_hash == only)
    if ended := act.db.scalars(delete(SignIn).where(*others).returning(SignIn.token_hash)).all():
        act.record("account.sessions_ended", sessions=len(ended))


def sign_out(act: Act, token: str) -> None:
    end_session(act.db, token)
    act.record("account.signed_out")


def end_access(act: Act, *user_ids: int) -> None:
    """End these people's sessions, and the links and codes that they were sent."""
    act.db.execute(delete(SignIn).where(SignIn.user_id.in_(user_ids)))
    act.db.execute(delete(AccountLink).where(AccountLink.user_id.in_(user_ids)))
    asked = update(User).where(User.id.in_(user_ids), User.new_email.is_not(None))
    act.db.execute(asked.values(new_email=None, new_email_code=None, new_email_until=None))


def keep_draft(portal: Portal, token: str, draft: Json | None) -> None:
    with portal.database.write() as db:
        db.execute(update(SignIn).where(SignIn.token_hash == token_hash(token)).values(draft=draft))


def forget_expired(act: Act) -> None:
    # A request that arrived while its session lasted may still be in a queue.
    act.db.execute(delete(SignIn).where(SignIn.expires_at < act.now - LONGEST_WAIT))
    act.db.execute(delete(AccountLink).where(AccountLink.expires_at < act.now))
    act.db.execute(delete(SignOnTrip).where(SignOnTrip.started_at < act.now - TO_FINISH))
    throttling.forget_before(act, act.now)
