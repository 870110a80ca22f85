"""A new, dated version of a product's methodology."""

import wtforms
from flask.typing import ResponseReturnValue

from portal.models import Product
from portal.web.administrator.blueprint import pages
from portal.web.administrator.products import product_url
from portal.web.shared.context import db, get, now
from portal.web.shared.forms import REQUIRED, Form, form_page
from portal.web.shared.guard import allow
from portal.web.shared.settings_form import MethodologyEditor, preset_choices
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission
from portal.workflow.register.products import earliest_start, latest_version
from portal.workflow.register.registering_products import change_methodology


class VersionForm(Form):
    starts_on = wtforms.DateField(
        "Start date", REQUIRED, description="It governs windows that open on or after this day."
    )
    reason = wtforms.TextAreaField(
        "Reason for the change", REQUIRED, description="It is shown on the methodology page."
    )


@pages.route("/products/<int:product_id>/methodology", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def new_version(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    editor = MethodologyEditor(product, latest_version(db(), product_id).rules, VersionForm)
    form = editor.form
    form.watch(watched.methodology(product_id))
    form.starts_on.data = form.starts_on.data or earliest_start(db(), product, now())
    return form_page(
        form,
        lambda act: change_methodology(
            act, product_id, editor.methodology(), form.starts_on.data, form.reason.data
        ),
        product_url(product_id),
        "The new version is saved. No past price changes.",
        template="admin/methodology.html",
        title=f"A new methodology version for {product.name}",
        editor=editor,
        presets=preset_choices(),
    )
