"""A reader's own alerts."""

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.models import Trigger
from portal.web.prices.blueprint import pages
from portal.web.shared.context import db, me, now
from portal.web.shared.forms import REQUIRED, Form, NumberField, attempt, press, show, typed
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers, setting_alerts
from portal.workflow.publication.alerts import alerts_of, unit_now
from portal.workflow.standing import prices


class AlertForm(Form):
    kind = wtforms.RadioField(_("Mail me when the price"), REQUIRED, default=Trigger.ABOVE.value)
    figure = NumberField(_("Figure"), signed=True, validators=REQUIRED)
    unit = wtforms.HiddenField()


def _kinds(unit: str) -> dict[str, str]:
    kinds = {
        Trigger.ABOVE.value: _("Rises to this level or above, in %(unit)s", unit=unit),
        Trigger.BELOW.value: _("Falls to this level or below, in %(unit)s", unit=unit),
        Trigger.PERCENT.value: _("Moves by this many percent or more from the price before"),
        Trigger.AMOUNT.value: _(
            "Moves by this amount or more from the price before, in %(unit)s", unit=unit
        ),
    }
    if unit == "%":
        del kinds[Trigger.PERCENT]
    return kinds


@pages.get("/alerts")
@allow(Permission.SEE_PRICES)
def alerts() -> ResponseReturnValue:
    return render_template(
        "prices/alerts.html",
        title=_("Your alerts"),
        rows=alerts_of(db(), me(), now()),
        products=[each for each in readers.visible_products(db(), me()) if each.active],
    )


@pages.route("/alerts/new", methods=["GET", "POST"])
@allow(Permission.SEE_PRICES)
def new_alert() -> ResponseReturnValue:
    product = readers.product_for(db(), me(), request.args.get("product", ""))
    latest, unit = prices.latest(db(), product.id, now()), unit_now(db(), product, now())
    form = AlertForm(unit=unit)
    form.kind.choices = _kinds(unit)
    # No more decimals than the price has, so that a German 1.050 is not read as just over one.
    form.figure.places = max(2, latest.places if latest else 0)
    form.figure.process(typed())
    shown_unit, form.unit.data = form.unit.data or "", unit

    def save(act: Act) -> str:
        kind = Trigger(form.kind.data)
        setting_alerts.set_alert(act, product.code, kind, form.figure.data, shown_unit)
        return url_for(".alerts")

    return attempt(form, save, _("The alert is set.")) or show(
        form,
        "prices/new_alert.html",
        title=_("An alert on %(product)s", product=product.name),
        product=product,
        latest=latest,
    )


@pages.post("/alerts/<int:alert_id>/remove")
@allow(Permission.SEE_PRICES)
def remove_alert(alert_id: int) -> ResponseReturnValue:
    return press(
        lambda act: setting_alerts.remove_alert(act, alert_id),
        url_for(".alerts"),
        _("You no longer have that alert."),
    )
