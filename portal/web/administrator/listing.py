"""Where a product's prices are listed: its group on the board, and the public page."""

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.models import Product
from portal.web.administrator.blueprint import pages
from portal.web.administrator.products import product_url
from portal.web.shared.context import db, get
from portal.web.shared.forms import OPTIONAL, REQUIRED, Form, form_page
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission
from portal.workflow.readership import board, making_public
from portal.workflow.readership.arranging_the_board import group_field, set_groups
from portal.workflow.readership.public import Public
from portal.workflow.register.catalogue import all_products


class PublicForm(Form):
    readers = wtforms.RadioField(
        "Who may read its prices",
        REQUIRED,
        choices={
            "entitled": "Only staff, its contributors and its subscribers",
            "anyone": "Anyone, without signing in",
        },
    )
    delay_days = wtforms.IntegerField(
        "Delay, in days",
        OPTIONAL,
        description="The public sees each price, and each correction, this long after it is "
        "published. With 0 it sees them at once.",
    )
    reason = wtforms.TextAreaField("Reason", REQUIRED, description="It goes in the audit log.")


@pages.route("/products/<int:product_id>/public", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def make_public(product_id: int) -> ResponseReturnValue:
    product, public = get(Product, product_id), Public(db())
    delay = product.public_delay_days
    form = PublicForm(readers="entitled" if delay is None else "anyone", delay_days=delay)
    form.watch(watched.product(product_id))

    def save(act: Act) -> None:
        reason = form.reason.data or ""
        if form.readers.data == "anyone":
            making_public.make_public(act, product_id, form.delay_days.data, reason)
        else:
            making_public.make_private(act, product_id, reason)

    return form_page(
        form,
        save,
        url_for(".make_public", product_id=product_id),
        "Saved.",
        template="admin/make_public.html",
        title=f"The public page of {product.name}",
        back=product_url(product_id),
        product=product,
        delay=public.delay_of(product),
        private_inputs=public.private_inputs(product),
        depending=public.depending_on(product),
    )


@pages.route("/products/groups", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def board_groups() -> ResponseReturnValue:
    products = all_products(db())
    fields = {
        group_field(each): wtforms.StringField(
            each.name, default=each.board_group, render_kw={"list": "groups", "autocomplete": "off"}
        )
        for each in products
    }
    form: Form = type("GroupsForm", (Form,), fields)()
    form.watch(watched.board_groups())

    def save(act: Act) -> None:
        sent = {each.id: form[group_field(each)] for each in products}
        set_groups(act, {key: field.data for key, field in sent.items() if field.raw_data})

    return form_page(
        form,
        save,
        url_for("prices.board"),
        "The groups are saved.",
        template="admin/board_groups.html",
        title="Groups on the price board",
        groups=board.group_names(products),
    )
