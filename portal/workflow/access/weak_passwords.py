"""Which new passwords are among a guesser's first tries."""

import re
import threading
import unicodedata

from portal.errors import Refusal
from portal.folding import fold
from portal.languages import _
from portal.models import User

_FEWEST_GUESSES = 10**9
_FEWEST_BESIDE_A_NAME = 10**6
_JUDGED = 64  # characters: the estimate's cost grows with the square of the length
_ESTIMATING = threading.Lock()  # zxcvbn changes a global on each call


def _guesses(text: str) -> int:
    # Its lists take 14 MB, and most processes never set a password.
    from zxcvbn import zxcvbn

    with _ESTIMATING:
        return int(zxcvbn(text[:_JUDGED])["guesses"]) if text else 0


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(text))


def refuse_if_weak(password: str, user: User, agency_name: str) -> None:
    """Capitals are ignored, as they make no common password rare."""
    if _guesses(unicodedata.normalize("NFKC", password).lower()) < _FEWEST_GUESSES:
        raise Refusal(
            _(
                "That password is too easy to guess: it is a common one, or close to one. Try "
                "three unrelated words."
            ),
            "password",
        )
    # Not their company's name: a refusal would confirm it to whoever holds a stray invitation.
    known = [word for word in _words(f"{user.name} {user.email} {agency_name}") if len(word) > 2]
    whole = rest = "".join(_words(password))
    for word in sorted(known, key=len, reverse=True):
        rest = rest.replace(word, "")
    if rest != whole and _guesses(rest) < _FEWEST_BESIDE_A_NAME:
        raise Refusal(
            _(
                "That password is too easy to guess: it is mostly your name, your address or "
                "ours. Try three unrelated words."
            ),
            "password",
        )
