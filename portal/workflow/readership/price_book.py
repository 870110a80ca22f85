"""One workbook of several prices as they were published, with their monthly averages."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

from exports.workbook import DATE, Column, Row, Sheet, number_format, workbook
from portal.methodology.exact import mean, round_to
from portal.models import Product, Status
from portal.workflow.readership.comparisons import Histories, first_day
from portal.workflow.standing import quotes
from portal.workflow.standing.quotes import Quote

MOST_PRODUCTS = 50
_MONTH = Column("Month", 12, "yyyy-mm")
_NOTE = Column("Note", 60)
_AVERAGES = (
    "A monthly average is the plain mean of the prices dated in that month, each once and at its "
    "latest value, rounded once. It is worked out for this workbook, and is not a published price."
)


class _Series(NamedTuple):
    """A product has one for each currency and unit that it has had, so no column mixes two."""

    product: Product
    price_unit: str
    quotes: list[Quote]

    @property
    def places(self) -> int:
        return max((quote.places for quote in self.quotes), default=2)

    @property
    def column(self) -> Column:
        return Column(f"{self.product.code} ({self.price_unit})", 18, number_format(self.places))

    def by_month(self) -> dict[date, list[Quote]]:
        found = defaultdict(list)
        for quote in self.quotes:
            found[quote.day.replace(day=1)].append(quote)
        return dict(found)


def _split(product: Product, own: Sequence[Quote]) -> list[_Series]:
    by_unit = defaultdict(list)
    for quote in own:
        by_unit[quote.edition_of(product).price_unit].append(quote)
    found = [_Series(product, unit, some) for unit, some in by_unit.items()]
    return found or [_Series(product, product.price_unit, [])]


def _marked(every: Sequence[_Series], cells: Sequence[Sequence[Quote]], status: Status) -> str:
    pairs = zip(every, cells, strict=True)
    return ", ".join(s.product.code for s, own in pairs if any(q.status == status for q in own))


def _notes(every: Sequence[_Series], cells: Sequence[Sequence[Quote]]) -> list[str]:
    notes = []
    if codes := _marked(every, cells, Status.PROVISIONAL):
        notes.append(f"Provisional: {codes}.")
    if codes := _marked(every, cells, Status.CORRECTED):
        notes.append(f"Corrected: {codes}.")
    return notes


def _days(every: Sequence[_Series]) -> Iterator[Row]:
    by_day = [{quote.day: [quote] for quote in series.quotes} for series in every]
    for day in sorted(set().union(*by_day)):
        cells = [own.get(day, []) for own in by_day]
        yield [
            day,
            *(own[0].price if own else None for own in cells),
            " ".join(_notes(every, cells)),
        ]


def _monthly(every: Sequence[_Series], now: datetime) -> list[Sheet]:
    by_month = [series.by_month() for series in every]
    this_month = min(now.astimezone(s.product.zone).date() for s in every).replace(day=1)
    steps = [Decimal(1).scaleb(-series.places) for series in every]
    averages: list[Row] = []
    counts: list[Row] = []
    for month in sorted(set().union(*by_month)):
        cells = [own.get(month, []) for own in by_month]
        means = [
            round_to(mean([quote.price for quote in own]), step) if own else None
            for own, step in zip(cells, steps, strict=True)
        ]
        notes = ["The month is not over."] if month >= this_month else []
        averages.append([month, *means, " ".join(notes + _notes(every, cells))])
        counts.append([month, *map(len, cells)])
    columns = [series.column for series in every]
    return [
        Sheet("Monthly averages", [_MONTH, *columns, _NOTE], averages),
        Sheet("Prices in each month", [_MONTH, *(c._replace(format="0") for c in columns)], counts),
    ]


def _ranges(every: Sequence[_Series]) -> list[Sheet]:
    rows = [
        [series.product.code, quote.day, quote.low, quote.high, series.price_unit]
        for series in every
        for quote in series.quotes
        if quote.low is not None
    ]
    money = number_format(max(series.places for series in every))
    ends = Column("Low", 14, money), Column("High", 14, money)
    columns = [Column("Product"), Column("Day", 14, DATE), *ends, Column("Priced in", 18)]
    return [Sheet("Lows and highs", columns, rows)] if rows else []


def _about(series: Histories, source: str, now: datetime) -> Sheet:
    rows: list[Row] = []
    for product, own in series.items():
        firsts = {quote.edition_of(product): quote.day for quote in reversed(own)}
        for edition, day in reversed(firsts.items()) if own else [(product.latest_edition, None)]:
            rows.append(
                [product.code, edition.name, day, edition.price_unit, edition.specification]
            )
    moment = f"{now.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
    made = f"These are the prices of {source} as they stood at {moment}."
    rows += [[], *([None, None, None, None, text] for text in (made, _AVERAGES))]
    columns = [Column("Product"), Column("Name", 40), Column("First price", 14, DATE)]
    columns += [Column("Priced in", 18), Column("Specification", 70, wrap=True)]
    return Sheet("About", columns, rows, filtered=False)


def price_book(histories: Histories, range_name: str, source: str, now: datetime) -> bytes:
    """It starts with a whole month, so that its first average is a true one."""
    whole = {product: quotes.standing(own) for product, own in histories.items()}
    start = first_day(whole, range_name).replace(day=1)
    series = {product: [q for q in own if q.day >= start] for product, own in whole.items()}
    every = [each for product, own in series.items() for each in _split(product, own)]
    columns = [Column("Day", 14, DATE), *(each.column for each in every), _NOTE]
    sheets = [Sheet("Prices", columns, _days(every)), *_monthly(every, now), *_ranges(every)]
    return workbook(source, [*sheets, _about(series, source, now)], now)
