"""Exact arithmetic: sums and products in Decimal, quotients in Fraction, one rounding."""

import decimal
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

ZERO = Decimal(0)
ONE = Decimal(1)
FOUR_PLACES = Decimal("0.0001")
_HALF_OF_THAT = Decimal("0.00005")

# Far more digits than any sum or square needs; if one were ever lost, the trap says so.
EXACT = decimal.Context(prec=200, traps=[decimal.Inexact, decimal.InvalidOperation])


def round_to(value: Fraction | Decimal, step: Decimal, halves: str = "away") -> Decimal:
    """The nearest multiple of `step`. Halves go `away` from zero, or to the `even` multiple."""
    # Decimal.quantize takes no Fraction, and no step such as 0.25.
    if halves == "even":
        return EXACT.multiply(Decimal(round(Fraction(value) / Fraction(step))), step)
    top, bottom = value.as_integer_ratio()
    step_top, step_bottom = step.as_integer_ratio()
    top, bottom = top * step_bottom, bottom * step_top
    steps = (2 * abs(top) + bottom) // (2 * bottom)
    return EXACT.multiply(Decimal(steps if top >= 0 else -steps), step)


def ratio(top: Decimal, bottom: Decimal | int) -> Fraction:
    """As Fraction(top) / Fraction(bottom), which reduces three times where this does once."""
    top_numerator, top_denominator = top.as_integer_ratio()
    bottom_numerator, bottom_denominator = bottom.as_integer_ratio()
    return Fraction(top_numerator * bottom_denominator, top_denominator * bottom_numerator)


def total(values: Iterable[Decimal]) -> Decimal:
    with decimal.localcontext(EXACT):
        return sum(values, ZERO)


def mean(values: Sequence[Decimal]) -> Fraction:
    # statistics.mean would round the quotient.
    return ratio(total(values), len(values))


def shown(value: Fraction | Decimal) -> Decimal:
    """A figure for people to read. Nothing is decided on it."""
    return round_to(value, FOUR_PLACES)


def inward(limit: Fraction | Decimal, places: int, is_low: bool) -> Decimal:
    """A limit at a price's decimals. A price with no more is inside it just if it was before."""
    scaled = Fraction(limit) * 10**places
    return Decimal(math.ceil(scaled) if is_low else math.floor(scaled)).scaleb(-places, EXACT)


def shown_mean(total: Decimal, count: Decimal) -> Decimal:
    """As shown(ratio(total, count)), without the cost of a Fraction. It needs the EXACT context."""
    steps = (abs(total) + count * _HALF_OF_THAT) // (count * FOUR_PLACES)
    return (steps if total >= ZERO else -steps) * FOUR_PLACES


def plain(value: Decimal) -> str:
    """No exponent and no trailing zeros, so equal values are equal text."""
    return f"{value.normalize(EXACT):f}" if value else "0"


def grouped(value: Decimal, places: int = 0) -> str:
    """With thousands separators and at least `places` decimals. It never rounds."""
    return f"{value:,.{max(places, decimals(value))}f}"


def decimals(value: Decimal) -> int:
    return len(plain(value).partition(".")[2])


def written_places(step: Decimal) -> int:
    """Its decimals as written: 0.50 has two."""
    return len(f"{step:f}".partition(".")[2])


def percent(share: Fraction | Decimal, step: str = "0.01") -> str:
    top, bottom = share.as_integer_ratio()
    return f"{grouped(round_to(Fraction(top * 100, bottom), Decimal(step)))}%"


# For a setting, which every period of a replay words again.
limit_percent = lru_cache(maxsize=32)(percent)
