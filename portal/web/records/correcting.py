"""Proposing a correction, and being the second person."""

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import select
from sqlalchemy.orm import joinedload

from portal import words
from portal.errors import NotFound
from portal.models import Cause, Correction, Publication, ReferenceFigure
from portal.web.context import db, get, now
from portal.web.forms import REQUIRED, Form, NumberField, form_page
from portal.web.guard import allow
from portal.web.paging import paged
from portal.web.records.blueprint import pages
from portal.web.settings_form import with_fields
from portal.workflow import corrections as acts
from portal.workflow import prices
from portal.workflow.approval import Verdict
from portal.workflow.permissions import Permission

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
        "Reason", REQUIRED, description="It is published, so mention no contributor or ID."
    )

    def verdict(self) -> Verdict:
        figures = {name: self[name].data for name in ("price", "low", "high") if name in self}
        return Verdict(rationale=self.reason.data or "", **figures)


class RulingForm(Form):
    note = wtforms.TextAreaField("Note", description="It is needed if you reject the correction.")


@pages.get("/corrections")
@allow(Permission.SEE_RECORDS)
def corrections() -> ResponseReturnValue:
    loads = (
        joinedload(Correction.ruling),
        joinedload(Correction.figure),
        joinedload(Correction.publication),
    )
    page = paged(select(Correction).options(*loads).order_by(Correction.id.desc()))
    return render_template("records/corrections.html", title="Corrections", page=page)


@pages.route("/prices/<int:publication_id>/correct", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def correct(publication_id: int) -> ResponseReturnValue:
    old = db().scalar(
        select(Publication).where(Publication.id == publication_id, prices.visible(now()))
    )
    if old is None:
        raise NotFound()
    product, names = old.product, ("price",) if old.low is None else ("low", "high")
    fields = [
        (n, NumberField(f"The right {n} ({product.price_unit})", max(2, old.places), True))
        for n in names
    ]
    form = with_fields(CorrectionForm, fields)()
    return form_page(
        form,
        lambda act: acts.propose(act, publication_id, Cause(form.cause.data), form.verdict()),
        url_for(".corrections"),
        _WAITS,
        title=f"Correct {product.name}, {old.period}",
        intro=f"It was published as {product.quote(old.price, old.places)}. That stays visible, "
        "and everyone who had it will be told.",
        button="Propose the correction",
    )


@pages.route("/figures/<int:figure_id>/correct", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def correct_figure(figure_id: int) -> ResponseReturnValue:
    old = get(ReferenceFigure, figure_id)
    form = with_fields(CorrectionForm, [("price", NumberField("The right figure", 8, True))])()
    return form_page(
        form,
        lambda act: acts.propose_for_figure(act, figure_id, Cause(form.cause.data), form.verdict()),
        url_for(".corrections"),
        _WAITS,
        title=f"Correct {old.code} for {words.day(old.day)}",
        intro=f"It is {old.value:f}. Every price that used it will be corrected too.",
        button="Propose the correction",
    )


@pages.route("/corrections/<int:correction_id>", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def correction(correction_id: int) -> ResponseReturnValue:
    form, approved = RulingForm(), "approve" in request.form
    return form_page(
        form,
        lambda act: acts.rule_on(act, correction_id, approved, form.note.data or ""),
        url_for(".corrections"),
        "The correction is published." if approved else "The correction is rejected.",
        template="records/correction.html",
        title="A proposed correction",
        correction=get(Correction, correction_id),
    )
