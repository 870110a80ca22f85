"""Contributors."""

from dataclasses import fields

import wtforms
from flask import render_template, url_for
from flask.typing import ResponseReturnValue

from portal.models import Contributor, Side
from portal.web.administrator.blueprint import pages
from portal.web.administrator.products import product_choices
from portal.web.shared.context import db, get, portal
from portal.web.shared.forms import (
    OPTIONAL,
    REQUIRED,
    Form,
    ReasonForm,
    TicksField,
    attempt,
    form_page,
    labelled,
    show,
)
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.web.shared.welcome import welcome_pack
from portal.workflow.access.identity_providers import doors_of_company
from portal.workflow.access.mandates import reporters_at
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission
from portal.workflow.register import groups
from portal.workflow.register.agreements import agreements_of
from portal.workflow.register.contributors import (
    merged_into,
    page_of_contributors,
    product_ids_of,
    products_of,
)
from portal.workflow.register.registering_contributors import (
    Company,
    change_contributor,
    register_contributor,
    replace_code,
    set_contributor_active,
)


class CompanyForm(Form):
    name = wtforms.StringField("Company", REQUIRED)
    side = wtforms.SelectField("Side of the market", choices=labelled(Side), coerce=Side)
    agreement_signed_on = wtforms.DateField(
        "Date of its signed agreement",
        OPTIONAL,
        description="Without one, its figures do not count.",
    )
    product_ids = TicksField(
        "Products that it may submit for",
        choices=lambda: product_choices(derived=False),
        coerce=int,
    )
    on_probation = wtforms.BooleanField(
        "On probation: shown but not counted, where a methodology says so"
    )
    shares_deals = wtforms.BooleanField("It agrees to its deals being in anonymous logs")

    def company(self) -> Company:
        return Company(**{field.name: self[field.name].data for field in fields(Company)})


def contributor_url(contributor_id: int) -> str:
    return url_for("admin.contributor", contributor_id=contributor_id)


@pages.get("/contributors")
@allow(Permission.ADMINISTER)
def contributors() -> ResponseReturnValue:
    page = linked(page_of_contributors(db(), asked_page()))
    return render_template("admin/contributors.html", title="Contributors", page=page)


@pages.route("/contributors/new", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_contributor() -> ResponseReturnValue:
    form = CompanyForm()
    return attempt(
        form,
        lambda act: contributor_url(register_contributor(act, form.company()).id),
        "The contributor is registered, with a random ID. Now invite its people.",
    ) or show(
        form, title="Register a contributor", button="Register it", back=url_for(".contributors")
    )


@pages.get("/contributors/<int:contributor_id>")
@allow(Permission.ADMINISTER)
def contributor(contributor_id: int) -> ResponseReturnValue:
    shown = get(Contributor, contributor_id)
    if shown.merged_into_id:
        kept = get(Contributor, shown.merged_into_id)
        page = "admin/merged_contributor.html"
        return render_template(page, title=shown.name, contributor=shown, kept=kept)
    return render_template(
        "admin/contributor.html",
        merged=merged_into(db(), contributor_id),
        agreements=agreements_of(db(), contributor_id),
        title=shown.name,
        contributor=shown,
        change_of_group=next(reversed(groups.changes_of(db(), contributor_id)), None),
        products=products_of(db(), contributor_id),
        people=reporters_at(db(), contributor_id),
        doors=doors_of_company(db(), portal().config, contributor_id),
        base_url=portal().config.base_url,
    )


@pages.get("/contributors/<int:contributor_id>/welcome")
@allow(Permission.ADMINISTER)
def welcome(contributor_id: int) -> ResponseReturnValue:
    return welcome_pack(get(Contributor, contributor_id), with_id=False)


@pages.route("/contributors/<int:contributor_id>/edit", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def edit_contributor(contributor_id: int) -> ResponseReturnValue:
    shown = get(Contributor, contributor_id)
    form = CompanyForm(
        obj=shown,
        product_ids=product_ids_of(db(), contributor_id),
        on_probation=shown.probation_since is not None,
    )
    form.watch(watched.contributor(contributor_id))
    return form_page(
        form,
        lambda act: change_contributor(act, contributor_id, form.company()),
        contributor_url(contributor_id),
        "Saved.",
        title=f"Edit {shown.name}",
    )


@pages.route(
    "/contributors/<int:contributor_id>/<any(suspend, restore):change>", methods=["GET", "POST"]
)
@allow(Permission.ADMINISTER)
def contributor_status(contributor_id: int, change: str) -> ResponseReturnValue:
    form = ReasonForm()
    form.watch(watched.contributor(contributor_id))
    restore = change == "restore"
    effect = (
        "Its people are signed out and are asked for nothing. Figures already sent still stand."
    )
    return form_page(
        form,
        lambda act: set_contributor_active(act, contributor_id, restore, form.reason.data or ""),
        contributor_url(contributor_id),
        "The contributor is restored." if restore else "The contributor is suspended.",
        title=f"{change.capitalize()} {get(Contributor, contributor_id).name}",
        intro="" if restore else effect,
        button=f"{change.capitalize()} it",
    )


@pages.route("/contributors/<int:contributor_id>/new-id", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def replace_id(contributor_id: int) -> ResponseReturnValue:
    form = ReasonForm()
    form.watch(watched.contributor(contributor_id))
    return form_page(
        form,
        lambda act: replace_code(act, contributor_id, form.reason.data or ""),
        contributor_url(contributor_id),
        "The contributor has a new ID, and its people are being told.",
        title=f"Replace the ID of {get(Contributor, contributor_id).name}",
        intro="For an ID that has become known. History is kept; past records keep the old ID.",
        button="Replace the ID",
    )
