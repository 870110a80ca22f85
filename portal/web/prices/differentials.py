"""A product's published tables of quality differentials."""

from flask import render_template
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.web.prices.blueprint import pages
from portal.web.shared.context import db, me, now
from portal.web.shared.downloads import csv_download
from portal.web.shared.guard import allow
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers
from portal.workflow.readership.quality_tables import COLUMNS, published_tables


@pages.get("/<code>/differentials")
@allow(Permission.SEE_PRICES)
def differentials(code: str) -> ResponseReturnValue:
    product = readers.product_for(db(), me(), code)
    return render_template(
        "prices/differentials.html",
        title=_("Quality differentials for %(product)s", product=product.name),
        product=product,
        tables=published_tables(db(), product, now()),
    )


@pages.get("/<code>/differentials.csv")
@allow(Permission.SEE_PRICES)
def differentials_csv(code: str) -> ResponseReturnValue:
    product = readers.product_for(db(), me(), code)
    rows = [
        [table.starts_on, *(row[name] for name in COLUMNS), table.unit]
        for table in published_tables(db(), product, now())
        for row in table.rows
    ]
    header = ("starts", *COLUMNS, "unit")
    return csv_download(f"{product.code}-differentials.csv", header, lambda db: rows)
