"""An import's file, its preview, and confirming it."""

import wtforms
from flask import Blueprint, flash, redirect, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import NotFound, Refusal
from portal.models.uploads import DraftFile
from portal.web.imports.series import match_series
from portal.web.shared.context import acting, db, me, now, portal
from portal.web.shared.forms import show
from portal.web.shared.guard import allow
from portal.web.uploads import details
from portal.web.uploads.asking import FileForm, StepForm, check_readable, draft_page
from portal.workflow import moving_in
from portal.workflow.collection.uploads import drafts, holding
from portal.workflow.collection.uploads.fields import unused_headers
from portal.workflow.collection.uploads.sending import OutOfDate
from portal.workflow.moving_in import KINDS, Overtaken, carry_out, past_imports
from portal.workflow.moving_in.series import Unclear
from portal.workflow.permissions import Permission
from portal.workflow.register import catalogue

pages = Blueprint("imports", __name__, url_prefix="/admin/import", template_folder="templates")


def _products() -> dict[str, str]:
    products = catalogue.collected_products(db())
    return {"": "As the file says"} | {product.code: product.name for product in products}


class StartForm(FileForm):
    kind = wtforms.RadioField(
        "What the file holds",
        [wtforms.validators.InputRequired("Choose one.")],
        choices={name: kind.title for name, kind in KINDS.items()},
    )
    product = wtforms.SelectField(
        "Product",
        choices=_products,
        default="",
        description="For past submissions or prices in a file with no column for it.",
    )


class ConfirmForm(StepForm):
    shown = wtforms.HiddenField()
    skip_invalid = wtforms.BooleanField("Import the rest without the invalid rows")


@pages.route("", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def start() -> ResponseReturnValue:
    form = StartForm()
    if form.submitted():
        try:
            source = form.source(**({"product": form.product.data} if form.product.data else {}))
            fields = KINDS[form.kind.data].fields(db())
            check_readable(lambda: source.read(fields))
            with acting() as act:
                key = holding.hold(act, form.kind.data, source)
            return redirect(url_for(".draft", key=key), 303)
        except Refusal as refusal:
            form.refuse(refusal)
    return show(
        form,
        "imports/start.html",
        title="Import",
        kinds=KINDS.values(),
        made=past_imports.latest(db(), most=50),
    )


def _preview(held: DraftFile) -> ResponseReturnValue:
    if held.kind == "prices" and "series" in request.args:
        return match_series(held)
    try:
        prepared = moving_in.prepare(portal(), me(), held.kind, drafts.source_of(held))
    except Unclear as unclear:
        return match_series(held, unclear.message)
    plan = prepared.plan
    if page := details.asked_for(held, plan.table):
        return page
    form = ConfirmForm()
    if not form.is_for("preview"):
        return redirect(request.path, 303)
    shown = form.shown.data
    form.shown.data = plan.digest
    # With nothing left to add, as after a double click, the page says so.
    if form.submitted() and plan.new:
        try:
            if shown != plan.digest:
                form.skip_invalid.data = False
                raise OutOfDate()
            carry_out(portal(), me(), prepared, form.skip_invalid.data)
            flash(f"Imported {plan.adds}.")
            return redirect(url_for(".start"), 303)
        except Overtaken:
            flash("The records changed meanwhile. This is the preview as it is now.", "error")
            return redirect(request.path, 303)
        except Refusal as refusal:
            form.refuse(refusal)
    return show(
        form,
        "imports/preview.html",
        title=f"Check the {KINDS[held.kind].title.lower()}",
        plan=plan,
        draft=held,
        unused=unused_headers(plan.table),
        start=url_for(".start"),
    )


@pages.route("/<key>", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def draft(key: str) -> ResponseReturnValue:
    held = drafts.find(db(), me(), key, now())
    if held.kind not in KINDS:
        raise NotFound()
    fields = KINDS[held.kind].fields(db())
    source = drafts.source_of(held)
    return draft_page(
        held, fields, lambda: source.read(fields), lambda: _preview(held), url_for(".start")
    )
