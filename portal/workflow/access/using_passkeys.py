"""Adding, naming and removing passkeys, and finishing a sign-in with one."""

from contextlib import suppress

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.folding import fold
from portal.languages import _
from portal.models import Passkey, User
from portal.workflow.access import passkeys, throttling, using_second_factor
from portal.workflow.access.sessions import Visit
from portal.workflow.access.signing_in import end_other_sessions
from portal.workflow.access.using_second_factor import owner_for_change, warn
from portal.workflow.acts import Act, Portal, fetch

MOST_PASSKEYS = 10
_LONGEST_ANSWER = 20_000
_LONGEST_ID = 1023  # bytes, by the standard


def _free_name(user: User, name: str, own: Passkey | None = None) -> str:
    name = words.line(name, "name", most=60)
    if any(fold(other.name) == fold(name) for other in user.passkeys if other is not own):
        raise Refusal(_("You already have a passkey of that name."), "name")
    return name


def _made_from(act: Act, visit: Visit, answer: str) -> Passkey:
    import webauthn
    from webauthn.helpers import bytes_to_base64url

    # The library's parsers raise many kinds of error on a garbled answer.
    with suppress(Exception):
        made = webauthn.verify_registration_response(
            credential=answer[:_LONGEST_ANSWER],
            expected_challenge=passkeys.challenge_of(visit),
            expected_rp_id=passkeys.site_of(act.config),
            expected_origin=passkeys.origin_of(act.config),
        )
        if len(made.credential_id) <= _LONGEST_ID:
            return Passkey(
                site=passkeys.site_of(act.config),
                credential_id=bytes_to_base64url(made.credential_id),
                public_key=bytes_to_base64url(made.credential_public_key),
                sign_count=made.sign_count,
                added_at=act.now,
            )
    raise Refusal(_("Your browser’s answer could not be checked, so nothing was added. Try again."))


def add_passkey(act: Act, visit: Visit, name: str, answer: str) -> tuple[Visit, list[str]]:
    """`answer` is the browser's, as JSON. A first factor comes with recovery codes."""
    user = owner_for_change(act, visit)
    if why := passkeys.why_unusable(act.config):
        raise Refusal(why)
    if len(user.passkeys) >= MOST_PASSKEYS:
        raise Refusal(
            _(
                "You have %(most_passkeys)s passkeys, which is the limit. Remove one first.",
                most_passkeys=MOST_PASSKEYS,
            )
        )
    name = _free_name(user, name)
    passkey = _made_from(act, visit, answer)
    if act.db.scalar(select(Passkey).where(Passkey.credential_id == passkey.credential_id)):
        raise Refusal(_("That passkey has been added already."))
    is_first = not user.has_second_factor
    passkey.user_id = user.id
    passkey.name = name
    act.db.add(passkey)
    act.db.flush()
    act.db.expire(user, ["passkeys"])
    # Not its name, which is often its owner's and could not be erased.
    act.record("account.passkey_added", passkey=passkey.handle)
    warn(act, user, _("The passkey “%(name)s” was added to your account", name=name))
    return using_second_factor.after_adding(act, visit, user, is_first)


def rename_passkey(act: Act, visit: Visit, handle: str, name: str) -> None:
    user = owner_for_change(act, visit)
    passkey = passkeys.own_passkey(act.db, user.id, handle)
    passkey.name = _free_name(user, name, passkey)
    act.record("account.passkey_renamed", passkey=handle)


def remove_passkey(act: Act, visit: Visit, handle: str) -> bool:
    """Whether it was their last factor, which signs them out."""
    user = owner_for_change(act, visit)
    passkey = passkeys.own_passkey(act.db, user.id, handle)
    if user.totp_secret is None and len(user.passkeys) == 1:
        using_second_factor.remove(act, user)
        return True
    act.db.delete(passkey)
    act.record("account.passkey_removed", passkey=handle)
    warn(
        act,
        user,
        _("The passkey “%(passkey)s” was removed from your account", passkey=passkey.name),
    )
    end_other_sessions(act, visit)  # one may be on the device that was lost
    return False


def _accept(act: Act, visit: Visit, own: list[Passkey], answer: str) -> bool:
    import webauthn
    from webauthn import helpers

    with suppress(Exception):
        given = helpers.parse_authentication_credential_json(answer[:_LONGEST_ANSWER])
        passkey = {each.credential_id: each for each in own}[given.id]
        signed = webauthn.verify_authentication_response(
            credential=given,
            expected_challenge=passkeys.challenge_of(visit),
            expected_rp_id=passkey.site,
            expected_origin=passkeys.origin_of(act.config),
            credential_public_key=helpers.base64url_to_bytes(passkey.public_key),
            credential_current_sign_count=passkey.sign_count,
        )
        passkey.sign_count = signed.new_sign_count
        passkey.used_at = act.now
        return True
    return False


def check_passkey(portal: Portal, visit: Visit, answer: str) -> Visit:
    with portal.act(visit.actor) as act:
        # Not counted with the codes, so someone who guesses those cannot keep a passkey out.
        throttling.count_try(act, {f"passkey {visit.token}": 10})
        user = fetch(act.db, User, visit.actor.id)
        if _accept(act, visit, passkeys.usable_passkeys(act.config, user), answer):
            return using_second_factor.finish_signing_in(act, visit, user)
        act.record("account.passkey_refused")
    # Outside the act, so that the failed try is kept.
    raise Refusal(_("That passkey was not accepted. Try again, or use a code."))
