"""Changing a product's code, or what it is said to be."""

import wtforms
from flask.typing import ResponseReturnValue

from portal.models import Edition, Product
from portal.web.administrator.blueprint import pages
from portal.web.administrator.calendar_changes import PUBLISHED
from portal.web.administrator.products import product_url
from portal.web.shared.context import db, get, now
from portal.web.shared.forms import REQUIRED, Form, form_page
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.governance import amending_products
from portal.workflow.permissions import Permission
from portal.workflow.register import editions

_DATED = (
    "Earlier prices, and periods that have opened, keep the terms that they had. After a change of "
    "currency or unit no price is compared with an earlier one, and you must give the "
    "methodology’s amounts of money and any derived price a new version."
)


class EditionForm(Form):
    name = wtforms.StringField("Name", REQUIRED)
    specification = wtforms.TextAreaField("Specification", REQUIRED)
    currency = wtforms.StringField("Currency", REQUIRED)
    unit = wtforms.StringField("Unit", REQUIRED)
    traded_in = wtforms.StringField("Unit of volumes", description="If it is not the price’s.")
    starts_on = wtforms.DateField("From the first period that starts on or after", REQUIRED)
    reason = wtforms.TextAreaField("Reason", REQUIRED, description=PUBLISHED)


class CodeForm(Form):
    code = wtforms.StringField("Code", REQUIRED)


@pages.route("/products/<int:product_id>/edit", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def edit_product(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    form = EditionForm(obj=product, starts_on=editions.earliest_change(db(), product, now()))
    is_dated = editions.has_data(db(), product)
    if not is_dated:
        del form["starts_on"], form["reason"]
    form.watch(watched.product(product_id))

    def save(act: Act) -> None:
        given = form.data
        edition = Edition(
            given["name"],
            given["specification"],
            given["currency"],
            given["unit"],
            given["traded_in"],
        )
        amending_products.change_edition(
            act, product_id, edition, given.get("starts_on"), given.get("reason", "")
        )

    return form_page(
        form,
        save,
        product_url(product_id),
        "Saved, and announced." if is_dated else "Saved.",
        title=f"Edit {product.name}",
        intro=_DATED if is_dated else "It has no prices or figures yet, so this applies at once.",
    )


@pages.route("/products/<int:product_id>/code", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def change_code(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    form = CodeForm(obj=product)
    form.watch(watched.product(product_id))
    return form_page(
        form,
        lambda act: amending_products.change_code(act, product_id, form.code.data or ""),
        product_url(product_id),
        "Saved.",
        title=f"The code of {product.name}",
        intro="Files, feeds and the API will give the new code. If anyone may have used the old "
        "one, it goes on working in requests, uploads and formulas.",
    )
