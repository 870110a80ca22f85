"""A reader's own alerts."""

from decimal import Decimal

import wtforms
from flask import flash, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.intake.values.typed import format_typed
from portal.languages import _, pgettext
from portal.models import Publication, Trigger
from portal.web.prices.blueprint import pages
from portal.web.shared.context import db, me, now
from portal.web.shared.forms import REQUIRED, Form, NumberField, attempt, press, show, typed
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers, setting_alerts
from portal.workflow.publication.alerts import alerts_of, is_far_off, unit_now
from portal.workflow.standing import prices


class FigureField(NumberField):
    is_percent = False

    def process_formdata(self, valuelist: list[str]) -> None:
        if self.is_percent:  # the sign comes first in Turkish
            valuelist = [text.strip().strip("%％") or text for text in valuelist]
        super().process_formdata(valuelist)


class AlertForm(Form):
    kind = wtforms.RadioField(_("Mail me when the price"), REQUIRED, default=Trigger.ABOVE.value)
    figure = FigureField(pgettext("of an alert", "Figure"), signed=True, validators=REQUIRED)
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


def _confirm(is_new: bool, kind: Trigger, figure: Decimal, latest: Publication | None) -> None:
    flash(_("The alert is set.") if is_new else _("You already have that alert."))
    if latest and is_far_off(kind, figure, latest.price):
        doubt = _(
            "Please check its figure: it is far off for a price of %(price)s %(unit)s.",
            price=format_typed(latest.price, locale=me().locale, places=latest.places),
            unit=latest.edition.price_unit,
        )
        flash(doubt, "warning")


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
    form.figure.is_percent = form.kind.data == Trigger.PERCENT or unit == "%"
    form.figure.process(typed())
    shown_unit, form.unit.data = form.unit.data or "", unit

    def save(act: Act) -> str:
        kind, figure = Trigger(form.kind.data), form.figure.data
        is_new = setting_alerts.set_alert(act, product.code, kind, figure, shown_unit)
        shown = prices.latest(act.db, product.id, act.now)
        _confirm(is_new, kind, figure or Decimal(0), shown)
        return url_for(".alerts")

    return attempt(form, save, "") or show(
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
