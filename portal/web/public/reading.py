"""The public board, and each public price's chart, history and methodology.

They are the same for everyone, signed in or not, so staff see just what the public sees.
"""

from flask import Blueprint, render_template
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.web.prices.board import layout, searched
from portal.web.prices.charting import asked_wish, chart_of
from portal.web.prices.published import methodology_page
from portal.web.shared.context import db, now
from portal.web.shared.downloads import csv_download
from portal.web.shared.guard import Entry, allow
from portal.workflow.publication.price_rows import PriceRow, as_row
from portal.workflow.readership import public
from portal.workflow.readership.comparisons import histories

pages = Blueprint("public", __name__, url_prefix="/public", template_folder="templates")


@pages.app_template_global()
def has_public_prices() -> bool:
    return public.any_is_offered(db())


@pages.get("/")
@allow(Entry.PUBLIC)
def board() -> ResponseReturnValue:
    delays = public.Public(db()).delays()
    shown = searched([*delays])
    return render_template(
        "public/board.html",
        title=_("Public prices"),
        delays=delays,
        rows=public.rows(db(), {product: delays[product] for product in shown}, now()),
        **layout([*delays], shown),
    )


@pages.get("/<code>")
@allow(Entry.PUBLIC)
def price(code: str) -> ResponseReturnValue:
    product, delay = public.Public(db()).find(code)
    row = public.rows(db(), {product: delay}, now())[product]
    return render_template(
        "public/price.html",
        title=product.name,
        product=product,
        delay=delay,
        row=row,
        edition=row.latest.edition if row.latest else product.edition_for(now().date()),
        chart=chart_of(histories(db(), [product], public.sight(now(), delay)), asked_wish()),
    )


@pages.get("/<code>/history.csv")
@allow(Entry.PUBLIC)
def history(code: str) -> ResponseReturnValue:
    product, delay = public.Public(db()).find(code)
    rows = [as_row(each) for each in public.series(db(), product, delay, now())]
    return csv_download(f"{product.code}.csv", PriceRow._fields, lambda _: rows)


@pages.get("/<code>/methodology")
@allow(Entry.PUBLIC)
def methodology(code: str) -> ResponseReturnValue:
    product, _ = public.Public(db()).find(code)
    return methodology_page(product, is_public=True)
