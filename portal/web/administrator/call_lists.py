"""Declaring a product named, and its call list."""

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.models import Product
from portal.web.administrator.blueprint import pages
from portal.web.shared.context import db, get
from portal.web.shared.forms import Form, TicksField, form_page
from portal.web.shared.guard import allow
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission
from portal.workflow.survey import call_lists
from portal.workflow.survey.declaring import set_call_list, set_named

_NAMED = (
    "A reporter rings round, notes who said what, and assesses. A second assessor signs off. The "
    "product then has no form, and its companies are told that assessors know their names."
)


class NamedForm(Form):
    named = wtforms.RadioField(
        "Assessors know its contributors",
        choices={"no": "Only by their IDs", "yes": "By name: it is a telephone survey"},
    )


class CallListForm(Form):
    companies = TicksField("Companies", coerce=int)


@pages.route("/products/<int:product_id>/named", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def declare_named(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    form = NamedForm(named="yes" if product.named else "no")
    form.watch(watched.product(product_id))
    named = form.named.data == "yes"
    return form_page(
        form,
        lambda act: set_named(act, product_id, named),
        url_for(".call_list" if named and not product.named else ".product", product_id=product_id),
        "The product is named." if named else "The product is anonymous.",
        title=f"Is {product.name} named?",
        intro=call_lists.why_fixed(db(), product) or _NAMED,
    )


@pages.route("/products/<int:product_id>/call-list", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def call_list(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    listed = [company.id for entry, company in call_lists.entries(db(), product_id) if entry.active]
    form = CallListForm(companies=listed)
    form.companies.choices = call_lists.candidates(db(), listed)
    form.watch(watched.call_list(product))
    return form_page(
        form,
        lambda act: set_call_list(act, product_id, form.companies.data or ()),
        url_for(".product", product_id=product_id),
        "The call list is saved.",
        title=f"The call list of {product.name}",
        intro="Each company that you add is told by mail that it is named here. Do not add or "
        "remove one in the week in which it joins or leaves an anonymous product: assessors could "
        "then guess its ID.",
    )
