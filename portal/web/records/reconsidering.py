"""What both the administrator and an assessor may do: reopen a price, and try other rules."""

from datetime import date
from decimal import Decimal

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.methodology.exact import mean
from portal.models import Product, Window
from portal.web.records.blueprint import pages
from portal.web.shared.charts import series_chart
from portal.web.shared.context import db, get, me
from portal.web.shared.forms import Form, ReasonForm, form_page, revision, show
from portal.web.shared.guard import allow
from portal.web.shared.settings_form import MethodologyEditor, preset_choices
from portal.workflow.assessment.backtests import backtest
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission
from portal.workflow.publication import releasing
from portal.workflow.register.products import latest_version


class TrialForm(Form):
    keep_decisions = wtforms.BooleanField(
        "Keep the decisions that people made about points", default=True
    )


def own_window_url(window_id: int) -> str:
    desk = "admin" if me().may(Permission.ADMINISTER) else "assessor"
    return url_for(f"{desk}.window", window_id=window_id)


@pages.route("/windows/<int:window_id>/reopen", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def reopen(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    form = ReasonForm()
    form.watch(watched.window(window_id))
    return form_page(
        form,
        lambda act: releasing.reopen(act, window_id, revision(), form.reason.data or ""),
        own_window_url(window_id),
        "The price is back in review.",
        title=f"Reopen {window.title}",
        intro="It will not be published until it has been approved and released again.",
        button="Reopen it",
        window=window,
    )


@pages.route("/products/<int:product_id>/trial", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def trial(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    editor = MethodologyEditor(product, latest_version(db(), product_id).rules, TrialForm)
    form = editor.form
    trials = None
    if form.submitted():
        try:
            trials = backtest(db(), product_id, editor.methodology(), form.keep_decisions.data)
        except Refusal as refusal:
            form.refuse(refusal)

    def line(name: str) -> dict[date, Decimal]:
        return {
            period.window.day: getattr(period, name)
            for period in trials or ()
            if getattr(period, name) is not None
        }

    gaps = [abs(gap) for gap in line("difference").values()]
    both = {"Rules in force": line("then"), "These settings": line("now")}
    return show(
        form,
        "records/trial.html",
        title=f"Try other settings on {product.name}",
        product=product,
        editor=editor,
        presets=preset_choices(),
        trials=trials,
        chart=series_chart(both, product.price_unit),
        differences=series_chart({"Difference": line("difference")}, product.price_unit),
        gaps=gaps and (sum(map(bool, gaps)), mean(gaps), max(gaps)),
    )
