"""Each contributor ID's record."""

from flask import render_template
from flask.typing import ResponseReturnValue

from portal.web.assessor.blueprint import pages
from portal.web.shared.charts import series_chart
from portal.web.shared.choosers import chosen_product
from portal.web.shared.context import db, me, now
from portal.web.shared.guard import allow
from portal.workflow.assessment import review, track_records
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers


@pages.get("/contributors")
@allow(Permission.SEE_REVIEW)
def panel() -> ResponseReturnValue:
    products = [p for p in readers.visible_products(db(), me()) if not (p.derived or p.named)]
    chosen = chosen_product(products)
    return render_template(
        "assessor/panel.html",
        title="Contributor IDs",
        products=products,
        chosen=chosen,
        records=track_records.for_product(db(), chosen, now()) if chosen else [],
        sides=review.panel(db(), chosen.id) if chosen else {},
    )


@pages.get("/contributors/<code>")
@allow(Permission.SEE_REVIEW)
def track_record(code: str) -> ResponseReturnValue:
    charted = []
    for record in track_records.for_code(db(), code, now()):
        series = {
            "Published price": {
                window.day: price for window, _, price in record.periods if price is not None
            },
            code: {window.day: trace.price for window, trace, _ in record.periods if trace},
        }
        charted.append((record, series_chart(series, record.product.price_unit, has_slips=True)))
    return render_template(
        "assessor/track_record.html", title=f"Contributor {code}", charted=charted
    )
