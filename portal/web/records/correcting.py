"""Proposing a correction, and being the second person."""

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.errors import Refusal
from portal.models import Calculation, Cause, Correction, Publication, ReferenceFigure, Window
from portal.web.records.blueprint import pages
from portal.web.records.changes_form import ChangesEditor, naming
from portal.web.shared.context import db, get, me, now
from portal.web.shared.forms import (
    REQUIRED,
    Form,
    NumberField,
    attempt,
    form_page,
    previewing,
    show,
)
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.web.shared.settings_form import with_fields
from portal.workflow.acts import Act
from portal.workflow.assessment.verdicts import Verdict
from portal.workflow.permissions import Permission
from portal.workflow.publication import correcting, recalculations
from portal.workflow.publication.corrections import (
    approvers,
    objection,
    page_of_corrections,
    quotes_a_submission,
)
from portal.workflow.standing import prices

_WAITS = "The correction waits for a second person, who is being mailed."


class CorrectionForm(Form):
    cause = wtforms.RadioField(
        "The error",
        REQUIRED,
        description="Data that came late is never a ground for a correction.",
        choices={
            Cause.CLERICAL.value: "Clerical: something was typed or copied wrongly",
            Cause.CALCULATION.value: "Calculation: the arithmetic was wrong",
            Cause.METHODOLOGY.value: "Methodology: the published rules were not followed",
        },
    )
    reason = wtforms.TextAreaField(
        "Reason",
        REQUIRED,
        description="It is published, so give no contributor, ID or submitted figure.",
    )

    def verdict(self) -> Verdict:
        figures = {name: self[name].data for name in ("price", "low", "high") if name in self}
        return Verdict(rationale=self.reason.data or "", **figures)


class RulingForm(Form):
    note = wtforms.TextAreaField("Note", description="It is needed if you reject the correction.")


@pages.get("/corrections")
@allow(Permission.SEE_RECORDS)
def corrections() -> ResponseReturnValue:
    page = linked(page_of_corrections(db(), asked_page()))
    return render_template("records/corrections.html", title="Corrections", page=page)


def _recalculate(old: Publication, window: Window, run: Calculation) -> ResponseReturnValue:
    editor = ChangesEditor(window, run, CorrectionForm)
    form = editor.form
    redone = None

    def propose(act: Act) -> str:
        cause = Cause(form.cause.data)
        correcting.propose_recalculation(act, old.id, cause, editor.changes(), form.verdict())
        return url_for(".corrections")

    if previewing():
        try:
            redone = recalculations.recalculate(db(), window, run, editor.changes())
        except Refusal as refusal:
            form.refuse(refusal)
    elif done := attempt(form, propose, _WAITS):
        return done
    return show(
        form,
        "records/recalculation.html",
        title=f"Correct {window.title}",
        old=old,
        about=window,
        editor=editor,
        redone=redone,
        named=naming(),
        back=url_for("prices.on_day", code=old.product.code, day=old.day),
    )


@pages.route("/prices/<int:publication_id>/correct", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def correct(publication_id: int) -> ResponseReturnValue:
    old = prices.visible_version(db(), publication_id, now())
    found = recalculations.standing_run(db(), old)
    if found and ("recalculate" in request.args or not recalculations.may_be_typed(db(), old)):
        return _recalculate(old, *found)
    edition = old.edition
    names = ("price",) if old.low is None else ("low", "high")
    fields = [
        (name, NumberField(f"The right {name} ({edition.price_unit})", max(2, old.places), True))
        for name in names
    ]
    form = with_fields(CorrectionForm, fields)()
    return form_page(
        form,
        lambda act: correcting.propose(act, publication_id, Cause(form.cause.data), form.verdict()),
        url_for(".corrections"),
        _WAITS,
        title=f"Correct {edition.name}, {old.period}",
        intro=f"It was published as {edition.quote(old.price, old.places)}. That stays visible, "
        "and everyone who had it will be told.",
        button="Propose the correction",
        template="records/typed_correction.html",
        may_recalculate=found is not None,
    )


@pages.route("/figures/<int:figure_id>/correct", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def correct_figure(figure_id: int) -> ResponseReturnValue:
    old = get(ReferenceFigure, figure_id)
    form = with_fields(CorrectionForm, [("price", NumberField("The right figure", 8, True))])()
    return form_page(
        form,
        lambda act: correcting.propose_for_figure(
            act, figure_id, Cause(form.cause.data), form.verdict()
        ),
        url_for(".corrections"),
        _WAITS,
        title=f"Correct {old.code} for {words.day(old.day)}",
        intro=f"It is {old.value:f}. Every price that used it will be corrected too.",
        button="Propose the correction",
    )


@pages.route("/corrections/<int:correction_id>", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def correction(correction_id: int) -> ResponseReturnValue:
    form = RulingForm()
    approved = "approve" in request.form
    proposed = get(Correction, correction_id)
    return form_page(
        form,
        lambda act: correcting.rule_on(act, correction_id, approved, form.note.data or ""),
        url_for(".corrections"),
        "The correction is published." if approved else "The correction is rejected.",
        template="records/correction.html",
        title="A proposed correction",
        correction=proposed,
        objection=objection(db(), proposed, me()),
        quotes_a_submission=quotes_a_submission(db(), proposed),
        has_approver=bool(approvers(db(), proposed)),
        named=naming(),
    )
