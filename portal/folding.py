"""Comparing names without regard to case. Done here, as no two databases do it alike."""

import re
import unicodedata

_ACCENTS = re.compile("[\u0300-\u036f]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_DOTLESS_I = "\u0131"
_I_WITH_A_SECOND_DOT = "i\u0307"  # what Unicode folds the Turkish capital İ to


def fold(text: str) -> str:
    """Equal for names that differ only in case, spacing or how an accent is encoded."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", _INVISIBLE.sub("", text)).casefold()
        # A capital I may stand for either Turkish letter, so all four count as one.
        text = text.replace(_DOTLESS_I, "i").replace(_I_WITH_A_SECOND_DOT, "i")
        text = unicodedata.normalize("NFKC", text)
    return " ".join(text.casefold().split())


def fold_for_search(text: str) -> str:
    """Without accents too: a searcher's keyboard may not have them."""
    if text.isascii():
        return text.lower()
    return _ACCENTS.sub("", unicodedata.normalize("NFD", fold(text)))
