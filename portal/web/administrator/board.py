"""The week on one board."""

from collections.abc import Callable, Iterator

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.errors import Refusal
from portal.operations import troubles
from portal.web.administrator.blueprint import pages
from portal.web.administrator.outbox import lacks_mail_server
from portal.web.shared.context import acting, db, me, now, portal
from portal.web.shared.guard import allow, local_path
from portal.workflow.access import identity_providers
from portal.workflow.acts import Act
from portal.workflow.assessment import calculating, review
from portal.workflow.assessment.board import NextStep, alerts, board_rows, next_windows
from portal.workflow.audit import heads, watched
from portal.workflow.audit.changes import changes_since
from portal.workflow.lifecycle.moving import OutOfDate
from portal.workflow.permissions import Permission
from portal.workflow.publication import releasing
from portal.workflow.register import catalogue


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
    rows = board_rows(db(), in_hand, now(), me())
    return render_template(
        "admin/board.html",
        title="The board",
        rows=rows,
        to_calculate=[row.window for row in rows if row.next_step == NextStep.CALCULATION],
        to_release=[row.window for row in rows if row.next_step == NextStep.RELEASE],
        coming=next_windows(db(), now(), in_hand),
        alerts=alerts(db(), now()),
        faults=[*_faults_of_setup()],
        no_smtp=lacks_mail_server(),
        no_products=not rows and not catalogue.has_products(db()),
    )


def _for_each(do: Callable[[Act, int, int], object], done: str) -> ResponseReturnValue:
    """Each window is its own act, so that one refusal does not hold up the others."""
    count = 0
    for chosen in request.form.getlist("window"):
        window_id, _, revision = chosen.partition(":")
        try:
            if not (window_id.isdecimal() and revision.isdecimal() and len(chosen) < 16):
                raise Refusal("That is not a window.")
            with acting() as act:
                do(act, min(int(window_id), 2**31 - 1), int(revision))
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
            last = f"The last change was “{changes[-1].action}”, by {changes[-1].who}."
            raise Refusal(f"{refusal.message} {last}") from None

    return _for_each(release_as_seen, "{} released, to show at the publication time.")
