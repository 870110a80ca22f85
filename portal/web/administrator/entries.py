"""Entering figures on a contributor's behalf, and recording what was heard."""

from dataclasses import replace
from datetime import datetime

import wtforms
from flask import flash, redirect, render_template, request
from flask.typing import ResponseReturnValue

from portal import words
from portal.errors import NotFound, Refusal
from portal.models import Answer, Channel, Contributor, Evidence, Submission, Window
from portal.web.administrator.blueprint import pages
from portal.web.administrator.windows import window_url
from portal.web.shared.context import acting, db, get, now
from portal.web.shared.downloads import sent_file
from portal.web.shared.entry_form import EntryForm, WindowForm, digest
from portal.web.shared.forms import OPTIONAL, Form, MomentField, attempt, labelled, show
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.collection import additions, receipts
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.submitting import submit
from portal.workflow.collection.uploads import drafts, holding
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.permissions import Permission
from portal.workflow.standing import submissions

_CHANNELS = (Channel.PHONE, Channel.EMAIL, Channel.FAX, Channel.MESSAGE)


class ArrivalForm(Form):
    channel = wtforms.SelectField("How it arrived", choices=labelled(_CHANNELS), coerce=Channel)
    arrived_at = MomentField("When it arrived", OPTIONAL)

    message = wtforms.TextAreaField(
        "The message, as evidence",
        description="Paste the mail, or note the call. Only administrators can open it.",
    )
    file = wtforms.FileField("Or attach it", description="A saved mail or a fax, up to 10 MB.")
    held = wtforms.HiddenField()  # a browser forgets its file when the page comes back

    def for_window(self, window: Window) -> None:
        self.arrived_at.description = f"{words.zone_label(window.zone)}."
        if now() < window.closes_at:
            self.arrived_at.description += " Leave it empty for just now."

    def arrival(self, window: Window) -> datetime:
        given = self.arrived_at.moment(window.zone)
        if given is None and now() >= window.closes_at:
            raise Refusal("The window is not open, so say when it arrived.", "arrived_at")
        return given or now()

    def hold_file(self) -> None:
        if request.method == "POST" and (file := request.files.get("file")):
            source = Source(file.filename or "", file.read(), {})
            with acting() as act:
                self.held.data = holding.hold(act, drafts.EVIDENCE, source)
        if self.held.data:
            self.file.description = "Your file is still attached. Choose another to replace it."

    def evidence(self, act: Act) -> list[tuple[str, bytes]]:
        files = []
        if text := words.clean(self.message.data, "message", most=100_000, required=False):
            files.append(("message.txt", text.encode()))
        if self.held.data:
            draft = drafts.find(act.db, act.person, self.held.data, act.now)
            files.append((draft.name, draft.content))
        return files


class BehalfForm(EntryForm, ArrivalForm):
    pass


def _tell(window: Window, taken: Submission) -> None:
    stands = submissions.standing(
        submissions.recent_versions(db(), [window], [taken.contributor_id or 0])
    )
    if any(additions.counts(taken, standing) for standing in stands):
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
    window = get(Window, window_id)
    contributor = get(Contributor, contributor_id)
    heard = "heard" in request.args
    own = submissions.own_answers(db(), [window], [contributor_id]).get((window_id, contributor_id))
    part = WindowForm(window, None if heard else own, may_be_nothing=not heard, on_behalf=True)
    form = BehalfForm([part])
    if not heard:
        form.watch(watched.answer(window_id, contributor_id))
    form.for_window(window)
    form.hold_file()

    def send(entries: list[Entry]) -> list[Submission]:
        # The same page sent again with another time, or another thing heard, is no double click.
        arrival = form.channel.data, form.arrived_at.data
        key = f"{form.request_key.data}{digest(entries[0].points, *arrival)}"
        origin = Origin(form.channel.data, form.arrival(window), key, thread=key if heard else "")
        with acting() as act:
            if form.seen:
                form.seen.check(act)
            entry = replace(entries[0], evidence=form.evidence(act))
            return submit(act, contributor_id, [entry], origin)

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
    before = get(Submission, submission_id)
    form = ArrivalForm()
    window = before.window
    company = before.contributor_id
    if company is None:
        raise NotFound()
    form.watch(watched.answer(window.id, company, before.thread))
    stands = submissions.versions_in_thread(db(), before)[-1]
    form.for_window(window)
    form.hold_file()

    def send(act: Act) -> str:
        key = f"withdrawal{digest([], before.id, form.arrived_at.data)}"
        origin = Origin(form.channel.data, form.arrival(window), key, before.thread)
        entry = Entry(window.id, Answer.WITHDRAWN, evidence=form.evidence(act))
        taken.extend(submit(act, company, [entry], origin))
        return window_url(window.id)

    taken: list[Submission] = []
    if done := attempt(form, send, ""):
        _tell(window, taken[0])
        return done
    return show(
        form,
        back=window_url(window.id),
        title=f"Withdraw for {get(Contributor, company).name}",
        intro=f"{window.title}: {' | '.join(receipts.answer_lines(window, stands))}",
        button="Record the withdrawal",
    )


@pages.get("/evidence/<int:evidence_id>")
@allow(Permission.ADMINISTER)
def evidence(evidence_id: int) -> ResponseReturnValue:
    kept = get(Evidence, evidence_id)
    return sent_file(kept.name, kept.content)
