"""Where things go on a chart. templates/charts.html draws it as inline SVG.

Not by pygal: it puts styles and a script into its SVG, which our content security policy blocks.
"""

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
    low, high = Decimal(0) if from_zero else low - margin, high + margin
    rough = (high - low) / 6
    step = next(s for n in (1, 2, 5, 10) if (s := Decimal(n).scaleb(rough.adjusted())) >= rough)
    first, last = (
        int((low / step).to_integral(ROUND_FLOOR)),
        int((high / step).to_integral(ROUND_CEILING)),
    )
    first = max(first, 0) if min(values) >= 0 else first
    places = max(0, -step.adjusted())
    ticks = [(n * step, grouped(n * step, places)) for n in range(first, last + 1)]
    return Axis(first * step, last * step, ticks)


def series_chart(series: Series, unit: str) -> tuple[Chart, Chart] | None:
    """The same chart for a desk and for a phone, since shrunken words cannot be read."""
    days = sorted({day for own in series.values() for day in own})
    return (
        (_over_time(series, days, unit, 900, 5), _over_time(series, days, unit, 380, 3))
        if days
        else None
    )


def _over_time(series: Series, days: list[date], unit: str, width: int, dates: int) -> Chart:
    shown = days[:: -(-len(days) // dates)]
    style = "%b %Y" if (days[-1] - days[0]).days > 300 else "%d %b"
    ticks = [(Decimal(day.toordinal()), day.strftime(style).lstrip("0")) for day in shown]
    spare = Decimal(len(days) == 1)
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
        across, title = _round_axis(places, from_zero=True), f"Volume ({volume_unit})"
    else:
        order = sorted(range(len(points)), key=lambda n: points[n].price)
        places = [Decimal(order.index(n) + 1) for n in range(len(points))]
        across, title = Axis(Decimal(0), Decimal(len(points) + 1), []), "Points, in order of price"
    figures = result.figures
    levels = [("mean", figures.get("mean"), "Mean"), ("last", last, "Last price")]
    known = [
        *figures.values(),
        *(point.price for point in points),
        *([] if last is None else [last]),
    ]
    chart = Chart(across, _round_axis(known), title, unit, width=520, height=400)
    for style, value, name in levels:
        if value is not None:
            chart.levels.append((style, chart.y(value), f"{name} {grouped(round(value, 2), 2)}"))
    for low, high in (("range_low", "range_high"), ("floor", "ceiling")):
        if low in figures and high in figures:
            chart.band = chart.y(figures[high]), chart.y(figures[low])
    spots = [(chart.x(at), chart.y(point.price)) for at, point in zip(places, points, strict=True)]
    # Points that need a look get their labels first; a label that would cover anything is left off.
    for outcome, place in sorted(
        zip(result.outcomes, places, strict=True), key=lambda p: (p[0].included, not p[0].flags)
    ):
        point, x, y = outcome.point, chart.x(place), chart.y(outcome.point.price)
        crowded = any(
            m.label and abs(m.x - x) < _LABEL_WIDTH and abs(m.y - y) < _LABEL_HEIGHT
            for m in chart.marks
        ) or any(0 < ox - x < _LABEL_WIDTH and abs(oy - y) < _LABEL_HEIGHT for ox, oy in spots)
        worth_a_look = not outcome.included or bool(outcome.flags)
        words = f"{point.contributor}: {grouped(point.price, 2)} {unit}"
        label = point.contributor if worth_a_look and not crowded else ""
        chart.marks.append(Mark(x, y, outcome.included, words, label))
    return chart
