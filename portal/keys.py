"""Reading the installation's keys, which are kept outside the database.

Each is read at each use, so a new one needs no restart.
"""

import re
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from exports.signatures import PublicKeys, by_name, read_public_keys
from portal.config import Config
from portal.errors import Refusal

SIGNING = "signing.pem"
PUBLIC = "public.pem"
SEEDS = "seeds.key"
UPGRADES = "upgrades.key"  # an age identity, for the backup that is made before an upgrade


class KeyTrouble(Refusal):
    """It names no path, since anyone who asks for a signed file may read it."""


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise KeyTrouble(f"The key file {path.name} cannot be read: {error.strerror}.") from None


def stored_signing_key(config: Config) -> Ed25519PrivateKey | None:
    pem = _content(config.keys_folder / SIGNING)
    if pem is None:
        return None
    try:
        key = load_pem_private_key(pem, None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise KeyTrouble(
            f"The key file {SIGNING} is damaged, or is not an Ed25519 key without a passphrase."
        )
    return key


def signing_key(config: Config) -> Ed25519PrivateKey:
    key = stored_signing_key(config)
    if key is None:
        raise KeyTrouble(
            "Nothing can be signed, because the signing key is missing. Whoever runs the portal "
            "must put it back, or run `cpcp replace-key`."
        )
    return key


def listed_keys(config: Config) -> PublicKeys | None:
    pem = _content(config.keys_folder / PUBLIC)
    try:
        return None if pem is None else read_public_keys(pem)
    except ValueError as error:
        raise KeyTrouble(f"The key file {PUBLIC} cannot be used: {error}.") from None


def public_keys(config: Config) -> PublicKeys:
    """As the folder has them, the latest first."""
    return listed_keys(config) or by_name([signing_key(config).public_key()])


def stored_seed_key(config: Config) -> bytes | None:
    text = _content(config.keys_folder / SEEDS)
    if text is None:
        return None
    if not re.fullmatch(rb"[0-9a-f]{64}", text.strip()):
        raise KeyTrouble(f"The key file {SEEDS} is damaged: it must hold 64 hexadecimal digits.")
    return bytes.fromhex(text.decode())


def seed_key(config: Config) -> bytes:
    key = stored_seed_key(config)
    if key is None:
        raise KeyTrouble(
            f"No authenticator app can be used or set up, because the key file {SEEDS} is missing. "
            "Whoever runs the portal must put it back, or run `cpcp reset-lost-seeds`."
        )
    return key


def refuse_damaged(config: Config) -> None:
    """Before a command changes anything. A key that is missing is not damaged."""
    stored_signing_key(config)
    listed_keys(config)
    stored_seed_key(config)
