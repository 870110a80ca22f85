"""The provider's home: its form, its receipts and its questions."""

from datetime import timedelta
from functools import partial

import wtforms
from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.languages import _, joined
from portal.languages.retelling import retold
from portal.models import Answer, Channel, Submission, Window
from portal.web.provider.answer_form import OwnAnswerForm
from portal.web.provider.blueprint import pages
from portal.web.provider.desk import (
    MANY,
    around_the_form,
    company,
    receipts_url,
    shown_ids,
    still_theirs,
)
from portal.web.provider.grid import empty_grid
from portal.web.shared.context import close_db, db, in_a_group, me, now, portal
from portal.web.shared.entry_form import EntryForm, WindowForm
from portal.web.shared.forms import REQUIRED, Form, attempt, form_page, show
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.collection import asking
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.own_history import standing_ids
from portal.workflow.collection.questions import own_question
from portal.workflow.collection.receipts import answer_lines, find_receipts
from portal.workflow.collection.so_far import read_so_far
from portal.workflow.collection.submitting import submit
from portal.workflow.collection.windows import (
    assigned_windows,
    open_windows,
    own_window,
)
from portal.workflow.permissions import Permission
from portal.workflow.proofs.counted import counted
from portal.workflow.standing import submissions


class AnswerForm(Form):
    answer = wtforms.TextAreaField(
        _("Your answer"), REQUIRED, description=_("Assessors never see it.")
    )


def _parts(windows: list[Window]) -> dict[int, OwnAnswerForm]:
    answers = submissions.own_answers(db(), windows, [company()]) if windows else {}
    return {
        window.id: OwnAnswerForm(window, answers.get((window.id, company()))) for window in windows
    }


class _OvertakenInTheQueue(Exception):
    """Someone else's figures were stored while this request waited for its turn to write."""


def _check_again(act: Act, parts: list[OwnAnswerForm]) -> None:
    versioned = {part.window: part for part in parts if part.drawn_from and part.touched}
    if not versioned:
        return
    answers = submissions.own_answers(act.db, versioned, [company()])
    for window, part in versioned.items():
        if part.who_overtook(act.db, answers.get((window.id, company())), act.now):
            raise _OvertakenInTheQueue()


@pages.route("/", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def home() -> ResponseReturnValue:
    shown = shown_ids()
    windows = [] if shown else [*open_windows(db(), company(), now())]
    if len(windows) >= MANY and request.method != "POST" and "cards" not in request.args:
        return empty_grid(windows)
    # The other products are read only if the page has to be shown.
    typed_in = WindowForm.typed_in(shown or [window.id for window in windows])
    so_far = read_so_far(db(), company(), typed_in)
    parts = {
        window.id: OwnAnswerForm(window, so_far.own_answer(window))
        for window in still_theirs(so_far.windows, typed_in)
    }
    form = EntryForm([*parts.values()])

    def send(entries: list[Entry], act: Act) -> list[Submission]:
        origin = Origin(Channel.FORM, now(), form.request_key.data)
        if act.db is db():
            return submit(act, company(), entries, origin, so_far)
        _check_again(act, [*parts.values()])
        return submit(act, company(), entries, origin)

    try:
        if taken := form.send(lambda entries: in_a_group(partial(send, entries), so_far.head_id)):
            return redirect(receipts_url(taken), 303)
    except _OvertakenInTheQueue:
        close_db()
        return home()  # which reads the answers afresh, and so asks
    if shown:
        others = set(shown).difference(typed_in)
        windows = [part.window for part in parts.values()]
        windows += still_theirs(assigned_windows(db(), company(), others), others)
        windows.sort(key=lambda window: (window.closes_at, window.product_id))
        windows = windows or [*open_windows(db(), company(), now())]
    parts |= _parts([window for window in windows if window.id not in parts])
    form.parts = [parts[window.id] for window in windows]
    page = render_template("provider/home.html", form=form, **around_the_form(windows))
    return page, form.status


@pages.get("/receipts/<codes>")
@allow(Permission.SUBMIT)
def receipts(codes: str) -> ResponseReturnValue:
    taken = find_receipts(db(), company(), codes.split("+"))
    still_open = open_windows(db(), company(), now())
    answers = submissions.own_answers(db(), still_open, [company()])
    answered = {
        key for (key, _), submission in answers.items() if submission.answer != Answer.WITHDRAWN
    }
    return render_template(
        "provider/receipts.html",
        title=_("Your receipt") if len(taken) == 1 else _("Your receipts"),
        taken=taken,
        as_table=len(taken) >= MANY,
        is_new=now() - taken[0].recorded_at < timedelta(minutes=10),
        counted=counted(db(), [each for each in taken if each.window not in still_open], now()),
        standing=standing_ids(db(), company(), {submission.window_id for submission in taken}),
        owing=[window for window in still_open if window.id not in answered],
    )


@pages.route("/windows/<int:window_id>/withdraw", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def withdraw(window_id: int) -> ResponseReturnValue:
    window = own_window(db(), company(), window_id)
    form = Form()
    # After the close, a withdrawal that came in time would be lost to the question.
    if portal().clock() < window.closes_at:
        form.watch(watched.answer(window_id, company()))
    stands = submissions.own_answers(db(), [window], [company()]).get((window_id, company()))
    lines = answer_lines(window, stands, me().locale) if stands else []
    entry = Entry(window_id, Answer.WITHDRAWN)
    origin = Origin(Channel.FORM, now(), "withdrawal")
    return attempt(
        form, lambda act: receipts_url(submit(act, company(), [entry], origin)), ""
    ) or show(
        form,
        title=_("Withdraw your answer for %(window)s", window=window.title),
        intro=joined(
            "\n", [*lines, _("It will not count. You can send another until the deadline.")]
        ),
        button=_("Withdraw it"),
        back=url_for(".home"),
    )


@pages.route("/questions/<int:question_id>", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def question(question_id: int) -> ResponseReturnValue:
    asked = own_question(db(), company(), question_id)
    form = AnswerForm()
    return form_page(
        form,
        lambda act: asking.answer(act, question_id, form.answer.data or ""),
        url_for(".home"),
        _("Thank you. Your answer has gone to the administrator."),
        title=_("A question about %(window)s", window=asked.window.title),
        intro=retold(asked.text, "question"),
        button=_("Send the answer"),
    )
