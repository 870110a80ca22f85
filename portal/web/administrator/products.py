"""Products."""

from contextlib import suppress
from dataclasses import asdict, fields
from decimal import Decimal

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.calendar.sentences import in_short
from portal.errors import Refusal
from portal.methodology import DEFAULT, Methodology, preset
from portal.models import Product, StoredSchedule
from portal.web.administrator.blueprint import pages
from portal.web.shared.context import db, get
from portal.web.shared.forms import (
    REQUIRED,
    Form,
    NumberField,
    ReasonForm,
    attempt,
    form_page,
    show,
)
from portal.web.shared.guard import allow
from portal.web.shared.method_words import Explained, explained
from portal.web.shared.paging import asked_page, linked
from portal.web.shared.settings_form import amount_fields, preset_choices, with_fields
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.governance import reviewing_methodologies
from portal.workflow.governance.discontinuing import set_product_active
from portal.workflow.permissions import Permission
from portal.workflow.publication.derived.sources import derivations
from portal.workflow.register import catalogue, desks
from portal.workflow.register.products import versions_of
from portal.workflow.register.ready_products import Ready, ready_products
from portal.workflow.register.registering_products import (
    Description,
    change_disclosure,
    register_product,
)


def schedule_choices() -> dict[str, str]:
    return {
        str(schedule.id): f"{schedule.name}: {in_short(schedule.rules.rules)}"
        for schedule in catalogue.all_schedules(db())
    }


def _chosen_schedule(schedule_id: int | None) -> StoredSchedule | None:
    """Until one is chosen, the first."""
    every = catalogue.all_schedules(db())
    return next((each for each in every if schedule_id in (each.id, None)), None)


def product_choices(derived: bool = True) -> dict[str, str]:
    """Without `derived`, only those for which a contributor has a form."""
    products = catalogue.all_products(db()) if derived else catalogue.collected_products(db())
    return {str(product.id): product.name for product in products if derived or not product.named}


class IdentityForm(Form):
    code = wtforms.StringField(
        "Code",
        REQUIRED,
        description="Such as HRC. Files, the API and formulas name the product by it.",
    )
    currency = wtforms.StringField(
        "Currency",
        REQUIRED,
        description="Such as USD or RMB; ¢ for US cents, % for a rate, or index.",
    )
    unit = wtforms.StringField(
        "Unit", description="Such as short ton, tonne, cwt, lb or dmtu. An index needs none."
    )


class VolumeForm(Form):
    traded_in = wtforms.StringField(
        "Unit of volumes",
        description="If it is not the price’s. Left empty, a price per pound or hundredweight is "
        "traded in short tons, and one per dmtu in dry tonnes.",
    )


class DescriptionForm(Form):
    name = wtforms.StringField("Name", REQUIRED)
    specification = wtforms.TextAreaField(
        "Specification",
        REQUIRED,
        description="Grade, size, place and terms. Providers see it beside the form.",
    )
    schedule_id = wtforms.SelectField("Schedule", choices=schedule_choices, coerce=int)
    min_contributors = wtforms.IntegerField(
        "Withhold figures about the market with fewer contributors than",
        [*REQUIRED, wtforms.validators.NumberRange(1, 100)],
        default=Description.min_contributors,
    )
    dominant_share = NumberField(
        "Or when one contributor has this share or more",
        validators=REQUIRED,
        description="0.7 means 70%.",
        default=Decimal("0.7"),
    )
    logs_deals = wtforms.BooleanField(
        "Publish an anonymous log of deals, from contributors who agree"
    )

    def for_derived(self) -> None:
        """A derived price has no market of its own to describe."""
        del self["min_contributors"], self["dominant_share"], self["logs_deals"]
        self.schedule_id.description = "It gives the time zone and the business days."
        self.specification.description = "What it is, for subscribers."

    def description(self) -> Description:
        if "dominant_share" in self and self.dominant_share.data is None:
            raise Refusal("Give the share.", "dominant_share")
        return Description(
            **{
                field.name: self[field.name].data
                for field in fields(Description)
                if field.name in self
            }
        )


