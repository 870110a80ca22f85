"""Running a methodology over one product's periods, with no human decisions."""

from calendar import monthrange
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction

from portal.methodology.definition import Methodology
from portal.methodology.engine import calculate
from portal.methodology.history import extend
from portal.methodology.points import Inputs, Past, Result


def period_of(day: date, period: str) -> tuple[date, date]:
    """The first and last day of the day, the Sunday-to-Saturday week or the month."""
    if period == "day":
        return day, day
    if period == "month":
        return day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1])
    sunday = day - timedelta(days=day.isoweekday() % 7)
    return sunday, sunday + timedelta(days=6)


def replay(methodology: Methodology, periods: Iterable[Inputs]) -> Iterator[Result]:
    """A result for each period. Give them oldest first; history is built on the way."""
    history: dict[str, Past] = {}
    looks_back = any(step.looks_back for step in methodology.steps)
    carried: Mapping[str, Fraction] = {}
    for inputs in periods:
        if history or carried or inputs.history or inputs.carried:  # or it would be the same
            inputs = replace(inputs, history=history, carried=carried)
        result = calculate(methodology, inputs)
        carried = result.carry
        if looks_back:
            extend(history, result)
        yield result
