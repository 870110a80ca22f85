"""Entering figures on a contributor's behalf, and recording what was heard."""

from datetime import datetime

import wtforms
from flask import flash, redirect, render_template, request
from flask.typing import ResponseReturnValue

from portal import words
from portal.errors import NotFound, Refusal
from portal.models import Answer, Channel, Contributor, Submission, Window
from portal.web.administrator.blueprint import pages
from portal.web.administrator.windows import window_url
from portal.web.context import acting, db, get, now
from portal.web.entry_form import EntryForm, WindowForm, digest
from portal.web.forms import OPTIONAL, Form, MomentField, attempt, labelled, show
from portal.web.guard import allow
from portal.workflow import records
from portal.workflow.acts import Act
from portal.workflow.permissions import Permission
from portal.workflow.submissions import Entry, Origin, submit

_CHANNELS = (Channel.PHONE, Channel.EMAIL, Channel.MESSAGE)


class ArrivalForm(Form):
    channel = wtforms.SelectField("How it arrived", choices=labelled(_CHANNELS), coerce=Channel)
    arrived_at = MomentField("When it arrived", OPTIONAL)

    def for_window(self, window: Window) -> None:
        just_now = " Leave it empty for just now." * window.is_open(now())
        self.arrived_at.description = f"{words.zone_label(window.zone)}.{just_now}"

    def arrival(self, window: Window) -> datetime:
        given = self.arrived_at.moment(window.zone)
        if given is None and not window.is_open(now()):
            raise Refusal("The window is not open, so say when it arrived.", "arrived_at")
        return given or now()


class BehalfForm(EntryForm, ArrivalForm):
    pass


def _tell(window: Window, taken: Submission) -> None:
    stands = records.standing(records.recent_versions(db(), [window], [taken.contributor_id or 0]))
    if taken.id in {submission.id for submission in stands}:
        flash(f"Recorded, with receipt {taken.receipt}.")
    else:
        flash(
            f"Recorded as {taken.receipt}, but a version that arrived later still stands.", "error"
        )


@pages.route(
    "/windows/<int:window_id>/contributors/<int:contributor_id>/enter", methods=["GET", "POST"]
)
@allow(Permission.ADMINISTER)
def enter(window_id: int, contributor_id: int) -> ResponseReturnValue:
    window, contributor = get(Window, window_id), get(Contributor, contributor_id)
    heard = "heard" in request.args
    own = records.own_answers(db(), [window], [contributor_id]).get((window_id, contributor_id))
    form = BehalfForm([WindowForm(window, None if heard else own, may_be_nothing=not heard)])
    form.for_window(window)

    def send(entries: list[Entry]) -> list[Submission]:
        # The same page sent again with another time, or another thing heard, is no double click.
        arrival = form.channel.data, form.arrived_at.data
        key = f"{form.request_key.data}{digest(entries[0].points, *arrival)}"
        origin = Origin(form.channel.data, form.arrival(window), key, thread=key if heard else "")
        with acting() as act:
            return submit(act, contributor_id, entries, origin)

    if taken := form.send(send):
        _tell(window, taken[0])
        return redirect(window_url(window_id), 303)
    page = render_template(
        "admin/enter.html",
        title=f"Record what was heard from {contributor.name}"
        if heard
        else f"Enter for {contributor.name}",
        form=form,
        heard=heard,
        back=window_url(window_id),
    )
    return page, form.status


@pages.route("/submissions/<int:submission_id>/withdraw", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def withdraw(submission_id: int) -> ResponseReturnValue:
    before, form = get(Submission, submission_id), ArrivalForm()
    window, company = before.window, before.contributor_id
    if company is None:
        raise NotFound()
    form.for_window(window)

    def send(act: Act) -> str:
        key = f"withdrawal{digest([], before.id, form.arrived_at.data)}"
        origin = Origin(form.channel.data, form.arrival(window), key, before.thread)
        taken.extend(submit(act, company, [Entry(window.id, Answer.WITHDRAWN)], origin))
        return window_url(window.id)

    taken: list[Submission] = []
    if done := attempt(form, send, ""):
        _tell(window, taken[0])
        return done
    return show(
        form,
        back=window_url(window.id),
        title=f"Withdraw for {get(Contributor, company).name}",
        intro=f"{window.title}: {' | '.join(records.answer_lines(window, before))}",
        button="Record the withdrawal",
    )
