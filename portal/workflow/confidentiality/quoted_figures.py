"""Keeping contributors' own figures out of text that goes outside the agency."""

import re
from collections.abc import Collection, Iterable
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from portal.methodology import Point
from portal.methodology.exact import round_to
from portal.methodology.points import TALK

_CENT = Decimal("0.01")
_NUMBER = re.compile(r"(?<![\d.,:])\d+(?:[.,'’]\d+)*(?![\d:]\d)")
_COUNT_OR_SHARE = re.compile(r"\s*(%|per ?cent|points?\b|contributors?\b)", re.IGNORECASE)
_WEIGHT = re.compile(r"\s*((short|long|metric|dry|wet) )?(tons?|tonnes?|[dw]?mt|st|t)\b", re.I)


class Confidential(NamedTuple):
    """Figures without their signs, since text has many ways to write one."""

    prices: frozenset[Decimal]
    volumes: frozenset[Decimal]
    unit: str


def confidential(
    points: Iterable[Point], unit: str, public: Collection[Decimal | None] = ()
) -> Confidential:
    """`public` has the figures that are published anyway, and so may be quoted."""
    prices = set()
    volumes = set()
    for point in points:
        if TALK in point.marks:
            continue
        for price in filter(None, (point.price, point.low, point.high)):
            prices |= {abs(price), abs(round_to(price, _CENT))}
        if point.volume:
            volumes.add(point.volume)
    allowed = {abs(figure) for figure in public if figure is not None}
    return Confidential(frozenset(prices - allowed), frozenset(volumes - allowed), unit)


def _readings(number: str) -> set[Decimal]:
    """With a point as the decimal mark, and with a comma."""
    digits = re.sub("['’]", "", number)
    found = set()
    for spelled in (digits.replace(",", ""), digits.replace(".", "").replace(",", ".")):
        try:
            found.add(Decimal(spelled))
        except InvalidOperation:
            continue
    return found


def _is_confidential(number: re.Match[str], figures: Confidential) -> bool:
    after = number.string[number.end() :]
    values = _readings(number[0])
    # A rate is written with a per cent sign, so only whole numbers pass as a count or a share.
    if number[0].isdecimal() and _COUNT_OR_SHARE.match(after):
        return False
    is_volume = _WEIGHT.match(after) or after.lstrip().startswith(figures.unit)
    return bool(values & figures.prices or (is_volume and values & figures.volumes))


def first_quoted(text: str, figures: Confidential) -> str | None:
    return next((n[0] for n in _NUMBER.finditer(text) if _is_confidential(n, figures)), None)


def without(text: str, figures: Confidential) -> str:
    return _NUMBER.sub(lambda n: "[withheld]" if _is_confidential(n, figures) else n[0], text)
