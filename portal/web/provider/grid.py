"""The week as one grid. Rows that are right are sent together, and the others come back."""

import secrets
from collections.abc import Sequence
from functools import partial
from typing import Any

from flask import flash, redirect, render_template, request
from flask.typing import ResponseReturnValue

from portal.errors import Forbidden, Refusal
from portal.languages import _
from portal.models import Channel, Submission, Window
from portal.web.provider import grid_paste
from portal.web.provider.blueprint import pages
from portal.web.provider.desk import around_the_form, company, receipts_url, shown_ids, still_theirs
from portal.web.provider.grid_form import ENTRIES, GridForm, GridRow
from portal.web.shared.context import close_db, db, in_a_group, me, now
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.collection.entries import Doubtful, Entry, Origin
from portal.workflow.collection.so_far import SoFar, read_so_far
from portal.workflow.collection.submitting import submit
from portal.workflow.collection.windows import open_windows
from portal.workflow.lifecycle import Offers, WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.standing import submissions

Ready = dict[GridRow, Entry]


class _Overtaken(Exception):
    """Someone else's figures were stored while this request waited for its turn to write."""


def _submit(ready: Ready, origin: Origin, so_far: SoFar, act: Act) -> list[Submission]:
    if act.db is db():
        return submit(act, company(), [*ready.values()], origin, so_far)
    answers = submissions.own_answers(act.db, [row.window for row in ready], [company()])
    for row in ready:
        stands = answers.get((row.window.id, company()))
        row.overtaken_by = row.who_overtook(act.db, stands, act.now)
    if any(row.overtaken_by for row in ready):
        raise _Overtaken()
    return submit(act, company(), [*ready.values()], origin)


def _set_aside_late(ready: Ready) -> bool:
    """Whether any row's window takes no more."""
    for row in ready:
        if why := Offers(db(), row.window, now(), me(), now()).why_not(WindowAct.SUBMIT):
            row.form_errors.append(why)
    return any(row.held_back for row in ready)


def _send(ready: Ready, origin: Origin, so_far: SoFar) -> list[Submission]:
    """`submit` takes all or none, so it is asked again without each row that stops it."""
    while ready := {row: entry for row, entry in ready.items() if not row.held_back}:
        try:
            taken = in_a_group(partial(_submit, ready, origin, so_far), so_far.head_id)
        except _Overtaken:
            pass
        except Doubtful as doubtful:
            for row in ready:
                row.doubts = doubtful.doubts.get(row.window.id, [])
        except Forbidden:
            raise
        except Refusal as refusal:
            if len(ready) == 1:
                next(iter(ready)).form_errors.append(refusal.message)
            elif not _set_aside_late(ready):
                # A refusal does not say whose it is.
                return [each for row in ready for each in _send({row: ready[row]}, origin, so_far)]
        else:
            for row in ready:
                row.just_sent = True
            return taken
    return []


def _send_rows(form: GridForm, so_far: SoFar) -> list[Submission]:
    key = form.request_key.data
    ready = {row: entry for row in form.parts if (entry := row.new_entry(key))}
    taken = _send(ready, Origin(Channel.FORM, now(), key), so_far)
    if (form.pasted.data or "").strip():
        message = _("The cells in the box are not in the grid yet, so they were not sent.")
        form.refuse(Refusal(message, "pasted"))
    elif not (taken or form.held_back or form.unchanged):
        form.refuse(Refusal(_("Nothing was entered. Give figures, or tick “Nothing to report”.")))
    return taken


def _paste(form: GridForm, entry: str) -> grid_paste.Outcome | None:
    outcome = None
    try:
        outcome = grid_paste.paste(form, entry)
    except Refusal as refusal:
        form.refuse(Refusal(refusal.message, None if form.paste_at.data else "pasted"))
    if outcome or form.paste_at.data:
        form.pasted.data = ""
    return outcome


def _page(form: GridForm, **more: Any) -> ResponseReturnValue:
    around = around_the_form(form.windows)
    return render_template("provider/grid.html", form=form, **around, **more), form.status


def empty_grid(windows: Sequence[Window]) -> ResponseReturnValue:
    answers = submissions.own_answers(db(), windows, [company()])
    return _page(GridForm([GridRow(each, answers.get((each.id, company()))) for each in windows]))


@pages.route("/grid", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def grid() -> ResponseReturnValue:
    shown = shown_ids()
    if not shown:
        return empty_grid(open_windows(db(), company(), now()))
    so_far = read_so_far(db(), company(), shown)
    # In the order of the page, by which a paste finds its rows, even if a deadline has moved.
    windows = sorted(still_theirs(so_far.windows, shown), key=lambda window: shown.index(window.id))
    form = GridForm([GridRow(window, so_far.own_answer(window)) for window in windows])
    if request.method != "POST" or "more" in request.form:
        return _page(form)
    if "paste" in request.form:
        entry = request.form["paste"]
        return _page(form, pasted=_paste(form, entry if entry in ENTRIES else "first"))

    taken = _send_rows(form, so_far)
    if taken and form.status == 200:
        for row in form.unchanged:
            flash(
                _(
                    "%(product)s is as you sent it before, and was not sent again.",
                    product=row.window.edition.name,
                )
            )
        return redirect(receipts_url(taken), 303)
    close_db()
    form.show_what_stands(submissions.own_answers(db(), windows, [company()]))
    if taken:
        # The next press is another request, and no repeat of this one.
        form.request_key.data = secrets.token_hex(12)
    return _page(form, tried=True, taken=taken, receipts=receipts_url(taken) if taken else None)
