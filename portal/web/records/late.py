"""When a price will be late: a provisional price, or a notice of delay."""

import wtforms
from flask.typing import ResponseReturnValue

from portal.methodology.disclosure import reveal_together, revealing
from portal.models import Basis, Window
from portal.web.records.blueprint import pages
from portal.web.records.reconsidering import own_window_url
from portal.web.shared.context import db, get, me, now
from portal.web.shared.forms import REQUIRED, Form, form_page, revision
from portal.web.shared.guard import allow
from portal.web.shared.verdict_form import verdict_form
from portal.workflow.assessment.rationales import earlier_results
from portal.workflow.audit import watched
from portal.workflow.governance.posting_notices import announce_delay
from portal.workflow.permissions import Permission
from portal.workflow.publication import releasing
from portal.workflow.publication.provisional_prices import (
    NOT_PROVISIONALLY,
    provisional_bases,
    standing_work,
)
from portal.workflow.standing import prices


class DelayForm(Form):
    text = wtforms.TextAreaField(
        "Why, and when to expect it",
        REQUIRED,
        description="It is mailed to all who may see the price.",
    )


@pages.route("/windows/<int:window_id>/provisional", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def provisional(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    work = standing_work(db(), window)
    result = work[1] if work else None
    form = verdict_form(window, result, prices.comparable(db(), window, now()), "")
    allowed = provisional_bases(db(), window)
    notes = ["It shows from the publication time, marked as provisional, until the final price."]
    if Basis.JUDGEMENT not in allowed:
        notes.append(NOT_PROVISIONALLY)
    elif not me().may(Permission.ASSESS):
        allowed.remove(Basis.JUDGEMENT)
        notes.append("Only an assessor can set one by judgement.")
    if work is None:
        notes.append("There is no calculated price until the initial calculation has been run.")
    if result and revealing(result):
        notes.append(
            "The calculated price rests on so few contributors that it would reveal a submission."
        )
    if result and any(reveal_together(other, result) for other in earlier_results(db(), window)):
        notes.append("Beside the earlier provisional price, it could reveal a submission.")
    offered = {option.data: str(option.label.text) for option in form.basis}
    form.basis.choices = {basis: label for basis, label in offered.items() if basis in allowed}
    if Basis.JUDGEMENT not in allowed:
        for name in {"price", "low", "high"} & set(form.data):
            del form[name]
    form.watch(watched.window(window_id))
    return form_page(
        form,
        lambda act: releasing.release_provisionally(act, window_id, revision(), form.verdict()),
        own_window_url(window_id),
        "The provisional price is released.",
        title=f"A provisional price for {window.title}",
        intro=" ".join(notes),
        button="Release it",
        window=window,
    )


@pages.route("/windows/<int:window_id>/delay", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def delay(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    form = DelayForm()
    form.watch(watched.delays(window.product_id))
    return form_page(
        form,
        lambda act: announce_delay(act, window_id, form.text.data or ""),
        own_window_url(window_id),
        "The notice of delay is going out.",
        title=f"A notice of delay for {window.title}",
        button="Send it",
    )
