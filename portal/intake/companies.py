"""The company that somebody means by a name, however they write it."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from functools import cache

from portal.folding import fold

_LEGAL_FORMS = re.compile(
    r"( (inc|incorporated|corp|corporation|co|company|llc|lp|llp|ltd|limited|plc|pte|pty|pvt|gmbh"
    r"|ag|kg|se|sa|sas|spa|srl|sl|bv|nv|ab|as|oy|kk|and|the))+$|^the |(股份)?有限(责任)?公司$"
)
_NEARLY = 0.88
_SHORTEST_GUESS = 5


def bare(name: str) -> str:
    """Without case, accents, punctuation and its legal form."""
    letters = unicodedata.normalize("NFKD", fold(name).replace("&", " and ").replace(".", ""))
    words = " ".join(
        re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    )
    return _LEGAL_FORMS.sub("", words) or words


class Directory:
    """`names` gives each company's key with a name. Only the `likely` ones are guessed at."""

    def __init__(self, names: Iterable[tuple[str, str]], likely: Collection[str]) -> None:
        self._exact: dict[str, set[str]] = {}
        self._bare: dict[str, set[str]] = {}
        for key, name in names:
            self._exact.setdefault(fold(name), set()).add(key)
            self._bare.setdefault(bare(name), set()).add(key)
        self._likely = [name for name, keys in self._bare.items() if not keys.isdisjoint(likely)]
        self.find = cache(self._find)

    def called(self, name: str) -> set[str]:
        return self._exact.get(fold(name)) or self._bare.get(bare(name), set())

    def _find(self, name: str) -> str | None:
        """None unless it can be only one company."""
        said = bare(name)
        keys = self.called(name)
        if not keys and len(said) >= _SHORTEST_GUESS:
            names = [known for known in self._bare if known.startswith(f"{said} ")]
            names = names or get_close_matches(said, self._likely, 2, _NEARLY)
            # “Mill 12” is no slip for “Mill 13”.
            digits = re.findall(r"\d+", said)
            keys = {k for n in names if re.findall(r"\d+", n) == digits for k in self._bare[n]}
        return next(iter(keys)) if keys and len(keys) == 1 else None

    def resolve(self, name: str) -> str:
        return self.find(name) or f"outside: {bare(name)}"
