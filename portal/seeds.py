"""Second-factor seeds as they are stored: AES-256-GCM, under a key outside the database.

Each is bound to its account, so one that is copied to another row cannot be read.
"""

import secrets
from base64 import b64decode, b64encode

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from portal import keys
from portal.config import Config

_FORMAT = "aes256gcm:"
_NONCE_BYTES = 12


def is_encrypted(stored: str) -> bool:
    return stored.startswith(_FORMAT)


def _owner(user_id: int) -> bytes:
    return f"cpcp second factor of account {user_id}".encode()


def encrypt(config: Config, user_id: int, seed: str) -> str:
    nonce = secrets.token_bytes(_NONCE_BYTES)
    sealed = AESGCM(keys.seed_key(config)).encrypt(nonce, seed.encode(), _owner(user_id))
    return _FORMAT + b64encode(nonce + sealed).decode()


def decrypt_with(key: bytes, user_id: int, stored: str | None) -> str | None:
    if stored is None or not is_encrypted(stored):
        return None
    try:
        raw = b64decode(stored.removeprefix(_FORMAT), validate=True)
        return AESGCM(key).decrypt(raw[:_NONCE_BYTES], raw[_NONCE_BYTES:], _owner(user_id)).decode()
    except (InvalidTag, ValueError):
        return None


def decrypt(config: Config, user_id: int, stored: str | None) -> str | None:
    """None unless our key encrypted it for this account. That never means "no second factor"."""
    try:
        return decrypt_with(keys.seed_key(config), user_id, stored)
    except keys.KeyTrouble:
        return None
