"""Argon2 password hashes."""

import secrets
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from portal.errors import Refusal
from portal.languages import _
from portal.models.accounts import NO_PASSWORD

MIN_LENGTH = 12
# OWASP's Argon2id settings.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
# Each thread that hashes keeps that memory, so only one does. There is a worker for each core.
_THREADS = ThreadPoolExecutor(1)


def hash_password(password: str) -> str:
    if not MIN_LENGTH <= len(password) <= 200:
        raise Refusal(
            _("Use a password of %(min_length)s to 200 characters.", min_length=MIN_LENGTH),
            "password",
        )
    if len(set(password)) < 6:
        raise Refusal(
            _("That password is too easy to guess. Try three unrelated words."), "password"
        )
    return _THREADS.submit(_HASHER.hash, unicodedata.normalize("NFKC", password)).result()


@cache
def _decoy() -> str:
    return hash_password(secrets.token_hex())


def password_matches(stored: str | None, password: str) -> bool:
    """Takes as long with no account as with one."""
    decoy = _decoy()
    if stored and stored.startswith(NO_PASSWORD):
        stored = None
    typed = unicodedata.normalize("NFKC", password)
    try:
        return _THREADS.submit(_HASHER.verify, stored or decoy, typed).result()
    except VerificationError:
        return False
