"""A published price's rationale and figures, as readers may have them today.

A publication is sealed, so what it holds cannot be put right. One of format 1 holds contributors'
exact prices, and a group may have been recorded since any. Those are worked out again when read.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer_group

from portal.languages.retelling import retold
from portal.methodology import Result
from portal.methodology.disclosure import Figures, log_entry, market_figures
from portal.methodology.points import TALK
from portal.methodology.records import load_inputs, load_result
from portal.models import Calculation, ContributorCode, Membership, Publication, Status, Window
from portal.workflow.assessment.rationales import limits_of
from portal.workflow.publication.explanations import FOR_ONE_VERSION, safe_rationale
from portal.workflow.register import groups
from portal.workflow.standing import prices

_NOTES = ("extension", "early_close", "adjustment", "insufficiency")


class Explained(NamedTuple):
    rationale: str | None
    figures: Figures | None

    @property
    def paragraphs(self) -> list[str]:
        notes = [(self.figures or {}).get(name) for name in _NOTES]
        return [retold(text, "explanation") for text in (self.rationale, *notes) if text]

    @property
    def must_say_why_withheld(self) -> bool:
        """A drafted rationale says so itself."""
        reason = (self.figures or {}).get("withheld")
        return reason is not None and reason not in (self.rationale or "")


def _is_format_1(row: Publication) -> bool:
    return row.window_id is not None and "format" not in (row.explanation or {})


def _runs(db: Session, rows: Sequence[Publication]) -> dict[int | None, list[Calculation]]:
    """By window: the calculations of its published versions, oldest first."""
    published = (
        select(Calculation)
        .join(Publication, Publication.calculation_id == Calculation.id)
        .where(Publication.window_id.in_({row.window_id for row in rows}), prices.NOT_RETRACTED)
        .options(undefer_group("working"))
        .order_by(Calculation.id)
    )
    found: dict[int | None, list[Calculation]] = {}
    for run in db.scalars(published):
        found.setdefault(run.window_id, []).append(run)
    return found


def _result(run: Calculation, labels: dict[str, str]) -> Result:
    result = load_result(run.result)
    for outcome in result.outcomes:
        point = outcome.point
        point.group = labels.get(point.contributor, point.group)
        if point.contributor.startswith("Talk "):  # format 1 has no mark for it
            point.marks |= {TALK}
    return result


def _figures(
    row: Publication, window: Window, runs: Sequence[Calculation], labels: dict[str, str]
) -> Figures:
    if row.status != Status.FINAL:
        return FOR_ONE_VERSION[row.status]
    result = next(_result(run, labels) for run in runs if run.id == row.calculation_id)
    listed = (row.explanation or {}).get("deals", [])
    deals = (o.point for o in result.included if o.point.type == "transaction")
    return market_figures(
        result,
        row.price,
        window.rules.settings["round_to"],
        limits_of(window.product),
        [point for point in deals if log_entry(point) in listed],
        [_result(run, labels) for run in runs if run.id < (row.calculation_id or 0)],
    )


def _again(db: Session, rows: Sequence[Publication], grouped: bool) -> dict[int, Explained]:
    chosen = select(Window).where(Window.id.in_({row.window_id for row in rows}))
    windows: dict[int | None, Window] = {window.id: window for window in db.scalars(chosen)}
    runs = _runs(db, rows)
    found = {}
    codes = db.execute(select(ContributorCode.code, ContributorCode.contributor_id)).all()
    for row in rows:
        window = windows[row.window_id]
        own = runs.get(row.window_id, [])
        in_group = groups.groups_for(db, window) if grouped else {}
        labels = {code: in_group[company] for code, company in codes if company in in_group}
        figures = _figures(row, window, own, labels)
        points = [outcome.point for run in own for outcome in _result(run, {}).outcomes]
        points += [point for run in own for point in load_inputs(run.inputs).points]
        notes = {name: text for name, text in (row.explanation or {}).items() if name in _NOTES}
        rationale = safe_rationale(window, row, points, figures)
        found[row.id] = Explained(rationale, figures | notes)
    return found


def explained(db: Session, rows: Sequence[Publication]) -> dict[int, Explained]:
    """By publication. Nothing that shows a rationale or an explanation may go round this."""
    memberships = db.execute(select(Membership.starts_on, Membership.recorded_at)).all()

    def may_be_regrouped(row: Publication) -> bool:
        has_figures = row.status == Status.FINAL and "points" in (row.explanation or {})
        return has_figures and any(
            starts_on <= row.day and recorded_at.date() >= row.period_start
            for starts_on, recorded_at in memberships
        )

    found = {row.id: Explained(row.rationale, row.explanation) for row in rows}
    if doubtful := [row for row in rows if _is_format_1(row) or may_be_regrouped(row)]:
        found |= _again(db, doubtful, bool(memberships))
    return found
