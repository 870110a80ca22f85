"""Codes from an authenticator app, recovery codes, and what every second factor shares."""

import hmac
from datetime import datetime

import pyotp
from sqlalchemy import delete

from portal import seeds, words
from portal.errors import Refusal
from portal.languages import _
from portal.models import Passkey, SignIn, User
from portal.workflow import mail
from portal.workflow.access import throttling
from portal.workflow.access.sessions import Visit, token_hash
from portal.workflow.access.signing_in import end_access, end_other_sessions, start_session
from portal.workflow.acts import Act, Portal, fetch
from portal.workflow.codes import random_code

_STEP_SECONDS = 30
_WRONG = _("That code is wrong, or has been used. Wait for the next one and try again.")
_UNREADABLE = _(
    "Codes from your app cannot be checked, because the portal's key for them is missing or "
    "wrong. Use a recovery code, and tell the administrator."
)


def warn(act: Act, user: User, subject: str) -> None:
    """Tell the owner of any change to how their account is entered."""
    text = (
        words.sentence(subject)
        + " "
        + _("If you did not expect this, tell the administrator at once.")
    )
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
        raise Refusal(_("Your session has ended. Sign in again."))
    return session


def finish_signing_in(act: Act, visit: Visit, user: User) -> Visit:
    """The session gets a new token."""
    act.db.delete(_session(act, visit))
    return start_session(act, user, complete=True)


def owner_for_change(act: Act, visit: Visit) -> User:
    """Whoever has only the password must not add a factor beside the owner's."""
    session = _session(act, visit)
    user = fetch(act.db, User, visit.actor.id)
    if user.has_second_factor and not session.complete:
        raise Refusal(_("This account already has a second factor. Finish signing in first."))
    return user


def check_code(portal: Portal, visit: Visit, code: str) -> Visit:
    with portal.act(visit.actor) as act:
        tries = throttling.count_try(act, {f"code {visit.actor.id}": 5})
        _session(act, visit)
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
            return finish_signing_in(act, visit, user)
    # Outside the act, so that the failed try is kept.
    raise Refusal(why, "code")


def offer_secret(act: Act, visit: Visit) -> str:
    if owner_for_change(act, visit).totp_secret:
        raise Refusal(_("This account already has a second factor."))
    session = _session(act, visit)
    secret = seeds.decrypt(act.config, session.user_id, session.pending_totp_secret)
    if secret is None:
        secret = pyotp.random_base32()
        session.pending_totp_secret = seeds.encrypt(act.config, session.user_id, secret)
    return secret


def _new_recovery_codes(user: User) -> list[str]:
    codes = ["-".join(random_code(4) for _ in range(4)) for _ in range(8)]
    user.recovery_hashes = [token_hash(_without_separators(code)) for code in codes]
    return codes


def replace_recovery_codes(act: Act, visit: Visit) -> list[str]:
    user = owner_for_change(act, visit)
    if not user.has_second_factor:
        raise Refusal(_("Recovery codes come with a second factor, and this account has none."))
    codes = _new_recovery_codes(user)
    act.record("account.recovery_codes_replaced")
    warn(act, user, _("Your recovery codes were replaced"))
    return codes


def after_adding(act: Act, visit: Visit, user: User, is_first: bool) -> tuple[Visit, list[str]]:
    """Returns the session to go on with, and any new recovery codes, which are shown only once."""
    if not is_first:
        return visit, []
    codes = _new_recovery_codes(user)
    end_access(act, user.id)
    return start_session(act, user, complete=True), codes


def enrol(act: Act, visit: Visit, code: str) -> tuple[Visit, list[str]]:
    secret = offer_secret(act, visit)
    user = fetch(act.db, User, visit.actor.id)
    step = _step_of(secret, _without_separators(code), act.now, None)
    if step is None:
        raise Refusal(_WRONG, "code")
    is_first = not user.has_second_factor
    user.totp_secret = seeds.encrypt(act.config, user.id, secret)
    user.totp_step = step
    _session(act, visit).pending_totp_secret = None
    act.record("account.second_factor_added")
    warn(act, user, _("A second factor was added to your account"))
    return after_adding(act, visit, user, is_first)


def drop_passkeys(act: Act, user: User) -> None:
    act.db.execute(delete(Passkey).where(Passkey.user_id == user.id))
    act.db.expire(user, ["passkeys"])
    if user.totp_secret is None:
        user.recovery_hashes = None


def remove(act: Act, user: User) -> None:
    """All of them. Whoever must have one is made to set it up at their next sign-in."""
    if not user.has_second_factor:
        raise Refusal(_("This account has no second factor."))
    user.totp_secret = user.totp_step = None
    drop_passkeys(act, user)
    end_access(act, user.id)
    act.record("account.second_factor_removed", account=user.id)
    warn(act, user, _("Your second factor was removed"))


def remove_app(act: Act, visit: Visit) -> bool:
    """Whether it was their last factor, which signs them out."""
    user = owner_for_change(act, visit)
    if user.totp_secret is None:
        raise Refusal(_("This account has no authenticator app."))
    if not user.passkeys:
        remove(act, user)
        return True
    user.totp_secret = user.totp_step = None
    act.record("account.app_removed")
    warn(act, user, _("The authenticator app was removed from your account"))
    end_other_sessions(act, visit)
    return False
