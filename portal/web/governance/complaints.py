"""Making a complaint, and working through the register."""

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Forbidden
from portal.languages import _
from portal.web.governance.blueprint import pages
from portal.web.shared.context import db, me, now
from portal.web.shared.forms import OPTIONAL, REQUIRED, Form, attempt, form_page, show
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.workflow.audit import watched
from portal.workflow.governance import handling_complaints
from portal.workflow.governance.complaints import (
    complaint_for,
    investigators,
    page_of_complaints,
)
from portal.workflow.governance.handling_complaints import TO_ANSWER
from portal.workflow.governance.rights import Rights
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers


def _products() -> dict[str, str]:
    return {product.code: product.name for product in readers.visible_products(db(), me())}


class ComplaintForm(Form):
    complainant = wtforms.StringField("Who complains, and how to reach them", REQUIRED)
    code = wtforms.SelectField(_("Product"), choices=_products)
    day = wtforms.DateField(
        _("The date of the price"),
        OPTIONAL,
        description=_("Leave it empty if it is about the method."),
    )
    text = wtforms.TextAreaField(
        _("What is wrong"), REQUIRED, description=_("Assessors do not see this, or who you are.")
    )


class AssignForm(Form):
    investigator_id = wtforms.SelectField(
        "Investigator",
        coerce=int,
        description="Only those who did not assess this price are listed.",
    )
    brief = wtforms.TextAreaField(
        "Summary for the investigator", REQUIRED, description="Name no company or person."
    )


class OutcomeForm(Form):
    outcome = wtforms.TextAreaField(
        "Outcome",
        REQUIRED,
        description="It goes to the complainant. If the price is wrong, also propose a correction.",
    )


def _url(complaint_id: int) -> str:
    return url_for("governance.complaint", complaint_id=complaint_id)


@pages.get("/complaints")
@allow(Permission.SEE_PRICES)
def complaints() -> ResponseReturnValue:
    return render_template(
        "governance/complaints.html",
        title=_("Complaints"),
        rights=Rights(me(), now()),
        page=linked(page_of_complaints(db(), me(), asked_page())),
    )


@pages.route("/complaints/new", methods=["GET", "POST"])
@allow(Permission.SEE_PRICES)
def complain() -> ResponseReturnValue:
    form = ComplaintForm(code=request.args.get("code"))
    if not me().role.is_staff:
        del form.complainant
    if not Rights(me(), now()).may_enter_complaint():
        raise Forbidden(_("The administrator registers complaints that come by other routes."))
    return attempt(
        form,
        lambda act: _url(handling_complaints.complain(act, **form.data).id),
        _("The complaint is registered."),
    ) or show(
        form,
        title=_("Register a complaint") if me().role.is_staff else _("Make a complaint"),
        button=_("Send it"),
        back=url_for(".complaints"),
    )


@pages.get("/complaints/<int:complaint_id>")
@allow(Permission.SEE_PRICES)
def complaint(complaint_id: int) -> ResponseReturnValue:
    shown = complaint_for(db(), me(), complaint_id)
    return render_template(
        "governance/complaint.html",
        title=_("Complaint %(number)s", number=shown.id),
        complaint=shown,
        rights=Rights(me(), now()),
        answer_by=shown.received_at + TO_ANSWER,
    )


@pages.route("/admin/complaints/<int:complaint_id>/assign", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def assign(complaint_id: int) -> ResponseReturnValue:
    shown = complaint_for(db(), me(), complaint_id)
    form = AssignForm(obj=shown)
    form.watch(watched.complaint(complaint_id))
    form.investigator_id.choices = {
        str(user.id): f"{user.name}, {user.role}" for user in investigators(db(), shown)
    }
    return form_page(
        form,
        lambda act: handling_complaints.assign(
            act, complaint_id, form.investigator_id.data, form.brief.data or ""
        ),
        _url(complaint_id),
        "The investigator is being told.",
        title=f"Name an investigator for complaint {complaint_id}",
        intro=shown.text,
    )


@pages.route("/records/complaints/<int:complaint_id>/outcome", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def conclude(complaint_id: int) -> ResponseReturnValue:
    shown = complaint_for(db(), me(), complaint_id)
    form = OutcomeForm()
    form.watch(watched.complaint(complaint_id))
    return form_page(
        form,
        lambda act: handling_complaints.conclude(act, complaint_id, form.outcome.data or ""),
        _url(complaint_id),
        "The outcome is recorded, and is being sent.",
        title=f"The outcome of complaint {complaint_id}",
        intro=shown.brief,
        button="Send the outcome",
    )
