"""A relative-value tracker's page and download."""

from flask import render_template
from flask.typing import ResponseReturnValue

from exports.workbook import DATE, Column, number_format, table_workbook
from portal.languages import _
from portal.web.prices.blueprint import pages
from portal.web.prices.charting import Chart, asked_wish
from portal.web.prices.drawing import frame_of
from portal.web.shared.context import db, me, now
from portal.web.shared.downloads import csv_download, download
from portal.web.shared.guard import allow
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers
from portal.workflow.readership import trackers
from portal.workflow.readership.trackers import LegRow

_TEXTS = ("product", "leg", "unit", "status")
_PERCENTAGES = ("share", "usual_share", "leg_index", "direction")


@pages.get("/<code>/tracker")
@allow(Permission.SEE_PRICES)
def tracker(code: str) -> ResponseReturnValue:
    product = readers.product_for(db(), me(), code)
    series = trackers.readings(db(), product, now())
    shown = trackers.indices(series, asked_wish())
    return render_template(
        "prices/tracker.html",
        title=_("%(product)s: the legs", product=product.name),
        product=product,
        latest=series[-1] if series else None,
        chart=Chart(shown, frame_of(shown)),
    )


def _column(key: str, places: int) -> Column:
    title = key.replace("_", " ").capitalize()
    if key in _PERCENTAGES:
        return Column(f"{title} (%)", 18, number_format(2))
    if key in _TEXTS:
        return Column(title, 20)
    return Column(title, 16, DATE if key == "day" else number_format(places))


@pages.get("/<code>/tracker.<any(csv, xlsx):kind>")
@allow(Permission.SEE_PRICES)
def tracker_history(code: str, kind: str) -> ResponseReturnValue:
    product = readers.product_for(db(), me(), code)
    series = trackers.readings(db(), product, now())
    rows = trackers.rows(series)
    name = f"{product.code}-legs.{kind}"
    if kind == "csv":
        return csv_download(name, LegRow._fields, lambda _db: rows)
    places = max((price.places for price in series), default=2)
    columns = [_column(key, places) for key in LegRow._fields]
    return download(name, table_workbook(product.code, columns, rows))
