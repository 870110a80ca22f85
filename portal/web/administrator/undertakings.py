"""Agreements, briefings, products' own assessors and the yearly confirmations."""

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.models import Agreement, Contributor, Product
from portal.web.administrator.blueprint import pages
from portal.web.administrator.products import product_url
from portal.web.shared.context import db, get, now
from portal.web.shared.downloads import sent_file
from portal.web.shared.forms import OPTIONAL, REQUIRED, Form, form_page, press
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.governance import declarations, declaring
from portal.workflow.permissions import Permission
from portal.workflow.register import desks, filing_agreements, staffing


def _assessors() -> dict[str, str]:
    return {"0": "Nobody"} | {str(person.id): person.name for person in desks.assessors(db())}


class DeskForm(Form):
    assessor_id = wtforms.SelectField("Assessor", choices=_assessors, coerce=int)
    deputy_id = wtforms.SelectField("Deputy", choices=_assessors, coerce=int)


class AgreementForm(Form):
    signed_on = wtforms.DateField("Signed on", REQUIRED)
    ends_on = wtforms.DateField("Its last day, if it has one", OPTIONAL)
    renews = wtforms.BooleanField(
        "It renews the agreement on record",
        description="Leave this unticked for a first agreement, or to put wrong dates right.",
    )
    file = wtforms.FileField(
        "The signed agreement",
        description="Up to 10 MB. If this page comes back, choose the file again.",
    )


class BriefingForm(Form):
    day = wtforms.DateField("Briefed on", REQUIRED)
    note = wtforms.TextAreaField(
        "What was covered", REQUIRED, description="It goes into the audit log, so name roles."
    )


@pages.route("/products/<int:product_id>/assessors", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def assign_assessors(product_id: int) -> ResponseReturnValue:
    product = get(Product, product_id)
    form = DeskForm(obj=desks.desk_of(db(), product_id))
    form.watch(watched.product(product_id))
    return form_page(
        form,
        lambda act: staffing.assign(
            act, product_id, form.assessor_id.data or None, form.deputy_id.data or None
        ),
        product_url(product_id),
        "Saved.",
        title=f"Who assesses {product.name}",
        intro="They get its mail and see it first. Any other assessor can step in, which is "
        "recorded. With nobody chosen, or while neither can sign in, every assessor gets its mail.",
    )


@pages.route("/contributors/<int:contributor_id>/agreement", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def file_agreement(contributor_id: int) -> ResponseReturnValue:
    contributor = get(Contributor, contributor_id)
    form = AgreementForm()
    form.watch(watched.contributor(contributor_id))

    def file(act: Act) -> None:
        sent = request.files.get("file")
        filing_agreements.file_agreement(
            act,
            contributor_id,
            form["signed_on"].data,
            form.ends_on.data,
            (sent.filename or "", sent.read()) if sent else ("", b""),
            form.renews.data,
        )

    return form_page(
        form,
        file,
        url_for(".contributor", contributor_id=contributor_id),
        "The agreement is filed.",
        title=f"File the agreement with {contributor.name}",
        intro="Its figures count in windows that close from the day of signing to the last day.",
        button="File it",
    )


@pages.get("/agreements/<int:agreement_id>")
@allow(Permission.ADMINISTER)
def agreement(agreement_id: int) -> ResponseReturnValue:
    kept = get(Agreement, agreement_id)
    return sent_file(kept.name, kept.content)


@pages.route("/contributors/<int:contributor_id>/briefing", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def record_briefing(contributor_id: int) -> ResponseReturnValue:
    contributor = get(Contributor, contributor_id)
    form = BriefingForm(day=now().date())
    form.watch(watched.contributor(contributor_id))
    return form_page(
        form,
        lambda act: filing_agreements.record_briefing(
            act, contributor_id, form["day"].data, form.note.data or ""
        ),
        url_for(".contributor", contributor_id=contributor_id),
        "The briefing is recorded.",
        title=f"Record the methodology briefing of {contributor.name}",
        button="Record it",
    )


@pages.get("/confirmations")
@allow(Permission.ADMINISTER)
def confirmations() -> ResponseReturnValue:
    return render_template(
        "admin/confirmations.html",
        title="Yearly confirmations",
        owing=declarations.owing(db(), now()),
        concerns=declarations.concerns(db()),
    )


@pages.post("/confirmations/ask")
@allow(Permission.ADMINISTER)
def ask_for_confirmations() -> ResponseReturnValue:
    return press(declaring.ask_all_who_owe, url_for(".confirmations"), "They are being mailed.")
