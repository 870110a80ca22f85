"""Derived prices."""

from decimal import Decimal

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.errors import NotFound, Refusal
from portal.methodology.derived import KINDS, SPANS, Rule
from portal.methodology.formula import parsed
from portal.methodology.tracker import MOST_LEGS, Tracker, read_legs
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
from portal.workflow.publication.derived import converting, defining
from portal.workflow.publication.derived.sources import derivations
from portal.workflow.register import catalogue

_AVERAGES = "average rolling moving"
# A tracker and a tonnage have forms of their own.
_KINDS = {kind: label for kind, label in KINDS.items() if kind not in ("tracker", "tonnage")}


def _only_for(kinds: str) -> dict[str, str]:
    return {"data-kinds": kinds, "autocomplete": "off"}


class RuleForm(Form):
    kind = wtforms.SelectField(
        "It is", choices=_KINDS | {"conversion": "A price in another unit or currency"}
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
        "the old. US cents count as dollars, and need no rate to become them.",
        render_kw=_only_for("conversion"),
    )
    span = wtforms.SelectField(
        "Period",
        choices=labelled(SPANS),
        default="month",
        render_kw=_only_for("average rolling strip"),
    )
    ends_on = wtforms.IntegerField(
        "Day on which its month ends",
        [wtforms.validators.Optional()],
        description="25 gives the 26th to the 25th. Leave it empty for a calendar month.",
        render_kw=_only_for("average rolling"),
    )
    lag = wtforms.IntegerField(
        "Lag, in periods",
        [wtforms.validators.Optional()],
        default=0,
        description="With 1, April’s price is the mean of March.",
        render_kw=_only_for("average rolling"),
    )
    dated = wtforms.SelectField(
        "Date it on",
        choices={"business_day": "The period’s last business day", "end": "The period’s last day"},
        default="business_day",
        render_kw=_only_for("average rolling"),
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
            kind = "formula"
            formula = converting.formula_for(base, currency, unit, rate)
        if kind == "formula":
            formula = " ".join(formula.upper().split())
            source = ""
        else:
            formula = ""
        step = self.round_to.data or Decimal(0)
        has_periods = kind in ("average", "rolling")
        return Rule(
            kind,
            formula,
            source,
            self.span.data,
            self.days.data or 0,
            self.position.data or 0,
            step,
            lag=(self.lag.data or 0) if has_periods else 0,
            ends_on=(self.ends_on.data or 0) if has_periods else 0,
            on_business_day=self.dated.data == "business_day" or not has_periods,
        )


class TrackerRuleForm(Form):
    legs = wtforms.TextAreaField(
        "Legs",
        REQUIRED,
        description=f"From 2 to {MOST_LEGS}, one on each line, as a name and a formula: "
        "Billet = BILLET + FREIGHT.",
    )
    legs_unit = wtforms.StringField(
        "The legs are in",
        description="Such as USD/tonne. Leave it empty if it is that of the first price above.",
    )
    base_day = wtforms.DateField(
        "Base day", REQUIRED, description="The composite is 100 on it. Every leg needs a price."
    )
    short_days = wtforms.IntegerField("Days in the shorter average", default=Tracker.short_days)
    long_days = wtforms.IntegerField("Days in the longer average", default=Tracker.long_days)
    days = wtforms.IntegerField(
        "Days for which an input stands",
        default=0,
        description="With 0 it must be of the same day. Weekly freight needs 6.",
    )
    round_to = NumberField("Round it to a multiple of", 6, default=Decimal("0.01"))
    starts_on = wtforms.DateField(
        "Start date", REQUIRED, description="The first day that this rule prices."
    )

    def rule(self) -> Rule:
        legs = read_legs(self.legs.data or "")
        codes = (code for leg in legs for code in parsed(leg.formula).names)
        first = next(filter(None, (catalogue.product_with_code(db(), c) for c in codes)), None)
        usual = first.edition_for(self["starts_on"].data).price_unit if first else ""
        typed = words.line(self.legs_unit.data, "legs_unit", most=40) if self.legs_unit.data else ""
        tracker = Tracker(
            legs,
            typed or usual,
            self["base_day"].data,
            self.short_days.data or 0,
            self.long_days.data or 0,
        )
        step = self.round_to.data or Decimal(0)
        return Rule("tracker", days=self.days.data or 0, round_to=step, tracker=tracker)


class NewTrackerForm(IdentityForm, DescriptionForm, TrackerRuleForm):
    pass


class NewTrackerRuleForm(TrackerRuleForm):
    reason = wtforms.TextAreaField("Reason for the change", REQUIRED)


class TonnageForm(Form):
    code = wtforms.StringField("Code of the series", REQUIRED)
    name = wtforms.StringField("Name", REQUIRED)
    starts_on = wtforms.DateField(
        "Start date",
        REQUIRED,
        description="It repeats the total volume that is published with each final price from this "
        "day, to two significant figures. Where that is withheld, it has none.",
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


@pages.route("/products/new-tracker", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_tracker() -> ResponseReturnValue:
    form = NewTrackerForm(starts_on=now().date())
    form.for_derived()
    del form["currency"], form["unit"]

    def save(act: Act) -> str:
        code, starts_on = form["code"].data, form["starts_on"].data
        return product_url(
            defining.register_tracker(act, code, form.description(), form.rule(), starts_on).id
        )

    return attempt(
        form, save, "The tracker is registered, and worked out from its start date."
    ) or show(
        form, title="Add a relative-value tracker", button="Add it", back=url_for(".products")
    )


@pages.route("/products/<int:product_id>/tonnage", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_tonnage(product_id: int) -> ResponseReturnValue:
    source = get(Product, product_id)
    if source.derived:
        raise NotFound()
    form = TonnageForm(
        code=f"{source.code}_TONNAGE", name=f"{source.name}, tonnage", starts_on=now().date()
    )

    def save(act: Act) -> str:
        given = (form[name].data for name in ("code", "name", "starts_on"))
        return product_url(defining.register_tonnage(act, product_id, *given).id)

    return attempt(form, save, "The series is registered. Give it to its subscribers.") or show(
        form,
        title=f"Publish the tonnage of {source.name}",
        button="Publish it",
        back=product_url(product_id),
    )


def _rule_form(rule: Rule) -> NewRuleForm | NewTrackerRuleForm:
    """Filled in from the rule in force, so that an average keeps its dates unless asked."""
    if tracker := rule.tracker:
        return NewTrackerRuleForm(
            data=vars(rule) | vars(tracker) | {"legs": tracker.legs_text, "legs_unit": tracker.unit}
        )
    dated = "end" if rule.has_periods and not rule.on_business_day else "business_day"
    return NewRuleForm(data=vars(rule) | {"ends_on": rule.ends_on or None, "dated": dated})


@pages.route("/products/<int:product_id>/rule", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_rule(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    if not product.derived or (rule := derivations(db())[product][-1].rule).kind == "tonnage":
        raise NotFound()
    form = _rule_form(rule)
    form.watch(watched.methodology(product_id))
    return form_page(
        form,
        lambda act: defining.change_rule(
            act,
            product_id,
            form.rule(product.currency, product.unit)
            if isinstance(form, RuleForm)
            else form.rule(),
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
