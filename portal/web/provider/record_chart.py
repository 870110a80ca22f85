"""Where a company's prices go on a chart of the published price."""

from decimal import Decimal
from typing import NamedTuple

from portal.web.shared.charts import Chart, series_chart
from portal.workflow.collection.own_record import Period, Record

# A price further than this from all the published ones would flatten the chart.
_ROOM = Decimal("0.15")


class Dot(NamedTuple):
    period: Period
    x: int
    y: int
    published_y: int
    side: str  # "above", "below" or "level"
    off_the_chart: bool


class Drawing(NamedTuple):
    frame: Chart
    line: list[tuple[int, int]]
    dots: list[Dot]
    radius: int


def drawings(record: Record) -> list[Drawing]:
    """One for a desk and one for a phone, or none while there is no published price."""
    benchmark = {price.period_start: price.price for price in record.benchmark}
    if not benchmark:
        return []
    low, high = min(benchmark.values()), max(benchmark.values())
    room = max(high - low, max(abs(low), abs(high)) * _ROOM)
    own = {period.start: period.own for period in record.compared if period.own is not None}
    near = {day: price for day, price in own.items() if low - room <= price <= high + room}
    # Each of its days is on the axis, even one whose price is at the edge.
    framed = dict.fromkeys(own, low) | near
    frames = series_chart({"published": benchmark, "own": framed}, record.unit) or ()
    return [_draw(frame, record) for frame in frames]


def _draw(frame: Chart, record: Record) -> Drawing:
    line = [
        (frame.x(Decimal(price.period_start.toordinal())), frame.y(price.price))
        for price in record.benchmark
    ]
    dots = []
    for period in record.compared:
        if period.own is None or period.published is None:
            continue
        price = period.published.price
        shown = min(max(period.own, frame.up.low), frame.up.high)
        side = "above" if period.own > price else "below" if period.own < price else "level"
        x = frame.x(Decimal(period.start.toordinal()))
        dots.append(Dot(period, x, frame.y(shown), frame.y(price), side, shown != period.own))
    return Drawing(frame, line, dots, radius=max(2, min(5, frame.width // (3 * len(line)))))
