"""A window's call list, and noting a conversation."""

import wtforms
from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.web.shared.context import acting, db, now
from portal.web.shared.entry_form import EntryForm, WindowForm
from portal.web.shared.guard import allow
from portal.web.shared.stages import offers_on
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.standing import prices
from portal.workflow.survey import call_lists
from portal.workflow.survey.noting import Call, note_call

pages = Blueprint("survey", __name__, url_prefix="/assessor/windows", template_folder="templates")


class CallForm(EntryForm):
    reached = wtforms.RadioField(
        "The call", choices={"yes": "We spoke", "no": "No answer"}, default="yes"
    )
    notes = wtforms.TextAreaField(
        "Notes", description="What was said. They are kept for good, so give no person’s name."
    )
    contact = wtforms.StringField("Whom to ring next time", description="A name and a number.")
    told = wtforms.BooleanField(
        "I have told them that our assessors know who said what, and that no name is published"
    )
    withdraws = wtforms.BooleanField("Withdraw this note’s figures, with none in their place")

    def call(self, replaces: int | None) -> Call | None:
        """None if the page must be shown again."""
        if request.method != "POST" or "more" in request.form:
            return None
        self.validate()
        entry = self.parts[0].entry()
        if self.errors or self.faults():
            return None
        return Call(
            self.reached.data == "yes",
            self.notes.data or "",
            entry.points if entry else (),
            self.contact.data or "",
            self.told.data,
            replaces,
            self.withdraws.data,
            confirmed=bool(entry and entry.confirmed),
        )


@pages.get("/<int:window_id>/calls")
@allow(Permission.SEE_REVIEW)
def calls(window_id: int) -> ResponseReturnValue:
    window = call_lists.named_window(db(), window_id)
    return render_template(
        "survey/calls.html",
        title=f"Call list: {window.title}",
        window=window,
        sources=call_lists.sources_in(db(), window),
        is_open=offers_on(window).allows(WindowAct.RECORD_TALK),
        last=prices.comparable(db(), window, now()),
    )


@pages.route("/<int:window_id>/calls/<key>", methods=["GET", "POST"])
@allow(Permission.ASSESS)
def call(window_id: int, key: str) -> ResponseReturnValue:
    window = call_lists.named_window(db(), window_id)
    source = call_lists.source_in(db(), window, key)
    replaces = request.args.get("correct", type=int)
    form = CallForm([WindowForm(window, None, may_be_nothing=False)])
    if not form.contact.raw_data:
        form.contact.data = source.contact
    back = url_for(".calls", window_id=window_id)
    if noted := form.call(replaces):
        try:
            with acting() as act:
                note_call(act, window_id, key, noted, form.request_key.data or "")
            flash("The call is noted.")
            return redirect(back, 303)
        except Refusal as refusal:
            form.turn_down(refusal)
    page = render_template(
        "survey/call.html",
        title=f"{'Correct' if replaces else 'Note'} a call with {source.name}",
        window=window,
        source=source,
        wrong=[each for each in source.calls if each.id == replaces],
        earlier=call_lists.earlier_calls(db(), window, key),
        is_first=not call_lists.has_been_told(db(), call_lists.entry_for(db(), window, key)),
        form=form,
        back=back,
    )
    return page, form.status
