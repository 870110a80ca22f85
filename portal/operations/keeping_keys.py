"""Making, replacing and withdrawing signing keys. Each change is an event in the chain."""

import os
from base64 import b64decode, b64encode
from contextlib import suppress
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from sqlalchemy import select

from exports.signatures import PublicKeys, by_name, key_name, write_public_keys
from portal import keys, words
from portal.config import Config
from portal.errors import Refusal
from portal.models import AuditEvent
from portal.operations.files import whole_file
from portal.workflow.acts import Act
from portal.workflow.audit.known_keys import vouched_keys


def write_key_file(config: Config, name: str, content: bytes) -> None:
    folder = config.keys_folder
    is_new = not folder.exists()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with whole_file(folder / name, replace=True) as draft:
        draft.write_bytes(content)
    # What root makes must still be readable by the portal.
    with suppress(OSError, AttributeError):
        if is_new:
            os.chown(folder, config.data_dir.stat().st_uid, -1)
        os.chown(folder / name, folder.stat().st_uid, -1)


def _in_the_log(act: Act) -> dict[str, Ed25519PublicKey]:
    """Those that were not withdrawn, latest first."""
    query = select(AuditEvent.action, AuditEvent.details).order_by(AuditEvent.id)
    found: dict[str, Ed25519PublicKey] = {}
    for action, details in act.db.execute(
        query.where(AuditEvent.action.in_(("key.made", "key.withdrawn")))
    ):
        found.pop(details["key"], None)
        if action == "key.made":
            found[details["key"]] = Ed25519PublicKey.from_public_bytes(b64decode(details["public"]))
    return dict(reversed(found.items()))


def has_another_key(act: Act) -> bool:
    """Whether the signing key that is here is not the one in use."""
    key, in_use = keys.stored_signing_key(act.config), act.installation.signing_key
    return key is not None and in_use not in (None, key_name(key.public_key()))


def _record(act: Act, key: Ed25519PublicKey, **more: Any) -> None:
    public = b64encode(key.public_bytes_raw()).decode()
    act.installation.signing_key = key_name(key)
    act.record("key.made", key=key_name(key), public=public, **more)


def _is_withdrawn(act: Act, name: str) -> bool:
    return name in (act.installation.withdrawn_keys or ())


def _trusted(act: Act) -> PublicKeys:
    """The log stands in for a list that is lost, out of date or another installation's."""
    listed, logged = keys.listed_keys(act.config), _in_the_log(act)
    if listed is None or next(iter(logged), None) not in (None, *listed):
        return logged
    return {name: key for name, key in listed.items() if not _is_withdrawn(act, name)}


def _start_new(act: Act, earlier: PublicKeys, **more: Any) -> str:
    key = Ed25519PrivateKey.generate()
    _record(act, key.public_key(), **more)
    # The list first, so that nothing is ever signed by a key which is not on it.
    listed = by_name([key.public_key()]) | dict(earlier)
    write_key_file(act.config, keys.PUBLIC, write_public_keys(listed))
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    write_key_file(act.config, keys.SIGNING, private)
    return key_name(key.public_key())


def provide_key(act: Act, restoring: bool = False) -> str | None:
    """See that there is a key, and that the log has it. Returns the name of a new one.

    The right one may only be on another host, so only a restore goes on without it.
    """
    key, in_use = keys.stored_signing_key(act.config), act.installation.signing_key
    if key is None:
        return _start_new(act, _trusted(act)) if restoring or in_use is None else None
    name, logged = key_name(key.public_key()), _in_the_log(act)
    if name != in_use:
        is_retired = name in logged or _is_withdrawn(act, name)
        if is_retired or (in_use and not restoring):
            return None  # it signs nothing, and the board says so
        _record(act, key.public_key())  # the first, or one made since the backup
    if name not in (keys.listed_keys(act.config) or ()):
        listed = by_name([key.public_key()]) | logged
        write_key_file(act.config, keys.PUBLIC, write_public_keys(listed))
    return None


def replace_key(act: Act, reason: str) -> str:
    """What the old one signed still checks, until it is withdrawn."""
    reason = words.clean(reason, "reason")
    keys.stored_signing_key(act.config)  # a damaged one may yet be mended, and is not overwritten
    return _start_new(act, _trusted(act), reason=reason)


def withdraw_key(act: Act, name: str, reason: str) -> None:
    reason = words.clean(reason, "reason")
    listed = dict(vouched_keys(act.db, act.config))
    if name not in listed:
        raise Refusal(f"There is no key {name}. The keys are {', '.join(listed)}.")
    if name == next(iter(listed)):
        raise Refusal("That key is in use. Run `cpcp replace-key` first.")
    del listed[name]
    act.installation.withdrawn_keys = [*(act.installation.withdrawn_keys or ()), name]
    act.record("key.withdrawn", key=name, reason=reason)
    write_key_file(act.config, keys.PUBLIC, write_public_keys(listed))
