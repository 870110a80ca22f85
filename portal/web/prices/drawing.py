"""Where things go on a price's chart. The page's SVG and prices.js both draw from this."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import count, takewhile

from dateutil.relativedelta import relativedelta

from portal import words
from portal.workflow.readership.comparisons import Comparison
from portal.workflow.readership.lines import Line, Spot, unbroken
from portal.workflow.standing.quotes import Quote

SIDE = 10_000  # of the square in which lines are drawn; the page stretches it
_MOST_DATES = 7
_FEW = 30  # prices, each of which then gets a dot
_SPARK_WIDTH, _SPARK_HEIGHT, _SPARK_MARGIN = 120, 32, 3


def _value_ticks(low: Decimal, high: Decimal) -> list[Decimal]:
    margin = (high - low) / 25 or abs(high) / 50 or Decimal(1)
    rough = (high - low + 2 * margin) / 6
    steps = (Decimal(digits).scaleb(rough.adjusted()) for digits in (1, 2, 5, 10))
    step = next(step for step in steps if step >= rough)
    first = int(((low - margin) / step).to_integral(ROUND_FLOOR))
    last = int(((high + margin) / step).to_integral(ROUND_CEILING))
    return [n * step for n in range(max(first, 0) if low >= 0 else first, last + 1)]


def _date_ticks(days: Sequence[date]) -> list[tuple[date, str]]:
    first, last = days[0], days[-1]
    if last - first <= timedelta(weeks=2 * (_MOST_DATES - 1)):
        step = 7 if last - first < timedelta(weeks=_MOST_DATES) else 14
        weekly = (first + timedelta(n) for n in range(0, (last - first).days + 1, step))
        return [(day, words.day_of_year(day)) for day in weekly]
    span = (last.year - first.year) * 12 + last.month - first.month
    months = next(n for n in (1, 2, 3, 6, 12, 24, 60, 120, 600, 6000) if span < n * _MOST_DATES)
    january = date(first.year, 1, 1)
    starts = (january + relativedelta(months=n) for n in count(0, months))
    shown = (day for day in takewhile(lambda day: day <= last, starts) if day >= first)
    return [(day, f"{day:%Y}" if months >= 12 else words.month_of_year(day)) for day in shown]


@dataclass(frozen=True)
class Frame:
    first: date
    last: date
    dates: list[tuple[date, str]]
    values: list[Decimal]
    has_band: bool  # between the lows and the highs

    @property
    def places(self) -> int:
        return max(0, -(self.values[1] - self.values[0]).adjusted())

    def x(self, day: date) -> int:
        return (day - self.first).days * SIDE // (self.last - self.first).days

    def y(self, value: Decimal) -> int:
        return int((self.values[-1] - value) * SIDE / (self.values[-1] - self.values[0]))

    def across(self, day: date) -> str:
        return f"{Decimal(self.x(day) * 100) / SIDE}%"

    def down(self, value: Decimal) -> str:
        return f"{Decimal(self.y(value) * 100) / SIDE}%"

    def path(self, spots: Sequence[Spot]) -> str:
        return " ".join(f"{self.x(spot.day)},{self.y(spot.plotted)}" for spot in spots)

    def band(self, spots: Sequence[Spot]) -> str:
        edge = [*((s.day, s.low, s) for s in spots), *((s.day, s.high, s) for s in spots[::-1])]
        return " ".join(
            f"{self.x(day)},{self.y(spot.price if end is None else end)}" for day, end, spot in edge
        )


def dots(line: Line) -> Sequence[Spot]:
    """A price with a gap on each side would otherwise not be seen."""
    if len(line.spots) <= _FEW:
        return line.spots
    return [stretch[0] for stretch in line.stretches if len(stretch) == 1]


def frame_of(comparison: Comparison) -> Frame | None:
    if not (days := comparison.days):
        return None
    spots = [spot for line in comparison.lines for spot in line.spots]
    alone = len(comparison.lines) == 1 and comparison.price_unit is not None
    ends = [end for spot in spots for end in (spot.low, spot.high) if alone and end is not None]
    values = [*(spot.plotted for spot in spots), *ends]
    room = timedelta(days=1 if len(days) == 1 else 0)
    ticks = _value_ticks(min(values), max(values))
    return Frame(days[0] - room, days[-1] + room, _date_ticks(days), ticks, bool(ends))


def sparkline(year: Sequence[Quote]) -> str:
    """An SVG path. All rows have the same year, and a week is about two pixels wide."""
    if len(year) < 2:
        return ""
    weekly = [*{(year[-1].day - quote.day).days // 7: quote for quote in year}.values()]
    low, high = min(q.price for q in weekly), max(q.price for q in weekly)
    width, height = _SPARK_WIDTH - 2 * _SPARK_MARGIN, _SPARK_HEIGHT - 2 * _SPARK_MARGIN

    def place(quote: Quote) -> str:
        x = width - (year[-1].day - quote.day).days * width // 366
        y = int((high - quote.price) * height / (high - low)) if high > low else height // 2
        return f"{x + _SPARK_MARGIN} {y + _SPARK_MARGIN}"

    parts = unbroken([quote.day for quote in weekly])
    return "".join(f"M{'L'.join(map(place, weekly[part]))}h0" for part in parts)
