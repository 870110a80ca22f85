"""What a company gets back: its prices against the published ones, and its record of answering."""

from datetime import date, timedelta

from flask import render_template, request
from flask.typing import ResponseReturnValue

from portal.errors import NotFound
from portal.languages import _
from portal.models import Product
from portal.web.provider.blueprint import pages
from portal.web.provider.desk import company
from portal.web.provider.record_chart import drawings
from portal.web.shared.context import db, now
from portal.web.shared.downloads import csv_download
from portal.web.shared.guard import allow
from portal.workflow.collection import own_record
from portal.workflow.permissions import Permission
from portal.workflow.register.contributors import products_of

_YEARS = (1, 3, 10)
_IN_A_STRIP = 26
_COLUMNS = (
    *("product", "period_start", "period_end", "answer", "your_price", "published_price"),
    *("status", "difference", "unit", "receipt"),
)


def _products() -> list[Product]:
    """Those whose prices its people may see, which are also those that it reports for."""
    return sorted(products_of(db(), company()), key=lambda product: product.name)


def _chosen(products: list[Product]) -> list[Product]:
    if not (code := request.args.get("product")):
        return products
    if not (chosen := [product for product in products if code in product.codes]):
        raise NotFound(_("That is not one of your products."))
    return chosen


def _years(chosen: list[Product]) -> int:
    """Only one product at a time goes further back than a year."""
    years = request.args.get("years", 1, int)
    return years if years in _YEARS and len(chosen) == 1 else 1


def years_ago(years: int) -> date:
    return now().date() - timedelta(days=365 * years)


@pages.get("/record")
@allow(Permission.SUBMIT)
def record() -> ResponseReturnValue:
    products = _products()
    chosen = _chosen(products)
    years = _years(chosen)
    found = own_record.records(db(), company(), chosen, years_ago(years), now())
    if len(found) != 1:
        return render_template(
            "provider/record.html",
            title=_("Your record"),
            records=sorted(found, key=lambda each: not each.periods),
            overall=own_record.answering([period for each in found for period in each.periods]),
            in_a_strip=_IN_A_STRIP,
        )
    return render_template(
        "provider/product_record.html",
        title=_("Your record"),
        products=products,
        record=found[0],
        drawings=drawings(found[0]),
        years=years,
        spans=_YEARS,
    )


@pages.get("/record.csv")
@allow(Permission.SUBMIT)
def record_file() -> ResponseReturnValue:
    chosen = _chosen(_products())
    rows = [
        (
            *(each.product.code, period.start, period.end, period.reply.value, period.own),
            *((period.published.price, period.published.status) if period.published else ("", "")),
            *(period.difference, period.unit, period.receipt),
        )
        for each in own_record.records(db(), company(), chosen, years_ago(_years(chosen)), now())
        for period in each.periods
    ]
    return csv_download("your-record.csv", _COLUMNS, lambda _: rows)
