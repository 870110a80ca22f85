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
    """Whether the signing key that is here is not the latest that the log knows."""
    key, latest = keys.stored_signing_key(act.config), next(iter(_in_the_log(act)), None)
    return key is not None and latest not in (None, key_name(key.public_key()))


def _record(act: Act, key: Ed25519PublicKey, **more: Any) -> None:
    public = b64encode(key.public_bytes_raw()).decode()
    act.record("key.made", key=key_name(key), public=public, **more)


def _trusted(act: Act) -> PublicKeys:
    """The log stands in for a list that was lost."""
    return keys.listed_keys(act.config) or _in_the_log(act)


def _start_new(act: Act, earlier: PublicKeys, **more: Any) -> str:
    key = Ed25519PrivateKey.generate()
    _record(act, key.public_key(), **more)
    # The list first, so that nothing is ever signed by a key which is not on it.
    listed = by_name([key.public_key()]) | dict(earlier)
    write_key_file(act.config, keys.PUBLIC, write_public_keys(listed))
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    write_key_file(act.config, keys.SIGNING, private)
    return key_name(key.public_key())


def provide_key(act: Act, even_if_lost: bool = False) -> str | None:
    """See that there is a key, and that the log has it. Returns the name of a new one.

    One that is missing may only be on another host, so it is not replaced unless asked.
    """
    logged = _in_the_log(act)
    key = keys.stored_signing_key(act.config)
    if key is None:
        return _start_new(act, _trusted(act)) if even_if_lost or not logged else None
    if key_name(key.public_key()) not in logged:
        _record(act, key.public_key())
    if keys.listed_keys(act.config) is None:
        listed = by_name([key.public_key()]) | logged
        write_key_file(act.config, keys.PUBLIC, write_public_keys(listed))
    return None


def replace_key(act: Act, reason: str) -> str:
    """What the old one signed still checks, until it is withdrawn."""
    reason = words.clean(reason, "reason")
    earlier = dict(_trusted(act))
    if old := keys.stored_signing_key(act.config):
        earlier = by_name([old.public_key()]) | earlier
    return _start_new(act, earlier, reason=reason)


def withdraw_key(act: Act, name: str, reason: str) -> None:
    reason = words.clean(reason, "reason")
    listed = dict(keys.public_keys(act.config))
    if name not in listed:
        raise Refusal(f"There is no key {name}. The keys are {', '.join(listed)}.")
    if name == next(iter(listed)):
        raise Refusal("That key is in use. Run `cpcp replace-key` first.")
    del listed[name]
    act.record("key.withdrawn", key=name, reason=reason)
    write_key_file(act.config, keys.PUBLIC, write_public_keys(listed))