class NewProductForm(IdentityForm, VolumeForm, DescriptionForm):
    ready: Ready | None = None
    methodology = wtforms.SelectField(
        "Methodology",
        choices=preset_choices,
        default=DEFAULT,
        description="Once it is registered, you can change the settings or paste your own.",
    )

    def rules(self) -> Methodology:
        rules = preset(self.methodology.data)
        if self.ready and self.ready.methodology == rules.name:
            amounts = amount_fields()
            rules = rules.changed(
                {k: v for k, v in self.ready.settings.items() if k not in amounts}
            )
        given = {key: self[key].data for key in amount_fields() if (self[key].data or "").strip()}
        for key in given.keys() - rules.declared.keys():
            raise Refusal(f"{rules.name} does not use this amount, so leave it empty.", key)
        return rules.changed(given).stating(given)

    def in_words(self) -> Explained | None:
        with suppress(Refusal):
            return explained(self.rules())
        return None


class ReviewForm(Form):
    findings = wtforms.TextAreaField(
        "What the review found",
        REQUIRED,
        description="Do the specification and the method still fit the market?",
    )


def product_url(product_id: int) -> str:
    return url_for("admin.product", product_id=product_id)


@pages.get("/products")
@allow(Permission.ADMINISTER)
def products() -> ResponseReturnValue:
    page = linked(catalogue.page_of_products(db(), asked_page()))
    return render_template("admin/products.html", title="Products", page=page)


def _filled_from(ready: Ready) -> dict[str, object]:
    schedules = {each.name: each.id for each in catalogue.all_schedules(db())}
    amounts = {key: str(value) for key, value in ready.settings.items() if key in amount_fields()}
    return {**asdict(ready), **amounts, "schedule_id": schedules.get(ready.schedule)}


@pages.route("/products/new", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_product() -> ResponseReturnValue:
    amounts = amount_fields()
    ready = ready_products().get(request.args.get("from", ""))
    form = with_fields(NewProductForm, amounts.items())(**(_filled_from(ready) if ready else {}))
    form.ready = ready

    def save(act: Act) -> str:
        code, currency, unit = (form[name].data or "" for name in ("code", "currency", "unit"))
        rules = form.rules()
        return product_url(
            register_product(act, code, currency, unit, form.description(), rules).id
        )

    return attempt(form, save, "The product is registered. Now give it to contributors.") or show(
        form,
        "admin/new_product.html",
        title="Register a product",
        amounts=list(amounts),
        offered=ready_products().values(),
        method=form.in_words(),
        schedule=_chosen_schedule(form.schedule_id.data),
        back=url_for(".products"),
    )


@pages.get("/products/<int:product_id>")
@allow(Permission.ADMINISTER)
def product(product_id: int) -> ResponseReturnValue:
    shown = get(Product, product_id)
    versions = versions_of(db(), product_id)
    return render_template(
        "admin/product.html",
        title=shown.name,
        product=shown,
        assessors=desks.own_assessors(db(), product_id),
        versions=versions,
        method=explained(versions[0].rules) if versions else None,
        rules=derivations(db()).get(shown, []),
        page=linked(catalogue.page_of_windows(db(), product_id, asked_page())),
    )


@pages.route("/products/<int:product_id>/disclosure", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def edit_disclosure(product_id: int) -> ResponseReturnValue:
    shown = get(Product, product_id)
    form = DescriptionForm(obj=shown)
    del form["name"], form["specification"], form["schedule_id"]
    form.watch(watched.product(product_id))

    def save(act: Act) -> None:
        change_disclosure(act, product_id, **form.data)

    title = f"What is published with the price of {shown.name}"
    return form_page(form, save, product_url(product_id), "Saved.", title=title)


@pages.route(
    "/products/<int:product_id>/<any(discontinue, resume):change>", methods=["GET", "POST"]
)
@allow(Permission.ADMINISTER)
def product_status(product_id: int, change: str) -> ResponseReturnValue:
    form = ReasonForm()
    form.watch(watched.product(product_id))
    resume = change == "resume"
    intro = "Your reason goes out as a notice."
    if not resume:
        intro += " An open window runs on, and all history is kept."
    return form_page(
        form,
        lambda act: set_product_active(act, product_id, resume, form.reason.data or ""),
        product_url(product_id),
        "The product is resumed." if resume else "The product is discontinued.",
        title=f"{change.capitalize()} {get(Product, product_id).name}",
        intro=intro,
        button=f"{change.capitalize()} it",
    )


@pages.route("/products/<int:product_id>/review", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def record_review(product_id: int) -> ResponseReturnValue:
    form = ReviewForm()
    form.watch(watched.methodology(product_id))
    return form_page(
        form,
        lambda act: reviewing_methodologies.record_review(
            act, product_id, form.findings.data or ""
        ),
        product_url(product_id),
        "The review is in the audit log. The next is due in a year.",
        title=f"The yearly review of {get(Product, product_id).name}",
        button="Record it",
    )
