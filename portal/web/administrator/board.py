"""The week on one board."""

import re
from collections.abc import Callable, Iterator

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.errors import Refusal
from portal.models import Cancellation, Window
from portal.operations import troubles
from portal.web.administrator import board_views
from portal.web.administrator.blueprint import pages
from portal.web.administrator.outbox import lacks_mail_server
from portal.web.shared.context import acting, db, me, now, portal
from portal.web.shared.guard import allow, local_path
from portal.workflow.access import identity_providers
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import calculating, review
from portal.workflow.assessment.board import (
    NextStep,
    alerts,
    board_rows,
    next_windows,
    planned_windows,
)
from portal.workflow.assessment.timeline import week_ahead
from portal.workflow.audit import heads, watched
from portal.workflow.audit.changes import changes_since
from portal.workflow.collection import reminding
from portal.workflow.governance import first_steps
from portal.workflow.lifecycle.moving import OutOfDate
from portal.workflow.permissions import Permission
from portal.workflow.publication import releasing

PRACTICE_IS_OVER = "The practice is over. Nothing was published."
_SEARCHED_FROM = 24  # windows


def came_from() -> str:
    return local_path(request.form.get("back")) or url_for(".board")


def _faults_of_setup() -> Iterator[str]:
    config = portal().config
    yield from heads.troubles(db(), config)
    if not portal().invented:
        yield from troubles.about_seeds(db(), config)
        yield from troubles.about_backups(db(), config, now())
    yield from identity_providers.troubles(db(), config)


@pages.get("/")
@allow(Permission.ADMINISTER)
def board() -> ResponseReturnValue:
    in_hand = review.in_hand(db(), now())
    planned = planned_windows(db(), now())
    every = board_rows(db(), in_hand, now(), me())
    found = [row for row in every if board_views.matches(row.window)]
    rows = board_views.in_view(found)
    page = board_views.page_of(rows)
    # A referral holds a price up, so it shows whichever page its window is on.
    doubtful = [row for row in rows if row.referrals or row.suspects]
    noticed = [row for row in doubtful if row.referrals or row in page.items]
    begun = first_steps.has_begun(db())
    return render_template(
        "admin/board.html",
        title="The board",
        page=page,
        views=board_views.views_of(found),
        is_long=len(every) + len(planned) > _SEARCHED_FROM or bool(request.args),
        noticed=noticed,
        unnoticed=len(doubtful) - len(noticed),
        to_calculate=[row.window for row in rows if row.next_step == NextStep.CALCULATION],
        to_release=[row.window for row in rows if row.next_step == NextStep.RELEASE],
        to_remind=[row.window for row in rows if row.can_be_reminded],
        owing=len({company for row in rows if row.can_be_reminded for company in row.owing}),
        week=week_ahead([*in_hand, *planned], now()),
        coming=list(filter(board_views.matches, next_windows(planned, in_hand))),
        alerts=alerts(db(), now()),
        faults=[*_faults_of_setup()],
        no_smtp=lacks_mail_server(),
        progress=None if begun else first_steps.progress(db(), portal().config, now()),
    )


def _chosen() -> list[tuple[int, int]]:
    """Each window that a button names, with the revision that its page showed."""
    found = [
        re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", each) for each in request.form.getlist("window")
    ]
    if not all(found):
        flash("That is not a window.", "error")
    return [(int(each[1]), int(each[2])) for each in found if each]


@pages.post("/remind")
@allow(Permission.ADMINISTER)
def remind() -> ResponseReturnValue:
    db().commit()
    try:
        count = reminding.remind_now(portal(), me(), [window_id for window_id, _ in _chosen()])
        flash(f"A reminder is on its way to {words.count(count, 'contributor')}.")
    except Refusal as refusal:
        flash(refusal.message, "error")
    return redirect(came_from(), 303)


def _for_each(do: Callable[[Act, int, int], object], done: str) -> ResponseReturnValue:
    """Each window is its own act, so that one refusal does not hold up the others."""
    count = 0
    for window_id, revision in _chosen():
        try:
            with acting() as act:
                do(act, window_id, revision)
                is_over = fetch(act.db, Window, window_id).cancelled_by == Cancellation.PRACTICE
            if is_over:
                flash(PRACTICE_IS_OVER)
            else:
                count += 1
        except Refusal as refusal:
            flash(refusal.message, "error")
    if count:
        flash(done.format(words.count(count, "price")))
    return redirect(came_from(), 303)


@pages.post("/calculate")
@allow(Permission.ADMINISTER)
def calculate() -> ResponseReturnValue:
    return _for_each(
        lambda act, window_id, _: calculating.run_initial(act, window_id),
        "{} calculated. The assessor is being mailed.",
    )


@pages.post("/release")
@allow(Permission.ADMINISTER)
def release() -> ResponseReturnValue:
    def release_as_seen(act: Act, window_id: int, revision: int) -> None:
        try:
            releasing.release(act, window_id, revision)
        except OutOfDate as refusal:
            changes = changes_since(act.db, me(), watched.window(window_id), 0)
            if not changes:
                raise
            raise Refusal(f"{refusal.message} The last change: {changes[-1].sentence}") from None

    return _for_each(release_as_seen, "{} released, to show at the publication time.")
