"""When a price will be late: a provisional price, or a notice of delay."""

import wtforms
from flask.typing import ResponseReturnValue

from portal.methodology.advice import revealing
from portal.models import Basis, Window
from portal.web.context import db, get, me, now
from portal.web.forms import REQUIRED, Form, form_page, revision
from portal.web.guard import allow
from portal.web.records.blueprint import pages
from portal.web.records.reconsidering import own_window_url
from portal.web.verdict_form import verdict_form
from portal.workflow import notices, prices, publishing
from portal.workflow.permissions import Permission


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
    work = publishing.standing_work(db(), window)
    result = work[1] if work else None
    form = verdict_form(
        window, result, prices.latest(db(), window.product_id, now(), window.day), ""
    )
    intro = (
        "It shows from the publication time, marked as provisional, until the final price "
        "replaces it."
    )
    if result and revealing(result):
        intro += (
            " The calculated price rests on so few contributors that it would reveal a submission."
        )
    if not me().may(Permission.ASSESS):
        others = (option for option in form.basis if option.data != Basis.JUDGEMENT)
        form.basis.choices = {option.data: str(option.label.text) for option in others}
        intro += " Only an assessor can set one by judgement."
        for name in {"price", "low", "high"} & set(form.data):
            del form[name]
    return form_page(
        form,
        lambda act: publishing.release_provisionally(act, window_id, revision(), form.verdict()),
        own_window_url(window_id),
        "The provisional price is released.",
        title=f"A provisional price for {window.title}",
        intro=intro,
        button="Release it",
        window=window,
    )


@pages.route("/windows/<int:window_id>/delay", methods=["GET", "POST"])
@allow(Permission.RECONSIDER)
def delay(window_id: int) -> ResponseReturnValue:
    form = DelayForm()
    return form_page(
        form,
        lambda act: notices.announce_delay(act, window_id, form.text.data or ""),
        own_window_url(window_id),
        "The notice of delay is going out.",
        title=f"A notice of delay for {get(Window, window_id).title}",
        button="Send it",
    )
