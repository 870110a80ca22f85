"""Published prices as bare figures, for a reader of thousands at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import ColumnElement, or_, select
from sqlalchemy.orm import Session

from portal.methodology.exact import EXACT, ratio
from portal.models import Edition, Product, Publication, Status
from portal.workflow.standing import prices


class Quote(NamedTuple):
    """One version of a price."""

    id: int
    day: date
    period_start: date
    price: Decimal
    low: Decimal | None
    high: Decimal | None
    places: int
    status: Status

    def edition_of(self, product: Product) -> Edition:
        return product.edition_for(self.period_start)


class Sight(NamedTuple):
    """Which versions a reader is shown."""

    at: datetime
    public: bool = False

    @property
    def covers(self) -> ColumnElement[bool]:
        if not self.public:
            return prices.visible(self.at)
        # A withdrawal gives no price away, so it waits for no delay.
        settled = (Publication.status != Status.PROVISIONAL) & prices.NOT_WITHDRAWN
        return prices.visible(self.at) & settled


class Move(NamedTuple):
    since: date
    start: Decimal
    amount: Decimal
    percent: Fraction | None


def move(earlier: Quote, later: Quote, price_unit: str) -> Move:
    return move_between(earlier.day, earlier.price, later.price, price_unit)


def move_between(since: date, start: Decimal, end: Decimal, price_unit: str) -> Move:
    """A percentage would mislead from zero, below it, or of a price that is one itself."""
    amount = EXACT.subtract(end, start)
    has_percent = start > 0 and end >= 0 and price_unit != "%"
    return Move(since, start, amount, ratio(amount, start) * 100 if has_percent else None)


_COLUMNS = [getattr(Publication, name) for name in Quote._fields]


def versions(db: Session, since: Mapping[int, date], sight: Sight) -> dict[int, list[Quote]]:
    """For each product from its own day, in one query. By day, and then in order of release."""
    found: dict[int, list[Quote]] = {key: [] for key in since}
    by_day = defaultdict(list)
    for key, day in since.items():
        by_day[day].append(key)
    if not by_day:
        return found
    wanted = or_(
        *(Publication.product_id.in_(ids) & (Publication.day >= day) for day, ids in by_day.items())
    )
    query = select(Publication.product_id, *_COLUMNS).where(wanted, sight.covers)
    ordered = query.order_by(Publication.product_id, Publication.day, Publication.id)
    for key, *row in db.connection().execute(ordered).all():
        found[key].append(Quote._make(row))
    return found


def standing(every: Iterable[Quote]) -> list[Quote]:
    """Each day's last version, unless that withdrew it."""
    last = {quote.day: quote for quote in every}
    return [quote for quote in last.values() if quote.status != Status.WITHDRAWN]


def in_unit_of_last(product: Product, series: Sequence[Quote]) -> Sequence[Quote]:
    if not series or not product.earlier_editions:
        return series
    unit = series[-1].edition_of(product).price_unit
    return [quote for quote in series if quote.edition_of(product).price_unit == unit]


def last_days(db: Session, product_ids: Collection[int], sight: Sight) -> dict[int, date]:
    """Of each product that has a price."""
    own = Publication.product_id == Product.id, sight.covers, prices.NOT_WITHDRAWN
    last = select(Publication.day).where(*own).order_by(Publication.day.desc()).limit(1)
    rows = db.execute(select(Product.id, last.scalar_subquery()).where(Product.id.in_(product_ids)))
    return {key: day for key, day in rows if day}
