"""Several prices on one chart, or in one workbook."""

from collections.abc import Sequence

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import NotFound
from portal.languages import _
from portal.models import Product
from portal.web.prices.blueprint import pages
from portal.web.prices.charting import asked_wish, chart_of
from portal.web.shared.context import db, me, now, portal
from portal.web.shared.downloads import download
from portal.web.shared.guard import allow
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers
from portal.workflow.readership import board
from portal.workflow.readership.comparisons import MOST_LINES, histories
from portal.workflow.readership.price_book import MOST_PRODUCTS, price_book
from portal.workflow.standing.quotes import Sight


def _chosen(every: Sequence[Product]) -> tuple[list[Product], bool]:
    """Those that the address names, and whether it names any other."""
    by_code = {code: product for product in every for code in product.codes}
    named = {by_code.get(code) for code in request.args.getlist("p")}
    # In the page's own order, so that a line keeps its colour as the range changes.
    return [product for product in every if product in named], None in named


@pages.get("/compare")
@allow(Permission.SEE_PRICES)
def compare() -> ResponseReturnValue:
    every = readers.visible_products(db(), me())
    favourites = board.favourites_of(db(), me().id)
    chosen, has_strangers = _chosen(every)
    if not request.args:
        chosen = [product for product in every if product.id in favourites]
    return render_template(
        "prices/compare.html",
        title=_("Compare and download"),
        sections=board.sections(every, favourites),
        search_text=board.search_text,
        chosen=chosen,
        has_strangers=has_strangers,
        most_lines=MOST_LINES,
        most_products=MOST_PRODUCTS,
        chart=chart_of(histories(db(), chosen[:MOST_LINES], Sight(now())), asked_wish()),
        base_url=portal().config.base_url,
    )


@pages.get("/workbook.xlsx")
@allow(Permission.SEE_PRICES)
def workbook() -> ResponseReturnValue:
    chosen, has_strangers = _chosen(readers.visible_products(db(), me()))
    wish = asked_wish()
    if has_strangers:
        raise NotFound(_("One of those prices does not exist, or is not yours to see."))
    if not 1 <= len(chosen) <= MOST_PRODUCTS:
        flash(
            _(
                "Choose from 1 to %(most_products)s prices for a workbook.",
                most_products=MOST_PRODUCTS,
            ),
            "error",
        )
        return redirect(url_for(".compare", p=[each.code for each in chosen], range=wish.range))
    every = histories(db(), chosen, Sight(now()))
    book = price_book(every, wish.range, portal().config.agency_name, now())
    return download(f"prices-{now():%Y-%m-%d}.xlsx", book)
