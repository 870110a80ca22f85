"""Where things go on a chart. templates/charts.html draws it as inline SVG.

Not by pygal: it puts styles and a script into its SVG, which our content security policy blocks.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from statistics import median
from typing import NamedTuple

from portal import words
from portal.methodology import Result
from portal.methodology.exact import grouped, inward, round_to

LEFT, TOP = 66, 34
_LABEL_WIDTH, _LABEL_HEIGHT = 70, 14
# How far from the median a value must be, at least, to go to the edge.
_FAR_PRICE, _FAR_VOLUME, _FAR_OVER_TIME = Decimal("0.12"), Decimal(8), Decimal("0.5")
_TIMES_USUAL = 8
_CLEAR_OF_THE_SCALE = {"up": -13, "down": 2}  # the ticks' words are just below
_OFF = ", off the scale"
_BANDS = (("range_low", "range_high", "Range"), ("floor", "ceiling", "Best bid and offer,"))
Series = Mapping[str, Mapping[date, Decimal]]


class Axis(NamedTuple):
    low: Decimal
    high: Decimal
    ticks: list[tuple[Decimal, str]]

    def along(self, value: Decimal, start: int, end: int) -> int:
        within = min(max(value, self.low), self.high)
        return start + int((within - self.low) / (self.high - self.low) * (end - start))

    def holds(self, value: Decimal) -> bool:
        return self.low <= value <= self.high


class Mark(NamedTuple):
    x: int
    y: int
    included: bool
    title: str
    label: str
    beyond: str = ""  # which way, if it is off the scale and drawn at the edge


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
    # Style, y and words. One that is off the scale has no y.
    levels: list[tuple[str, int | None, str]] = field(default_factory=list)
    band: tuple[int, int] | None = None
    band_words: str = ""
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


def round_axis(values: Sequence[Decimal], from_zero: bool = False) -> Axis:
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


def _near_the_rest(
    values: Sequence[Decimal], others: Sequence[Decimal], share: Decimal
) -> list[Decimal]:
    """Those of `values` and `others` that would not flatten the chart.

    A value is far off if it is over `share` from the median, and many times the usual distance.
    """
    if len(values) < 3:
        return [*values, *others]
    middle = median(values)
    usual = median(abs(value - middle) for value in values)
    reach = max(_TIMES_USUAL * usual, share * abs(middle))
    return [value for value in (*values, *others) if not reach or abs(value - middle) <= reach]


def _way(value: Decimal, axis: Axis, ways: tuple[str, str]) -> str:
    return "" if axis.holds(value) else ways[value > axis.high]


def series_chart(series: Series, unit: str, has_slips: bool = False) -> tuple[Chart, Chart] | None:
    """The same chart for a desk and for a phone, since shrunken words cannot be read."""
    days = sorted({day for own in series.values() for day in own})
    if not days:
        return None
    prices = [price for own in series.values() for price in own.values()]
    up = round_axis(_near_the_rest(prices, (), _FAR_OVER_TIME) if has_slips else prices)
    for_desk = _over_time(series, days, up, unit, width=900, dates=5)
    for_phone = _over_time(series, days, up, unit, width=380, dates=3)
    return for_desk, for_phone


def _over_time(
    series: Series, days: list[date], up: Axis, unit: str, width: int, dates: int
) -> Chart:
    shown = days[:: math.ceil(len(days) / dates)]
    label = words.month_of_year if (days[-1] - days[0]).days > 300 else words.day_of_year
    ticks = [(Decimal(day.toordinal()), label(day)) for day in shown]
    spare = Decimal(1 if len(days) == 1 else 0)  # an axis needs some length
    across = Axis(days[0].toordinal() - spare, days[-1].toordinal() + spare, ticks)
    chart = Chart(across, up, "", unit, width=width)
    for name, own in series.items():
        points = [(chart.x(Decimal(day.toordinal())), chart.y(own[day])) for day in sorted(own)]
        chart.lines.append((name, points))
        for day, (x, y) in zip(sorted(own), points, strict=True):
            if way := _way(own[day], up, ("down", "up")):
                chart.marks.append(Mark(x, y, False, name, grouped(own[day], 2), way))
    return chart


def _add_band(chart: Chart, figures: Mapping[str, Decimal], places: int) -> None:
    for low, high, name in _BANDS:
        if low in figures and high in figures:
            ends = [
                grouped(inward(figures[end], places, end == low), places) for end in (low, high)
            ]
            chart.band_words = f"{name} {ends[0]} to {ends[1]}"
            top, bottom = chart.y(figures[high]), chart.y(figures[low])
            if top < bottom or chart.up.holds(figures[low]):
                chart.band = top, bottom
            else:
                chart.band_words += _OFF


def points_chart(
    result: Result, last: Decimal | None, unit: str, volume_unit: str, places: int = 2
) -> Chart | None:
    points = [outcome.point for outcome in result.outcomes]
    if not points:
        return None
    sizes = [point.volume for point in points if point.volume is not None]
    if len(sizes) == len(points):
        across = round_axis(_near_the_rest(sizes, (), _FAR_VOLUME), from_zero=True)
        title = f"Volume ({volume_unit})"
    else:
        order = sorted(range(len(points)), key=lambda n: points[n].price)
        sizes = [Decimal(order.index(n) + 1) for n in range(len(points))]
        across = Axis(Decimal(0), Decimal(len(points) + 1), [])
        title = "Points, in order of price"
    figures = result.figures
    others = [*figures.values(), *([] if last is None else [last])]
    up = round_axis(_near_the_rest([point.price for point in points], others, _FAR_PRICE))
    chart = Chart(across, up, title, unit, width=520, height=400)
    for style, value, name in (("mean", figures.get("mean"), "Mean"), ("last", last, "Last price")):
        if value is not None:
            words = f"{name} {grouped(round_to(value, Decimal(1).scaleb(-places)), places)}"
            level = (
                (style, chart.y(value), words) if up.holds(value) else (style, None, words + _OFF)
            )
            chart.levels.append(level)
    _add_band(chart, figures, places)
    _add_marks(chart, result, sizes, places)
    return chart


def _add_marks(chart: Chart, result: Result, sizes: Sequence[Decimal], places: int) -> None:
    sized = list(zip(result.outcomes, sizes, strict=True))
    spots = [(chart.x(size), chart.y(outcome.point.price)) for outcome, size in sized]
    # Points that need a look get their labels first.
    sized.sort(
        key=lambda pair: (chart.up.holds(pair[0].point.price), pair[0].included, not pair[0].flags)
    )
    for outcome, size in sized:
        point = outcome.point
        x, y = chart.x(size), chart.y(point.price)
        price = grouped(point.price, places)
        label = ""
        if way := _way(point.price, chart.up, ("down", "up")):
            label = f"{point.contributor} at {price}"
            y += _CLEAR_OF_THE_SCALE[way]
        elif way := _way(size, chart.across, ("left", "right")):
            label = f"{point.contributor}, volume {grouped(size)}"
        elif (not outcome.included or outcome.flags) and _has_room(chart, spots, x, y):
            label = point.contributor
        if way and any(
            m.beyond and m.label and m.y == y and abs(m.x - x) < 2 * _LABEL_WIDTH
            for m in chart.marks
        ):
            label = ""
        words = f"{point.contributor}: {price} {chart.up_title}"
        chart.marks.append(Mark(x, y, outcome.included, words, label, way))


def _has_room(chart: Chart, spots: Sequence[tuple[int, int]], x: int, y: int) -> bool:
    """Whether a label here would cover neither another label nor a point."""
    for mark in chart.marks:
        if mark.label and abs(mark.x - x) < _LABEL_WIDTH and abs(mark.y - y) < _LABEL_HEIGHT:
            return False
    return not any(
        0 < spot_x - x < _LABEL_WIDTH and abs(spot_y - y) < _LABEL_HEIGHT
        for spot_x, spot_y in spots
    )
