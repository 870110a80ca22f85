"""Carrying out a correction that a second person has approved."""

from dataclasses import replace
from typing import Any

from portal.languages import NP_
from portal.methodology import MARKS, Inputs, Point, calculate
from portal.methodology.records import load_inputs
from portal.models import (
    Action,
    Basis,
    Calculation,
    Channel,
    Contributor,
    Correction,
    MethodologyVersion,
    Publication,
    Run,
    Status,
    Window,
)
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import backing_up, calculating, remembering
from portal.workflow.assessment.amending import amend
from portal.workflow.assessment.inputs import companies_in
from portal.workflow.assessment.recording_decisions import decide
from portal.workflow.collection.entries import with_figures
from portal.workflow.publication.explanations import explain
from portal.workflow.publication.releasing import publish
from portal.workflow.standing import submissions
from portal.workflow.standing.calculations import final_run

_CORRECTED = {
    "clerical": NP_("explanation", "Corrected from %(price)s, for a clerical error."),
    "calculation": NP_("explanation", "Corrected from %(price)s, for a calculation error."),
    "methodology": NP_("explanation", "Corrected from %(price)s, for a methodology error."),
}
_KEPT = ("product_id", "window_id", "day", "period_start", "period_end", "places")


def _amend_submissions(act: Act, window: Window, inputs: Inputs, reason: str) -> None:
    """So that the contributors' own records say what the price now rests on."""
    used = {point.key for point in load_inputs(final_run(act.db, window).inputs).points}
    right = {point.key: point for point in inputs.points}
    companies = companies_in(act.db, inputs)
    overlooked: dict[int | None, list[Point]] = {
        companies[point.contributor]: [
            replace(point, marks=point.marks.intersection(MARKS), group=None)
        ]
        for point in inputs.points
        if point.key not in used
    }
    for before in submissions.standing(submissions.recent_versions(act.db, [window])):
        old = [row.point() for row in before.points]
        new = [
            with_figures(p, right[p.key].price, right[p.key].volume) for p in old if p.key in right
        ]
        if before.contributor_id and not before.thread:
            new += overlooked.pop(fetch(act.db, Contributor, before.contributor_id).company_id, [])
        if new != old:
            amend(act, window, before.contributor_id, before, new, Channel.CORRECTION, reason)
    for company, points in overlooked.items():
        amend(act, window, company, None, points, Channel.CORRECTION, reason)


def _calculate_again(act: Act, window: Window, correction: Correction) -> Calculation:
    changes = correction.changes or {}
    inputs = load_inputs(changes["inputs"])
    _amend_submissions(act, window, inputs, correction.reason)
    window.methodology = fetch(act.db, MethodologyVersion, changes["methodology_id"])
    said = " ".join([f"As proposed in correction {correction.id}.", *changes["sentences"]])
    decide(act, window, Action.RESTATE, said, price=correction.price)
    result = calculate(window.rules, inputs)
    judgement: dict[str, Any] = {}
    if result.price is None:
        judgement = {"basis": Basis.JUDGEMENT, **correction.figures}
    if changes.get("sets_data_aside"):
        judgement["insufficiency"] = correction.reason
    run = calculating.keep(
        act, window, Run.FINAL, inputs, result, rationale=correction.reason, **judgement
    )
    remembering.remember(act.db, window, result, companies_in(act.db, inputs))
    backing_up.write(act, window, run, inputs, result)
    return run


def restate(act: Act, correction: Correction, old: Publication) -> None:
    window = fetch(act.db, Window, old.window_id) if old.window_id else None
    run = _calculate_again(act, window, correction) if window and correction.changes else None
    figures = correction.figures
    if run:
        figures = {name: getattr(run, name) for name in figures}
    was = old.edition.quote(old.price, old.places)
    new = Publication(
        **{name: getattr(old, name) for name in _KEPT},
        **figures,
        published_at=act.now,
        status=Status.CORRECTED,
        basis=run.basis if run else Basis.RESTATED,
        calculation_id=run.id if run else None,
        rationale=f"{_CORRECTED[correction.cause] % {'price': was}} {correction.reason}",
        explanation=explain(act.db, window, run, Status.CORRECTED) if window else None,
    )
    publish(act, new, window)
