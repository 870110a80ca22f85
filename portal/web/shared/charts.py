"""Where things go on a chart. templates/charts.html draws it as inline SVG.

Not by pygal: it puts styles and a script into its SVG, which our content security policy blocks.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import NamedTuple

from portal.methodology import Result
from portal.methodology.exact import grouped

LEFT, TOP = 66, 34
_LABEL_WIDTH, _LABEL_HEIGHT = 70, 14
Series = Mapping[str, Mapping[date, Decimal]]


class Axis(NamedTuple):
    low: Decimal
    high: Decimal
    ticks: list[tuple[Decimal, str]]

    def along(self, value: Decimal, start: int, end: int) -> int:
        return start + int((value - self.low) / (self.high - self.low) * (end - start))


class Mark(NamedTuple):
    x: int
    y: int
    included: bool
    title: str
    label: str


@dataclass
class Chart:
    across: Axis
    up: Axis
    across_title: str
    up_title: str
    width: int = 640
    height: int = 300
    marks: list[Mark] = field(default_factory=list)
    lines: list[tuple[str, list[tuple[int, int]]]] = field(default_factory=list)
    levels: list[tuple[str, int, str]] = field(default_factory=list)  # style, y, words
    band: tuple[int, int] | None = None
    left: int = LEFT

    @property
    def right(self) -> int:
        return self.width - 34

    @property
    def bottom(self) -> int:
        return self.height - 46

    def x(self, value: Decimal) -> int:
        return self.across.along(value, LEFT, self.right)

    def y(self, value: Decimal) -> int:
        return self.up.along(value, self.bottom, TOP)


def _round_axis(values: Sequence[Decimal], from_zero: bool = False) -> Axis:
    low, high = min(values), max(values)
    margin = (high - low) / 20 or abs(high) / 50 or Decimal(1)
    low = Decimal(0) if from_zero else low - margin
    high += margin
    rough = (high - low) / 6
    round_steps = [Decimal(digits).scaleb(rough.adjusted()) for digits in (1, 2, 5, 10)]
    step = next(step for step in round_steps if step >= rough)
    first = int((low / step).to_integral(ROUND_FLOOR))
    last = int((high / step).to_integral(ROUND_CEILING))
    if min(values) >= 0:
        first = max(first, 0)
    places = max(0, -step.adjusted())
    ticks = [(n * step, grouped(n * step, places)) for n in range(first, last + 1)]
    return Axis(first * step, last * step, ticks)


def series_chart(series: Series, unit: str) -> tuple[Chart, Chart] | None:
    """The same chart for a desk and for a phone, since shrunken words cannot be read."""
    days = sorted({day for own in series.values() for day in own})
    if not days:
        return None
    for_desk = _over_time(series, days, unit, width=900, dates=5)
    for_phone = _over_time(series, days, unit, width=380, dates=3)
    return for_desk, for_phone


def _over_time(series: Series, days: list[date], unit: str, width: int, dates: int) -> Chart:
    shown = days[:: math.ceil(len(days) / dates)]
    style = "%b %Y" if (days[-1] - days[0]).days > 300 else "%d %b"
    ticks = [(Decimal(day.toordinal()), day.strftime(style).lstrip("0")) for day in shown]
    spare = Decimal(1 if len(days) == 1 else 0)  # an axis needs some length
    across = Axis(days[0].toordinal() - spare, days[-1].toordinal() + spare, ticks)
    up = _round_axis([price for own in series.values() for price in own.values()])
    chart = Chart(across, up, "", unit, width=width)
    for name, own in series.items():
        points = [(chart.x(Decimal(day.toordinal())), chart.y(own[day])) for day in sorted(own)]
        chart.lines.append((name, points))
    return chart


def points_chart(result: Result, last: Decimal | None, unit: str, volume_unit: str) -> Chart | None:
    points = [outcome.point for outcome in result.outcomes]
    if not points:
        return None
    places = [point.volume for point in points if point.volume is not None]
    if len(places) == len(points):
        across = _round_axis(places, from_zero=True)
        title = f"Volume ({volume_unit})"
    else:
        order = sorted(range(len(points)), key=lambda n: points[n].price)
        places = [Decimal(order.index(n) + 1) for n in range(len(points))]
        across = Axis(Decimal(0), Decimal(len(points) + 1), [])
        title = "Points, in order of price"
    figures = result.figures
    levels = [("mean", figures.get("mean"), "Mean"), ("last", last, "Last price")]
    known = [*figures.values(), *(point.price for point in points)]
    if last is not None:
        known.append(last)
    chart = Chart(across, _round_axis(known), title, unit, width=520, height=400)
    for style, value, name in levels:
        if value is not None:
            chart.levels.append((style, chart.y(value), f"{name} {grouped(round(value, 2), 2)}"))
    for low, high in (("range_low", "range_high"), ("floor", "ceiling")):
        if low in figures and high in figures:
            chart.band = chart.y(figures[high]), chart.y(figures[low])
    spots = [(chart.x(at), chart.y(point.price)) for at, point in zip(places, points, strict=True)]
    # Points that need a look get their labels first.
    placed = sorted(
        zip(result.outcomes, spots, strict=True),
        key=lambda pair: (pair[0].included, not pair[0].flags),
    )
    for outcome, (x, y) in placed:
        point = outcome.point
        worth_a_look = not outcome.included or bool(outcome.flags)
        label = point.contributor if worth_a_look and _has_room(chart, spots, x, y) else ""
        words = f"{point.contributor}: {grouped(point.price, 2)} {unit}"
        chart.marks.append(Mark(x, y, outcome.included, words, label))
    return chart


def _has_room(chart: Chart, spots: Sequence[tuple[int, int]], x: int, y: int) -> bool:
    """Whether a label here would cover neither another label nor a point."""
    for mark in chart.marks:
        if mark.label and abs(mark.x - x) < _LABEL_WIDTH and abs(mark.y - y) < _LABEL_HEIGHT:
            return False
    return not any(
        0 < spot_x - x < _LABEL_WIDTH and abs(spot_y - y) < _LABEL_HEIGHT
        for spot_x, spot_y in spots
    )
