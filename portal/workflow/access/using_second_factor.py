"""Codes from an authenticator app, and recovery codes."""

import hmac
from datetime import datetime

import pyotp

from portal import seeds
from portal.errors import Refusal
from portal.models import SignIn, User
from portal.workflow import mail
from portal.workflow.access import throttling
from portal.workflow.access.sessions import Visit, token_hash
from portal.workflow.access.signing_in import end_access, start_session
from portal.workflow.acts import Act, Portal, fetch
from portal.workflow.codes import random_code

_STEP_SECONDS = 30
_WRONG = "That code is wrong, or has been used. Wait for the next one and try again."
_UNREADABLE = (
    "Codes from your app cannot be checked, because the portal's key for them is missing or "
    "wrong. Use a recovery code, and tell the administrator."
)


def warn(act: Act, user: User, subject: str) -> None:
    """Tell the owner of any change to how their account is entered."""
    text = f"{subject}. If you did not expect this, tell the administrator at once."
    mail.send(act, "security", [user.id], mail.Letter(subject, [text]))


def _without_separators(code: str) -> str:
    return "".join(code.replace("-", " ").split()).upper()


def _step_of(secret: str, code: str, now: datetime, after: int | None) -> int | None:
    """The time step that the code belongs to, allowing for a clock that is one step out."""
    current = int(now.timestamp()) // _STEP_SECONDS
    generator = pyotp.HOTP(secret)
    for step in (current - 1, current, current + 1):
        if step > (after or 0) and hmac.compare_digest(generator.at(step).encode(), code.encode()):
            return step
    return None


def _session(act: Act, visit: Visit) -> SignIn:
    session = act.db.get(SignIn, token_hash(visit.token))
    if session is None:
        raise Refusal("Your session has ended. Sign in again.")
    return session


def check_code(portal: Portal, visit: Visit, code: str) -> Visit:
    """Finish a sign-in. The session gets a new token."""
    with portal.act(visit.actor) as act:
        tries = throttling.count_try(act, {f"code {visit.actor.id}": 5})
        session = _session(act, visit)
        user = fetch(act.db, User, visit.actor.id)
        code = _without_separators(code)
        secret = seeds.decrypt(act.config, user.id, user.totp_secret)
        step = _step_of(secret, code, act.now, user.totp_step) if secret else None
        why = _UNREADABLE if user.totp_secret and not secret else _WRONG
        recovery_hashes = user.recovery_hashes or []
        accepted = True
        if step is not None:
            user.totp_step = step
        elif token_hash(code) in recovery_hashes:
            user.recovery_hashes = [other for other in recovery_hashes if other != token_hash(code)]
            act.record("account.recovery_code_used", left=len(recovery_hashes) - 1)
        else:
            act.record("account.code_refused")
            accepted = False
        if accepted:
            throttling.forgive(act, tries)
            act.db.delete(session)
            return start_session(act, user, complete=True)
    # Outside the act, so that the failed try is kept.
    raise Refusal(why, "code")


def offer_secret(act: Act, visit: Visit) -> str:
    if fetch(act.db, User, visit.actor.id).totp_secret:
        raise Refusal("This account already has a second factor.")
    session = _session(act, visit)
    secret = seeds.decrypt(act.config, session.user_id, session.pending_totp_secret)
    if secret is None:
        secret = pyotp.random_base32()
        session.pending_totp_secret = seeds.encrypt(act.config, session.user_id, secret)
    return secret


def enrol(act: Act, visit: Visit, code: str) -> tuple[Visit, list[str]]:
    """Returns a new session and the recovery codes, which are never shown again."""
    secret = offer_secret(act, visit)
    user = fetch(act.db, User, visit.actor.id)
    step = _step_of(secret, _without_separators(code), act.now, None)
    if step is None:
        raise Refusal(_WRONG, "code")
    codes = ["-".join(random_code(4) for _ in range(4)) for _ in range(8)]
    user.totp_secret = seeds.encrypt(act.config, user.id, secret)
    user.totp_step = step
    user.recovery_hashes = [token_hash(_without_separators(code)) for code in codes]
    act.record("account.second_factor_added")
    warn(act, user, "A second factor was added to your account")
    end_access(act, user.id)
    return start_session(act, user, complete=True), codes


def remove(act: Act, user: User) -> None:
    """Staff are made to set up a new one at their next sign-in."""
    if user.totp_secret is None:
        raise Refusal("This account has no second factor.")
    user.totp_secret = user.totp_step = user.recovery_hashes = None
    end_access(act, user.id)
    act.record("account.second_factor_removed", account=user.id)
    warn(act, user, "Your second factor was removed")
