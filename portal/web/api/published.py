"""Products and their published prices."""

from datetime import date, datetime, time, timedelta
from typing import Any

from pydantic import Field

from portal import models
from portal.errors import NotFound, Refusal
from portal.models.tokens import Scope
from portal.web.api import cursors
from portal.web.api.cursors import Paging
from portal.web.api.operations import operation
from portal.web.api.price_models import Changes, Price, Prices, Product, Products
from portal.web.api.values import Code, Csv, Day, DayOrMoment, Moment, Sent
from portal.web.shared.context import db, now
from portal.workflow.permissions import Actor
from portal.workflow.publication import price_changes, readers
from portal.workflow.publication.price_changes import Mark, Position
from portal.workflow.publication.price_rows import PriceRow, as_row
from portal.workflow.readership.price_book import MOST_PRODUCTS
from portal.workflow.standing import prices


class OfProduct(Sent):
    code: Code = Field(description="The product's code.")


class PriceQuery(Paging):
    first: Day | None = Field(None, alias="from", description="The first day, included.")
    last: Day | None = Field(None, alias="to", description="The last day, included.")
    as_of: DayOrMoment | None = Field(
        None, description="As it stood at this time, or at the end of this day in its market."
    )


class TableQuery(Sent):
    products: str = Field(
        max_length=2000,
        description=f"Up to {MOST_PRODUCTS} codes, with commas between them.",
        examples=["HRC,CRC"],
    )
    first: Day | None = Field(None, alias="from", description="The first day, included.")
    last: Day | None = Field(None, alias="to", description="The last day, included.")


class ChangeQuery(Paging):
    product: Code | None = Field(None, description="Only this product.")
    since: Moment | None = Field(
        None, description="With no cursor: leave out what was published before this time."
    )


@operation("GET", "/products", Scope.PRICES)
def list_products(actor: Actor, query: Paging) -> Products:
    """The products whose prices you may see, each with its latest price"""
    reached = cursors.read(query.cursor) or ""
    found = readers.products_after(db(), actor, reached, most=query.limit + 1)
    page, cursor = cursors.cut(found, query.limit, lambda product: product.code)
    latest = prices.latest_two(db(), [product.id for product in page], now())
    newest = Price.of_each(db(), [rows[0] for rows in latest.values() if rows])
    by_code = {price.product: price for price in newest}
    items = [Product.of(product, by_code.get(product.code), now().date()) for product in page]
    return Products(items=items, cursor=cursor)


def _moment(as_of: date | datetime | None, product: models.Product) -> datetime:
    """Never later than now, or `as_of` would look past an embargo."""
    if as_of is None:
        return now()
    if isinstance(as_of, datetime):
        # Times go out in whole seconds, and a price stood as of the time that it shows.
        return min(now(), as_of.replace(microsecond=999_999))
    day = min(max(as_of, date(1900, 1, 1)), now().astimezone(product.zone).date())
    return min(now(), datetime.combine(day, time.max, product.zone))


def _days(query: PriceQuery | TableQuery) -> tuple[date, date]:
    first, last = query.first or date.min, query.last or date.max
    if first > last:
        raise Refusal("The first day is after the last.", "from")
    return first, last


@operation("GET", "/products/{code}/prices", Scope.PRICES)
def list_prices(actor: Actor, path: OfProduct, query: PriceQuery) -> Prices:
    """The price that stands for each day, latest first"""
    product = readers.product_for(db(), actor, path.code)
    first, last = _days(query)
    if reached := cursors.read(query.cursor):
        last = min(last, date.fromisoformat(reached) - timedelta(days=1))
    at = _moment(query.as_of, product)
    found = prices.series(db(), product.id, at, first, last, most=query.limit + 1)[::-1]
    page, cursor = cursors.cut(found, query.limit, lambda row: row.day.isoformat())
    return Prices(items=Price.of_each(db(), page), cursor=cursor)


@operation("GET", "/prices.csv", Scope.PRICES)
def price_table(actor: Actor, query: TableQuery) -> Csv:
    """The prices that stand for several products, as one CSV file with no pages

    It is for a live link from a spreadsheet, and has the columns of a feed.
    """
    codes = [code.strip() for code in query.products.split(",")]
    if "" in codes or len(codes) > MOST_PRODUCTS:
        raise Refusal(f"Give from 1 to {MOST_PRODUCTS} codes, such as HRC,CRC.", "products")
    known = {code: each.id for each in readers.visible_products(db(), actor) for code in each.codes}
    if strangers := [code for code in codes if code not in known]:
        raise NotFound(f"There is no product {strangers[0][:30]!r}, or it is not yours to see.")
    ids, days, at = dict.fromkeys(known[code] for code in codes), _days(query), now()
    return Csv(
        "prices.csv",
        PriceRow._fields,
        lambda own: (as_row(row) for key in ids for row in prices.series(own, key, at, *days)),
    )


def _packed(mark: Mark) -> list[Any]:
    # A bit for each product keeps the cursor short enough for an address.
    return [mark.last_id, mark.time.isoformat(), f"{sum(1 << key for key in mark.product_ids):x}"]


def _unpacked(last_id: int, moment: str, bits: str) -> Mark:
    ids = (key for key, bit in enumerate(reversed(f"{int(bits, 16):b}")) if bit == "1")
    return Mark(last_id, datetime.fromisoformat(moment), frozenset(ids))


@operation("GET", "/changes", Scope.PRICES)
def list_changes(actor: Actor, query: ChangeQuery) -> Changes:
    """Every version of a price that has become visible since the cursor was given out

    Provisional prices and corrections are included. A later item for a product and day replaces
    an earlier one.
    """
    if query.product:
        ids = [readers.product_for(db(), actor, query.product).id]
    else:
        ids = readers.visible_product_ids(db(), actor)
    position = Position()
    if kept := cursors.read(query.cursor):
        seen, goal, after_id = kept
        position = Position(_unpacked(*seen), goal and _unpacked(*goal), after_id)
    elif query.since:
        position = price_changes.starting(db(), ids, query.since, now())
    rows, (seen, goal, after_id) = price_changes.changes(db(), ids, position, now(), query.limit)
    return Changes(
        items=Price.of_each(db(), rows),
        cursor=cursors.write([_packed(seen), goal and _packed(goal), after_id]),
        more=goal is not None,
    )
