"""Derived prices."""

from decimal import Decimal

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.errors import NotFound, Refusal
from portal.methodology.derived import KINDS, SPANS, Rule, conversion
from portal.models import Product
from portal.web.administrator.blueprint import pages
from portal.web.administrator.products import DescriptionForm, IdentityForm, product_url
from portal.web.shared.context import db, get, now
from portal.web.shared.forms import (
    REQUIRED,
    Form,
    NumberField,
    attempt,
    form_page,
    labelled,
    press,
    show,
)
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission
from portal.workflow.publication.derived import defining
from portal.workflow.publication.derived.sources import derivations
from portal.workflow.register import catalogue

_AVERAGES = "average rolling moving"


def _only_for(kinds: str) -> dict[str, str]:
    return {"data-kinds": kinds, "autocomplete": "off"}


class RuleForm(Form):
    kind = wtforms.SelectField(
        "It is", choices=KINDS | {"conversion": "A price in another unit or currency"}
    )
    formula = wtforms.StringField(
        "Formula",
        description="For a formula. Codes of products and reference figures, such as HRC - "
        "(1.6 * ORE + 0.6 * COAL).",
        render_kw=_only_for("formula"),
    )
    source = wtforms.StringField(
        "Code of the price that it is made from",
        description="For a strip, what its contracts’ codes start with: HRC for HRC_2027_04, "
        "HRC_2027_Q2 or HRC_2027.",
        render_kw=_only_for(f"{_AVERAGES} strip conversion"),
    )
    rate = wtforms.StringField(
        "Code of the exchange rate",
        description="For a conversion into another currency: units of the new one for each of "
        "the old.",
        render_kw=_only_for("conversion"),
    )
    span = wtforms.SelectField(
        "Period",
        choices=labelled(SPANS),
        default="month",
        render_kw=_only_for("average rolling strip"),
    )
    days = wtforms.IntegerField(
        "Days",
        default=0,
        description="For a moving mean, its length. Otherwise how old an input may be; with 0 "
        "it must be of the same day.",
        render_kw=_only_for("formula moving strip conversion"),
    )
    position = wtforms.IntegerField(
        "Position in the strip",
        default=1,
        description="1 is the nearest.",
        render_kw=_only_for("strip"),
    )
    round_to = NumberField("Round it to a multiple of", 6, default=Decimal("0.01"))
    starts_on = wtforms.DateField(
        "Start date", REQUIRED, description="The first day that this rule prices."
    )

    def rule(self, currency: str, unit: str) -> Rule:
        kind = self.kind.data
        formula = self.formula.data or ""
        source, rate = ((field.data or "").strip().upper() for field in (self.source, self.rate))
        if kind == "conversion":
            base = catalogue.product_with_code(db(), source)
            if base is None:
                raise Refusal("No product has that code.", "source")
            if bool(rate) == (base.currency == currency.strip().upper()):
                raise Refusal(
                    f"{source} is in {base.currency}. Give a rate if, and only if, the currency "
                    "changes.",
                    "rate",
                )
            kind = "formula"
            formula = conversion(source, base.unit, unit.strip(), rate)
        if kind == "formula":
            formula = " ".join(formula.upper().split())
            source = ""
        else:
            formula = ""
        step = self.round_to.data or Decimal(0)
        return Rule(
            kind,
            formula,
            source,
            self.span.data,
            self.days.data or 0,
            self.position.data or 0,
            step,
        )


class NewDerivedForm(IdentityForm, DescriptionForm, RuleForm):
    pass


class NewRuleForm(RuleForm):
    reason = wtforms.TextAreaField("Reason for the change", REQUIRED)


@pages.route("/products/new-derived", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_derived() -> ResponseReturnValue:
    form = NewDerivedForm(starts_on=now().date())
    form.for_derived()

    def save(act: Act) -> str:
        code, currency, unit = (form[name].data for name in ("code", "currency", "unit"))
        rule = form.rule(currency, unit)
        starts_on = form["starts_on"].data
        return product_url(
            defining.register_derived(
                act, code, currency, unit, form.description(), rule, starts_on
            ).id
        )

    return attempt(
        form, save, "The price is registered, and worked out from its start date."
    ) or show(form, title="Add a derived price", button="Add it", back=url_for(".products"))


@pages.route("/products/<int:product_id>/rule", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_rule(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    if not product.derived:
        raise NotFound()
    form = NewRuleForm(obj=derivations(db())[product][-1].rule)
    form.watch(watched.methodology(product_id))
    return form_page(
        form,
        lambda act: defining.change_rule(
            act,
            product_id,
            form.rule(product.currency, product.unit),
            form["starts_on"].data,
            form.reason.data or "",
        ),
        product_url(product_id),
        "The new rule is saved. No past price changes.",
        title=f"A new rule for {product.name}",
    )


@pages.post("/products/<int:product_id>/fill")
@allow(Permission.ADMINISTER)
def fill_history(product_id: int) -> ResponseReturnValue:
    done = "Every day that has its inputs now has a price."
    return press(lambda act: defining.fill_history(act, product_id), product_url(product_id), done)
