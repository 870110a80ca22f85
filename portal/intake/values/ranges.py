"""A price as the trade writes it: 850-870."""

import re
from decimal import Context, Decimal

from portal.intake.cells import Cell
from portal.intake.values.readings import Readings
from portal.intake.values.units import read_unit
from portal.languages import N_

# The first end has its digits, and perhaps a unit, before the sign that joins them.
_JOIN = re.compile(r"(?<=[^-\s(]) ?(?:-|/|~|〜| to | bis | à ) ?", re.IGNORECASE)
_EXACT = Context(prec=60)
_QUANTITIES = (100, 1000)
_FRACTIONS = (2, 3, 4, 8)


def possible_ends(text: str) -> list[tuple[str, str]]:
    """Each way of cutting it into two parts that have digits."""
    parts = ((text[: join.start()], text[join.end() :]) for join in _JOIN.finditer(text))
    return [ends for ends in parts if all(re.search(r"\d", end) for end in ends)][:6]


def _fault(written: str, low: Decimal, high: Decimal) -> str | None:
    if low > high:
        return N_("%(cell)s has its low above its high: write both in full, the low first")
    if low < 0 and re.search(r"\d -\d", written):
        return N_("%(cell)s could end above or below zero: write it with “to”")
    if (slash := re.search(r"/ ?\d[\d.,]*([^/]*)$", written)) and low > 0:
        after = read_unit(slash[1])
        is_a_weight = bool(after.measure and not after.currencies)
        if is_a_weight or (high in _QUANTITIES and low * 5 < high * 4):
            return N_("%(cell)s could be a price for a quantity: write a range with a dash")
        if high in _FRACTIONS and low % 1 == 0 and low < high:
            return N_("%(cell)s could be a fraction: write a range with a dash")
    return None


def settle_ranges(readings: Readings) -> dict[Cell, tuple[Decimal, Decimal]]:
    """Once the column's decimal mark is known. Each range that stands reads as its midpoint."""
    bounds = {}
    for cell, ends in readings.ranges.items():
        low, high = (readings.sure.get(end) for end in ends)
        units = [readings.units[end] for end in ends if end in readings.units]
        if low is None or high is None:
            readings.reject(cell, N_("%(cell)s is not a range with this column's decimal mark"))
        elif units and not units[0].agrees_with(units[-1]):
            readings.reject(cell, N_("%(cell)s has its ends in different units"))
        elif why := _fault(str(cell), low, high):
            readings.reject(cell, why)
        else:
            bounds[cell] = low, high
            readings.sure[cell] = midpoint(low, high)
            if units:
                readings.units[cell] = units[-1].within(units[0])
    return bounds


def midpoint(low: Decimal, high: Decimal) -> Decimal:
    return _EXACT.divide(_EXACT.add(low, high), Decimal(2))
