"""A window's workbooks, and the versions that go into one."""

from collections import Counter
from collections.abc import Mapping

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.methodology import Point
from portal.models import Answer, Calculation, Contributor, Run, Submission, Window, Workbook
from portal.models.windows import FROM_REVIEW
from portal.workflow.acts import fetch
from portal.workflow.assessment.sheets import VersionRow
from portal.workflow.permissions import Actor, Permission
from portal.workflow.standing import practice, sources, submissions

_STANDS = {
    Answer.FIGURES: "Stands",
    Answer.NOTHING: "Nothing to report",
    Answer.WITHDRAWN: "Withdrawn",
}


def source_label(submission: Submission, named: Mapping[str, str]) -> str:
    """Stands where a contributor's ID would. Each piece of market talk is its own source."""
    return named.get(submission.thread) or f"Talk {submission.thread}"


def version_rows(db: Session, window: Window) -> list[VersionRow]:
    every = submissions.versions(db, [window])
    stands = submissions.standing(every)
    senders = Contributor.id.in_({submission.contributor_id for submission in every})
    codes = dict(db.execute(select(Contributor.id, Contributor.code).where(senders)).all())
    named = sources.names_by_thread(db, window)
    numbers: Counter[object] = Counter()
    rows = []
    for s in every:
        sender = s.contributor_id
        code = practice.code_in(window, sender, codes[sender]) if sender else source_label(s, named)
        numbers[code, s.thread] += 1
        status = _STANDS[s.answer] if s in stands else "Superseded"
        points: list[Point | None] = [*practice.points_in(window, s, code)]
        rows += [
            VersionRow(
                code,
                s.receipt,
                numbers[code, s.thread],
                None if window.product.practice else s.arrived_at,
                s.channel.label,
                status,
                point,
            )
            for point in points or [None]
        ]
    return sorted(rows, key=lambda row: row.contributor)


def _may_open(actor: Actor, window: Window) -> bool:
    """The backup at the close has every figure, which assessors see only from the review."""
    return not actor.may(Permission.ASSESS) or window.stage in FROM_REVIEW


def workbooks_of(db: Session, window: Window, actor: Actor) -> list[tuple[Workbook, Calculation]]:
    """Latest first."""
    if not _may_open(actor, window):
        return []
    own = select(Workbook, Calculation).join(Calculation).where(Calculation.window_id == window.id)
    return [(workbook, run) for workbook, run in db.execute(own.order_by(Workbook.id.desc()))]


def workbook_for(db: Session, actor: Actor, workbook_id: int) -> Workbook:
    workbook = fetch(db, Workbook, workbook_id)
    run = fetch(db, Calculation, workbook.calculation_id)
    if run.kind == Run.CHECKS and not _may_open(actor, fetch(db, Window, run.window_id)):
        raise NotFound()
    return workbook
