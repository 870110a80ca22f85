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
from portal.methodology.records import load_result
from portal.models import (
    Answer,
    Channel,
    Contributor,
    Run,
    Window,
)
from portal.workflow import lifecycle
from portal.workflow.acts import Act, columns, fetch
from portal.workflow.assessment import calculating, remembering
from portal.workflow.codes import point_key
from portal.workflow.collection.entries import Entry, Origin, close_of
from portal.workflow.collection.storing import point_row, version_row
from portal.workflow.lifecycle import WindowAct
from portal.workflow.moving_in.plans import Store
from portal.workflow.standing import history
from portal.workflow.standing.calculations import latest_run

# One product's, by window and then by the contributor's row number.
Points = dict[Window, dict[int, list[Point]]]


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
    new: dict[int, list[Point]]  # by the contributor's row number
    inputs: Inputs
    result: Result


def change(db: Session, new: Points, stored: Points) -> Change:
    first = min(new, key=lambda window: window.period_start)
    later = (window for window in stored if window.period_start > first.period_start)
    windows = sorted({*new, *later}, key=lambda window: window.period_start)
    codes = dict(db.execute(select(Contributor.id, Contributor.code)).all())
    pasts = history.pasts(db, first, {code: key for key, code in codes.items()})
    previous = history.earlier_windows(db, first, 1)
    runs = (latest_run(db, window, Run.CHECKS) for window in previous)
    carried = next((load_result(run.result).carry for run in runs if run), {})
    return Change(new, stored, windows, codes, pasts, carried)


def _keyed(points: Sequence[Point]) -> list[Point]:
    return [replace(point, key=point_key(position)) for position, point in enumerate(points)]


def _checks(change: Change) -> Iterator[_Checked]:
    """As at a close, but every agreement is taken as signed: these figures were used then."""
    pasts = dict(change.pasts)
    carried = change.carried
    codes = change.codes
    for window in change.windows:
        new = {company: _keyed(points) for company, points in change.new.get(window, {}).items()}
        every = change.stored.get(window, {}) | new
        # By ID, so that the file's order, which may be that of the names, shows nowhere.
        order = sorted(every, key=codes.__getitem__)
        points = [
            replace(point, contributor=codes[company])
            for company in order
            for point in every[company]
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
            window, {company: new[company] for company in order if company in new}, inputs, result
        )


def _window(act: Act, planned: Window) -> Window:
    if planned.id is not None:
        return fetch(act.db, Window, planned.id)
    given = {name: value for name, value in columns(planned).items() if value is not None}
    ids = {"product_id": planned.product.id, "methodology_id": planned.methodology.id}
    window = Window(**given, **ids)
    lifecycle.start(act, WindowAct.IMPORT, window)
    act.db.flush()
    return window


def _store(act: Act, checked: _Checked, companies: history.Companies) -> None:
    window = _window(act, checked.window)
    entry = Entry(window.id, Answer.FIGURES)
    origin = Origin(Channel.IMPORT, window.deadline)  # all that is known is that it was in time
    submissions = [version_row(act, company, entry, origin) for company in checked.new]
    if submissions:
        # Numbered first, so that the points can name them: a relationship is far slower.
        act.db.add_all(submissions)
        act.db.flush()
        pairs = zip(submissions, checked.new.values(), strict=True)
        rows = [point_row(point, version.id) for version, points in pairs for point in points]
        count = len(submissions)
        act.record("submission.imported", *submissions, *rows, window=window, submissions=count)
    calculating.keep(act, window, Run.CHECKS, checked.inputs, checked.result)
    remembering.remember(act.db, window, checked.result, companies)


def ready(changes: Sequence[Change]) -> Store:
    every = [checked for change in changes for checked in _checks(change)]
    codes = changes[0].codes if changes else {}  # the same in each
    companies = {code: key for key, code in codes.items()}

    def store(act: Act, progress: Progress) -> None:
        done = 0
        for checked in every:
            _store(act, checked, companies)
            done += len(checked.new)
            progress(done)

    return store
