"""Vetting the companies that apply."""

import wtforms
from flask import render_template, url_for
from flask.typing import ResponseReturnValue

from portal.models import Application
from portal.web.administrator.blueprint import pages
from portal.web.administrator.contributors import CompanyForm, contributor_url
from portal.web.shared.context import db, get
from portal.web.shared.forms import REQUIRED, Form, attempt, form_page, show
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.workflow.permissions import Permission
from portal.workflow.register import vetting
from portal.workflow.register.applications import page_of_applications


class VettingForm(Form):
    vetting = wtforms.TextAreaField(
        "What you checked, and found",
        REQUIRED,
        description="Does it trade, and may this person speak for it?",
    )


class AcceptForm(CompanyForm, VettingForm):
    pass


def _summary(application: Application) -> str:
    return f"From {application.person}, {application.email}:\n{application.about}"


@pages.get("/applications")
@allow(Permission.ADMINISTER)
def applications() -> ResponseReturnValue:
    page = linked(page_of_applications(db(), asked_page()))
    return render_template("admin/applications.html", title="Applications", page=page)


@pages.route("/applications/<int:application_id>/accept", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def accept(application_id: int) -> ResponseReturnValue:
    asked = get(Application, application_id)
    form = AcceptForm(name=asked.company, side=asked.side, on_probation=True)
    return attempt(
        form,
        lambda act: contributor_url(
            vetting.accept(act, asked.id, form.company(), form.vetting.data or "").id
        ),
        "The contributor is registered, and its invitation is in the outbox.",
    ) or show(
        form,
        title=f"Accept {asked.company}",
        intro=_summary(asked),
        button="Accept and invite",
        back=url_for(".applications"),
    )


@pages.route("/applications/<int:application_id>/decline", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def decline(application_id: int) -> ResponseReturnValue:
    asked = get(Application, application_id)
    form = VettingForm()
    return form_page(
        form,
        lambda act: vetting.decline(act, asked.id, form.vetting.data or ""),
        url_for(".applications"),
        "The application is declined. The portal sends the applicant nothing.",
        title=f"Decline {asked.company}",
        intro=_summary(asked),
        button="Decline",
    )
