"""Running the checks on imported periods, and storing them with their submissions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.intake.model import Progress
from portal.methodology import Inputs, Past, Point, Result, calculate
from portal.methodology.history import extend
from portal.methodology.records import dump_point, load_result
from portal.models import (
    Answer,
    Channel,
    Contributor,
    Run,
    Stage,
    Submission,
    SubmittedPoint,
    Window,
)
from portal.workflow.acts import Act, columns, fetch
from portal.workflow.assessment import calculating
from portal.workflow.assessment.inputs import close_of
from portal.workflow.codes import random_code, receipt_code
from portal.workflow.moving_in.plans import Store
from portal.workflow.standing import history
from portal.workflow.standing.submissions import latest_run

# One product's, by window and then by the contributor's row number.
Points = dict[Window, dict[int, list[Point]]]
_DETAILS = {"day", "time", "low", "high", "figures", "terms", "marks"}


@dataclass(frozen=True)
class Change:
    """To one product. `windows` are all whose checks it bears on, oldest first."""

    new: Points
    stored: Points
    windows: Sequence[Window]
    codes: Mapping[int, str]
    # What the periods before the first of them left behind.
    pasts: Mapping[str, Past]
    carried: Mapping[str, Fraction]


class _Checked(NamedTuple):
    window: Window
    new: list[tuple[int, str, list[Point]]]  # each contributor's row number, receipt and points
    inputs: Inputs
    result: Result


def change(db: Session, new: Points, stored: Points) -> Change:
    first = min(new, key=lambda window: window.period_start)
    later = (window for window in stored if window.period_start > first.period_start)
    windows = sorted({*new, *later}, key=lambda window: window.period_start)
    codes = dict(db.execute(select(Contributor.id, Contributor.code)).all())
    start = Window(product_id=first.product.id, period_start=first.period_start)
    pasts = history.pasts(db, start, {code: key for key, code in codes.items()})
    runs = (latest_run(db, w, Run.CHECKS) for w in history.earlier_windows(db, start, 1))
    carried = next((load_result(run.result).carry for run in runs if run), {})
    return Change(new, stored, windows, codes, pasts, carried)


def _checks(change: Change) -> Iterator[_Checked]:
    """As at a close, but every agreement is taken as signed: these figures were used then."""
    pasts, carried, codes = dict(change.pasts), change.carried, change.codes
    for window in change.windows:
        new = {
            company: [replace(p, key=f"{n:04}{random_code(8)}") for n, p in enumerate(points)]
            for company, points in change.new.get(window, {}).items()
        }
        every = change.stored.get(window, {}) | new
        # By ID, so that the file's order, which may be that of the names, shows nowhere.
        order = sorted(every, key=codes.__getitem__)
        points = [
            replace(p, contributor=codes[company]) for company in order for p in every[company]
        ]
        looks_back = any(step.looks_back for step in window.rules.steps)
        known = {code: pasts[code] for code in map(codes.__getitem__, order) if code in pasts}
        inputs = Inputs(
            window.period_end,
            points,
            known if looks_back else {},
            carried=carried,
            final=False,
            close=close_of(window),
        )
        result = calculate(window.rules, inputs)
        extend(pasts, result)
        carried = result.carry
        yield _Checked(
            window, [(c, receipt_code(), new[c]) for c in order if c in new], inputs, result
        )


def _window(act: Act, planned: Window) -> Window:
    if planned.id is not None:
        return fetch(act.db, Window, planned.id)
    given = {name: value for name, value in columns(planned).items() if value is not None}
    ids = {"product_id": planned.product.id, "methodology_id": planned.methodology.id}
    window = Window(**given, **ids, stage=Stage.IMPORTED)
    act.db.add(window)
    act.db.flush()
    return window


def _row(submission: Submission, point: Point) -> SubmittedPoint:
    details = {name: value for name, value in dump_point(point).items() if name in _DETAILS}
    return SubmittedPoint(
        submission_id=submission.id,
        key=point.key,
        type=point.type,
        price=point.price,
        volume=point.volume,
        details=details or None,
    )


def _store(act: Act, checked: _Checked, companies: history.Companies) -> None:
    window = _window(act, checked.window)
    submissions = [
        Submission(
            receipt=receipt,
            window_id=window.id,
            contributor_id=company,
            thread="",
            answer=Answer.FIGURES,
            channel=Channel.IMPORT,
            arrived_at=window.deadline,  # all that is known is that it was in time
            recorded_at=act.now,
            recorded_by=act.actor and act.actor.id,
        )
        for company, receipt, _ in checked.new
    ]
    if submissions:
        # Numbered first, so that the points can name them: a relationship is far slower.
        act.db.add_all(submissions)
        act.db.flush()
        pairs = zip(submissions, checked.new, strict=True)
        rows = [_row(submission, p) for submission, (_, _, points) in pairs for p in points]
        count = len(submissions)
        act.record("submission.imported", *submissions, *rows, window=window, submissions=count)
    calculating.keep(act, window, Run.CHECKS, checked.inputs, checked.result)
    history.remember(act.db, window, checked.result, companies)


def ready(changes: Sequence[Change]) -> Store:
    every = [checked for change in changes for checked in _checks(change)]
    companies = {code: key for change in changes[:1] for key, code in change.codes.items()}

    def store(act: Act, progress: Progress) -> None:
        done = 0
        for checked in every:
            _store(act, checked, companies)
            progress(done := done + len(checked.new))

    return store
