"""One spelling, and a hash, for a name or a mailbox. Stored fingerprints depend on both."""

import re
import unicodedata
from hashlib import sha256

# Chinese, Japanese and Thai put no spaces around a name, so each character counts as a word.
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"
WORD = re.compile(f"[{_UNSPACED}]|(?:[^\\W_{_UNSPACED}]|[\u0300-\u036f])+")


def _hashed(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()


def of_mailbox(email: str) -> str:
    """A `+suffix` makes no other mailbox."""
    local, _, domain = email.lower().rpartition("@")
    return _hashed(f"{local.partition('+')[0]}@{domain}")


def of_name(name: str) -> str:
    """Capitals, accents and punctuation make no other name."""
    letters = unicodedata.normalize("NFKD", " ".join(WORD.findall(name)) or name).casefold()
    return _hashed("".join(letter for letter in letters if not unicodedata.combining(letter)))


def of_source(source: str) -> str:
    """A network address."""
    return _hashed(f"source {source}")
