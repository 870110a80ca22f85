"""Units as a header or a cell states them: "$/cwt", "MT", "Rs./Quintal"."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from portal.intake.characters import plain
from portal.intake.values.currencies import currencies_of

_SPELLINGS = {
    "tonne": (
        "tonne,tonnes,mt,m t,mts,metric ton,metric tons,metric tonne,metric tonnes,tonnen,吨,т"
    ),
    "short ton": "short ton,short tons,st,s t,s ton,net ton,net tons,nt",
    "long ton": "long ton,long tons,lt,gross ton,gross tons,gt",
    "ton": "ton,tons,t",  # which ton, it does not say
    "cwt": "cwt,hundredweight,hundredweights",
    "lb": "lb,lbs,pound,pounds",
    "kg": "kg,kgs,kilo,kilos,kilogram,kilograms",
    "kt": "kt,kmt,kton,ktons,ktonnes",
    "dmt": "dmt",
    "dmtu": "dmtu",
    "wmt": "wmt",
    "quintal": "quintal,quintals,qtl",
    "oz": "oz,ounce,ounces",
    "barrel": "barrel,barrels,bbl",
    "gallon": "gallon,gallons,gal",
    "bushel": "bushel,bushels,bu",
    "mmbtu": "mmbtu,million btu",
    "mwh": "mwh",
    "%": "%,percent,pct",
}
_MEASURES = {word: name for name, words in _SPELLINGS.items() for word in words.split(",")}
_TONS = {"tonne", "short ton", "long ton"}
_JOINING = {"per", "in", "a", "pro", "par", "por"}
_SCALES = {"000", "000s", "1000", "100", "k", "thousand", "thousands", "million", "millions"}
_SCALES |= {"m", "mm", "mn", "mln", "bn"}
_CENTS = re.compile(r"\b(?:c|cts?|cent)(?= ?/| per )")
_PER_WHAT = re.compile(r"(?:/|\bper\b) ?([^\W_]+)")
_WORDS = re.compile(r"[a-z]{1,2}[$¥]|\$us\b|[^\W_]+|[^\w\s/.,'()\[\]:-]")
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Unit:
    """For a price, `measure` is what it is per; for a volume, what it is counted in.

    A caller that converts must not ignore `other`: it may be a scale, as in "000 t".
    """

    text: str
    currencies: frozenset[str] = frozenset()  # the ISO codes that its sign can mean
    measure: str | None = None  # a key of _SPELLINGS
    other: str = ""  # words that were not understood

    def agrees_with(self, unit: "Unit") -> bool:
        if self.currencies and unit.currencies and not self.currencies & unit.currencies:
            return False
        measures = {self.measure, unit.measure} - {None}
        if "%" in measures and (self.currencies or unit.currencies):
            return False
        return len(measures) < 2 or ("ton" in measures and bool(measures & _TONS))

    def within(self, header: "Unit | None") -> "Unit":
        """A cell's unit, completed by what only its header says."""
        if header is None:
            return self
        currencies = self.currencies & header.currencies or self.currencies or header.currencies
        vague = self.measure is None or (self.measure == "ton" and header.measure in _TONS)
        return Unit(self.text, currencies, header.measure if vague else self.measure, header.other)


def _terms(words: list[str]) -> Iterator[str]:
    """Each word, except that a pair such as "short ton" or "us dollars" stays together."""
    while words:
        pair = " ".join(words[:2]).lower()
        size = 2 if pair in _MEASURES or currencies_of(pair) else 1
        yield " ".join(words[:size])
        words = words[size:]


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Unit:
    words = _WORDS.findall(_CENTS.sub("cents", plain(text).lower()))
    currencies: frozenset[str] = frozenset()
    measure = None
    other = []
    for word in _terms(words):
        codes = currencies_of(word)
        if codes and (not currencies or codes & currencies):
            currencies = codes & currencies or codes
        elif word in _MEASURES and measure is None:
            measure = _MEASURES[word]
        elif word not in _JOINING:
            other.append(word)
    return Unit(text.strip(), currencies, measure, " ".join(other))


def units_mentioned(sentence: str) -> list[Unit]:
    """Every currency and measure in a title or a note."""
    found = []
    for word in _terms(re.findall(_WORDS.pattern, plain(sentence), re.IGNORECASE)):
        unit = read_unit(word)
        # “Try” and “Ron” are no currencies.
        wordlike = word.isascii() and word.isalpha() and len(word) < 4 and not word.isupper()
        if unit.measure or (unit.currencies and not wordlike):
            found.append(unit)
    return found


def price_unit_in(label: str) -> Unit | None:
    """Of a series' name, such as “Coil ($/cwt)” or “Price received, measured in $ / cwt”."""
    is_about_units = "/" in label or " per " in label.lower() or BRACKETS.search(plain(label))
    mentioned = units_mentioned(label) if is_about_units else []
    if not mentioned:
        return None
    # A scale, as in “cents/lb” or “€/100 kg”, must stay with its unit.
    inside = [text for text in BRACKETS.findall(plain(label)) if units_mentioned(text)]
    scale = re.findall(r"(?<=/) ?\d+|\b(?:cents?|thousands?|millions?)\b|¢", label.lower())
    return read_unit(inside[-1] if inside else " ".join([*scale, *(u.text for u in mentioned)]))


def header_unit(header: str) -> Unit | None:
    """The unit in "Price ($/cwt)", "Volume MT" or "price_usd_per_ton", if there is one."""
    header = plain(header)
    inside = " ".join(BRACKETS.findall(header))
    whole = read_unit(header)
    # Outside brackets, unknown words are the column's name, unless they say what it is per.
    per = set(_PER_WHAT.findall(header.lower().replace("_", " "))) - {"unit"}
    unknown = set(read_unit(inside).other.split()) | _SCALES | per
    other = " ".join(word for word in whole.other.split() if word in unknown)
    if not (whole.currencies or whole.measure or other):
        return None
    return Unit(inside or header, whole.currencies, whole.measure, other)
