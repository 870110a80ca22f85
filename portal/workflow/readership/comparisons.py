"""One price or several over a range of time, in one unit or rebased to 100."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from dateutil.relativedelta import relativedelta
from sqlalchemy.orm import Session

from portal.models import Edition, Product
from portal.workflow.readership import units
from portal.workflow.readership.lines import Event, Line, events_of, line_of
from portal.workflow.standing import quotes
from portal.workflow.standing.quotes import Quote, Sight

MOST_LINES = 6
RANGES = {"1m": 1, "3m": 3, "6m": 6, "1y": 12, "5y": 60, "all": None}  # in months
Histories = Mapping[Product, Sequence[Quote]]
Omission = Literal["no_prices", "other_unit", "no_overlap", "not_positive"]


class Wish(NamedTuple):
    range: str = "1y"
    price_unit: str = ""
    rebased: bool = False


@dataclass
class Comparison:
    wish: Wish
    lines: list[Line] = field(default_factory=list)
    units: list[str] = field(default_factory=list)  # in which all of them can be given
    price_unit: str | None = None  # None: they are rebased
    base_day: date | None = None
    events: list[Event] = field(default_factory=list)
    omitted: list[tuple[Product, Omission]] = field(default_factory=list)

    @property
    def had_to_rebase(self) -> bool:
        return self.base_day is not None and not self.wish.rebased

    @property
    def unit_was_refused(self) -> bool:
        return bool(self.units) and self.wish.price_unit not in ("", *self.units)

    @property
    def is_converted(self) -> bool:
        return any(line.converted for line in self.lines)

    @property
    def days(self) -> list[date]:
        return sorted({spot.day for line in self.lines for spot in line.spots})


def histories(db: Session, products: Sequence[Product], sight: Sight) -> Histories:
    """Every version of each."""
    every = quotes.versions(db, {product.id: date.min for product in products}, sight)
    return {product: every[product.id] for product in products}


def range_start(last: date, range_name: str) -> date:
    months = RANGES[range_name]
    return last - relativedelta(months=months) if months else date.min


def first_day(series: Histories, range_name: str) -> date:
    """Counted back from the last price, so that a discontinued product has a chart too."""
    ends = [own[-1].day for own in series.values() if own]
    return range_start(max(ends), range_name) if ends else date.min


def _shared_units(series: Histories) -> dict[str, Edition]:
    """A price that is alone can also be seen in a currency that it used to have."""
    (product, own), *others = series.items()
    if not others:
        return units.choices({quote.edition_of(product): None for quote in reversed(own)})
    latest = [own[-1].edition_of(product) for product, own in series.items()]
    return {
        name: target
        for name, target in units.choices(latest[:1]).items()
        if all(units.conversion(edition, target) for edition in latest)
    }


def _rebase(found: Comparison) -> None:
    """To the first day on which all have a price. One that cannot be must not move that day."""
    lines = found.lines
    while lines:
        day = max(line.spots[0].day for line in lines)
        unfit: list[tuple[Line, Omission]] = [
            (line, "not_positive") for line in lines if line.standing_on(day).price <= 0
        ]
        unfit = unfit or [(line, "no_overlap") for line in lines if line.spots[-1].day < day]
        if not unfit:
            found.base_day = day
            break
        found.omitted += [(line.product, why) for line, why in unfit]
        lines = [line for line in lines if all(line is not other for other, _ in unfit)]
    found.lines = [line.rebased(line.standing_on(day)) for line in lines]


def compare(every: Histories, wish: Wish) -> Comparison:
    whole = {product: quotes.standing(own) for product, own in every.items()}
    start = first_day(whole, wish.range)
    series = {product: [q for q in own if q.day >= start] for product, own in whole.items()}
    found = Comparison(wish, omitted=[(each, "no_prices") for each in series if not series[each]])
    series = {product: own for product, own in series.items() if own}
    if not series:
        return found
    shared = _shared_units(series)
    found.units = [*shared]
    target = shared.get(wish.price_unit) or next(iter(shared.values()), None)
    if wish.rebased:
        target = None
    for product, own in series.items():
        line = line_of(product, own, target or own[-1].edition_of(product))
        if line:
            found.lines.append(line)
        if line is None or len(line.spots) < len(own):
            found.omitted.append((product, "other_unit"))
    if target:
        found.price_unit = target.price_unit
    else:
        _rebase(found)
    for line in found.lines:
        drawn = {spot.day for spot in line.spots}
        events = events_of(line.product, every[line.product])
        found.events += [event for event in events if event.quote.day in drawn]
    found.events.sort(key=lambda event: event.quote.day, reverse=True)
    return found
