"""Argon2 password hashes."""

import secrets
import threading
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from portal.errors import Refusal

MIN_LENGTH = 12
# OWASP's Argon2id settings. Two at a time, so that a rush of sign-ins cannot exhaust memory.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_SLOTS = threading.Semaphore(2)


def hash_password(password: str) -> str:
    if not MIN_LENGTH <= len(password) <= 200:
        raise Refusal(f"Use a password of {MIN_LENGTH} to 200 characters.", "password")
    if len(set(password)) < 6:
        raise Refusal("That password is too easy to guess. Try three unrelated words.", "password")
    with _SLOTS:
        return _HASHER.hash(unicodedata.normalize("NFKC", password))


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_hex())


def password_matches(stored: str | None, password: str) -> bool:
    """Takes as long with no account as with one."""
    decoy = _decoy()
    try:
        with _SLOTS:
            return _HASHER.verify(stored or decoy, unicodedata.normalize("NFKC", password))
    except VerificationError:
        return False
