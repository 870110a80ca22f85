"""Merging a company that was registered twice."""

import wtforms
from flask import flash, redirect, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.models import Contributor, Submission
from portal.web.administrator.blueprint import pages
from portal.web.administrator.contributors import contributor_url
from portal.web.shared.context import db, get, me
from portal.web.shared.forms import REQUIRED, Form, ReasonForm, TicksField, form_page, show
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.collection.receipts import answer_lines
from portal.workflow.governance import merging
from portal.workflow.governance.mergers import Carried, Merger, Stands, merger_of
from portal.workflow.permissions import Permission
from portal.workflow.register.contributors import unmerged_contributors


class OtherForm(Form):
    kept_id = wtforms.SelectField(
        "The registration that stays",
        REQUIRED,
        description="The company keeps that one’s name and ID.",
    )


def _said(company: Contributor, answer: Submission) -> str:
    figures = ", ".join(answer_lines(answer.window, answer, me().locale))
    return f"That of {company.name}, from {answer.window.when(answer.arrived_at)}: {figures}"


def _choice(merger: Merger, each: Carried, rival: Submission) -> wtforms.Field:
    labels = {
        Stands.KEPT: _said(merger.kept, rival),
        Stands.SECOND: _said(merger.second, each.answer),
        Stands.BOTH: "Both, since they are different deals",
    }
    choices = {option.value: labels[option] for option in each.options}
    return wtforms.RadioField(f"The answer for {each.window.title}", REQUIRED, choices=choices)


def _merger_form(merger: Merger) -> Form:
    fields: dict[str, wtforms.Field] = {"shown": wtforms.HiddenField(default=merger.digest)}
    people = {user.id: f"{user.name}, {user.email}" for user, _ in merger.people}
    if people:
        fields["moving"] = TicksField(
            f"People who go over to {merger.kept.name}",
            choices={str(key): label for key, label in people.items()},
            default=list(people),
            coerce=int,
            description="Tick only those whom you know to be of the company. The rest are removed.",
        )
    for each in merger.carried:
        if each.rival:
            fields[f"answer_{each.answer.id}"] = _choice(merger, each, each.rival)
    fields["reason"] = wtforms.TextAreaField("Reason", REQUIRED)
    form: Form = type("MergerForm", (Form,), fields)()
    # If it comes back, it shows things as they are now.
    form["shown"].data = merger.digest
    return form


@pages.route("/contributors/<int:contributor_id>/merge", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def choose_merger(contributor_id: int) -> ResponseReturnValue:
    second = get(Contributor, contributor_id)
    form = OtherForm()
    others = [company for company in unmerged_contributors(db()) if company.id != second.id]
    form.kept_id.choices = {"": ""} | {str(company.id): company.name for company in others}
    if form.submitted():
        return redirect(url_for(".merge", contributor_id=second.id, kept_id=form.kept_id.data), 303)
    return show(
        form,
        title=f"Merge {second.name}",
        intro="This is for one company that was registered twice. Two companies that have come "
        "under one control belong in a group instead.",
        button="Show what it would do",
        back=contributor_url(second.id),
    )


@pages.route("/contributors/<int:contributor_id>/merge/<int:kept_id>", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def merge(contributor_id: int, kept_id: int) -> ResponseReturnValue:
    if get(Contributor, contributor_id).merged_into_id == get(Contributor, kept_id).id:
        flash("The two registrations are merged.")
        return redirect(contributor_url(kept_id), 303)
    try:
        merger = merger_of(db(), contributor_id, kept_id)
    except Refusal as refusal:
        flash(refusal.message, "error")
        return redirect(contributor_url(contributor_id), 303)
    form = _merger_form(merger)

    def do(act: Act) -> None:
        choices = {
            each.answer.id: Stands(form[f"answer_{each.answer.id}"].data)
            for each in merger.carried
            if each.rival
        }
        moving = form["moving"].data if "moving" in form else []
        shown = request.form.get("shown", "")
        merging.merge(act, contributor_id, kept_id, shown, moving, choices, form["reason"].data)

    return form_page(
        form,
        do,
        contributor_url(kept_id),
        "The two registrations are merged.",
        template="admin/merger.html",
        title=f"Merge {merger.second.name} into {merger.kept.name}",
        merger=merger,
        back=contributor_url(contributor_id),
    )


@pages.route("/contributors/<int:contributor_id>/unmerge", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def undo_merger(contributor_id: int) -> ResponseReturnValue:
    form = ReasonForm()
    return form_page(
        form,
        lambda act: merging.undo_merger(act, contributor_id, form.reason.data or ""),
        contributor_url(contributor_id),
        "The merger is undone.",
        title=f"Undo the merger of {get(Contributor, contributor_id).name}",
        intro="It gets back its ID, people, products and history, and its answers in windows that "
        "have no price yet. What was sent since the merger stays with the other company. If they "
        "are two companies, each has been able to read the other’s figures, so tell them.",
        button="Undo the merger",
    )
