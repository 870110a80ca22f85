"""The price board: each product's latest price, and how it has moved."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from dateutil.relativedelta import relativedelta
from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.folding import fold, fold_for_search
from portal.models import Favourite, Product, Publication
from portal.workflow.standing import quotes
from portal.workflow.standing.quotes import Move, Quote, Sight

YEAR = relativedelta(years=1)
# How far back each looks, and how far from that day a price may be and still stand for it.
SPANS = {
    "week": (relativedelta(weeks=1), timedelta(days=3)),
    "month": (relativedelta(months=1), timedelta(days=10)),
    "year": (YEAR, timedelta(days=31)),
}
_REACH = relativedelta(months=14, day=1)


@dataclass(frozen=True)
class Row:
    product: Product
    latest: Publication | None = None
    moves: dict[str, Move] = field(default_factory=dict)  # "last", and each span that has one
    year: Sequence[Quote] = ()


class Section(NamedTuple):
    group: str | None
    products: list[Product]
    favourites: bool = False


def _near(earlier: Sequence[Quote], day: date, slack: timedelta) -> Quote | None:
    """The price that stood on the day, or else the next: holidays and first Thursdays shift it."""
    first, last = day - slack, day + slack
    close = [quote for quote in earlier if first <= quote.day <= last]
    stood = [quote for quote in close if quote.day <= day]
    return stood[-1] if stood else next(iter(close), None)


def moves_of(product: Product, series: Sequence[Quote]) -> dict[str, Move]:
    """Up to the last of them. A monthly price has no move over a week."""
    if not series:
        return {}
    *earlier, latest = quotes.in_unit_of_last(product, series)
    starts = {"last": series[-2] if earlier and earlier[-1] is series[-2] else None}
    for name, (length, slack) in SPANS.items():
        starts[name] = _near(earlier, latest.day - length, slack)
    unit = latest.edition_of(product).price_unit
    return {name: quotes.move(start, latest, unit) for name, start in starts.items() if start}


def rows(db: Session, products: Sequence[Product], sight: Sight) -> dict[Product, Row]:
    """In three queries, which read no more than 15 months of any history."""
    last_days = quotes.last_days(db, [product.id for product in products], sight)
    since = {key: day - _REACH for key, day in last_days.items()}
    every = quotes.versions(db, since, sight)
    series = {key: quotes.standing(own) for key, own in every.items()}
    newest = Publication.id.in_([own[-1].id for own in series.values() if own])
    latest = {row.product_id: row for row in db.scalars(select(Publication).where(newest))}
    found = {product: Row(product) for product in products}
    for product in products:
        if own := series.get(product.id):
            start = own[-1].day - YEAR
            year = [quote for quote in quotes.in_unit_of_last(product, own) if quote.day >= start]
            found[product] = Row(product, latest[product.id], moves_of(product, own), year)
    return found


def search_text(product: Product) -> str:
    parts = (product.name, *product.codes, product.specification, product.board_group or "")
    return fold_for_search(" ".join(parts))


def matching(products: Iterable[Product], words: Sequence[str], group: str = "") -> list[Product]:
    wanted = [fold_for_search(word) for word in words]
    return [
        product
        for product in products
        if group in ("", product.board_group)
        and all(word in search_text(product) for word in wanted)
    ]


def group_names(products: Iterable[Product]) -> list[str]:
    return sorted({each.board_group for each in products if each.board_group}, key=fold)


def sections(products: Sequence[Product], favourites: Collection[int] = ()) -> list[Section]:
    """Favourites, each group, and then the rest. Each product comes once."""
    others = [product for product in products if product.id not in favourites]
    found = [Section(None, [each for each in products if each.id in favourites], favourites=True)]
    for group in (*group_names(others), None):
        found.append(Section(group, [each for each in others if each.board_group == group]))
    return [section for section in found if section.products]


def favourites_of(db: Session, user_id: int) -> set[int]:
    """Some may be of products that they can no longer see."""
    return set(db.scalars(select(Favourite.product_id).where(Favourite.user_id == user_id)))
