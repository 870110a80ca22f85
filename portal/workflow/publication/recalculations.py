"""What a published price comes to once an input or a decision is put right. Nothing is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy.orm import Session

from portal.errors import NotFound, Refusal
from portal.methodology import Inputs, Methodology, Outcome, Point, Result, calculate
from portal.methodology.disclosure import reveal_together, revealing
from portal.methodology.records import as_today, dump_inputs, load_inputs, load_result
from portal.methodology.sufficiency import sufficiency
from portal.models import (
    Assignment,
    Basis,
    Calculation,
    Contributor,
    MethodologyVersion,
    Publication,
    Role,
    Run,
    Window,
)
from portal.models.base import Json
from portal.workflow.acts import fetch
from portal.workflow.assessment.inputs import as_registered, companies_in
from portal.workflow.codes import point_key
from portal.workflow.collection import receipts
from portal.workflow.collection.entries import MAX_POINTS, as_received, check_point, with_figures
from portal.workflow.standing import calculations, decisions, history


class Overlooked(NamedTuple):
    """A deal that reached the agency in time, and was never entered."""

    contributor_id: int
    point: Point
    arrived_at: datetime


@dataclass(frozen=True)
class Changes:
    # By a row's key: its right price and volume, or None if it should not be there.
    figures: Mapping[str, tuple[Decimal, Decimal | None] | None] = field(default_factory=dict)
    overlooked: Overlooked | None = None
    decisions: Mapping[str, bool] = field(default_factory=dict)  # by point: in, or out
    parameters: Mapping[str, object] = field(default_factory=dict)
    methodology_id: int | None = None
    current_register: bool = False  # take agreements, probation and groups as they now stand


@dataclass(frozen=True)
class Recalculation:
    version: MethodologyVersion
    inputs: Inputs
    result: Result
    sentences: list[str]  # each change, by contributor ID
    roles: set[Role]  # that must be among the two people
    could_reveal: bool
    sets_data_aside: bool  # its exclusions leave too few, so both people must be assessors

    def dump(self) -> Json:
        return {
            "methodology_id": self.version.id,
            "inputs": dump_inputs(self.inputs),
            "sentences": self.sentences,
            "roles": sorted(self.roles),
            "could_reveal": self.could_reveal,
            "sets_data_aside": self.sets_data_aside,
        }


def standing_run(db: Session, publication: Publication) -> tuple[Window, Calculation] | None:
    """None for a price that the engine does not calculate: imported, derived or judged."""
    if publication.window_id is None:
        return None
    window = fetch(db, Window, publication.window_id)
    run = calculations.latest_run(db, window, Run.FINAL)
    return (window, run) if run and not run.methodology.rules.judged else None


def may_be_typed(db: Session, publication: Publication) -> bool:
    found = standing_run(db, publication)
    return found is None or found[1].basis != Basis.CALCULATED


def _with_figures(window: Window, inputs: Inputs, changes: Changes, said: list[str]) -> list[Point]:
    if changes.figures.keys() - {point.key for point in inputs.points}:
        raise Refusal("That point is not among the price’s inputs. Open the page again.")
    points = []
    for point in inputs.points:
        was = receipts.point_words(window, point)
        right = changes.figures.get(point.key, (point.price, point.volume))
        if right is None:
            said.append(f"{point.contributor}: {was} is withdrawn.")
            continue
        points.append(with_figures(point, *right))
        if points[-1] != point:
            check_point(window, replace(points[-1], marks=frozenset()))
            said.append(
                f"{point.contributor}: {was} is {receipts.point_words(window, points[-1])}."
            )
    return points


def _with_overlooked(
    db: Session, window: Window, inputs: Inputs, deal: Overlooked, said: list[str]
) -> Inputs:
    if db.get(Assignment, (deal.contributor_id, window.product_id)) is None:
        raise NotFound("This contributor does not submit for that product.")
    if not window.begins_at <= deal.arrived_at < window.closes_at:
        raise Refusal(
            f"It must have arrived from {window.when(window.begins_at)} to "
            f"{window.when(window.deadline)}. Data that came late is no ground for a correction.",
            "arrived_at",
        )
    check_point(window, deal.point)
    codes = {company: code for code, company in companies_in(db, inputs).items()}
    code = codes.get(deal.contributor_id) or fetch(db, Contributor, deal.contributor_id).code
    if window.rules.one_row_only and any(point.contributor == code for point in inputs.points):
        raise Refusal("That contributor has its one point. Correct that instead.", "contributor_id")
    [point] = as_received(window, [deal.point], deal.arrived_at)
    point = replace(point, key=point_key(MAX_POINTS), contributor=code)
    said.append(
        f"{code}: {receipts.point_words(window, point)} is added. It arrived on "
        f"{window.when(deal.arrived_at)}."
    )
    company = {code: deal.contributor_id}
    return replace(
        inputs,
        points=[*inputs.points, *as_registered(db, window, [point], company)],
        history={**history.pasts(db, window, company), **inputs.history},
    )


def _rows_of(outcome: Outcome) -> set[str]:
    return set(outcome.point.key.split("+"))


def _with_decisions(
    rules: Methodology, inputs: Inputs, wanted: Mapping[str, bool], said: list[str]
) -> Inputs:
    """A merged point's key changes with its rows, so each decision follows the rows."""
    before = calculate(rules, inputs).outcomes
    decided = {}
    for key, include in wanted.items():
        for outcome in before:
            if _rows_of(outcome) & set(key.split("+")) and outcome.included != include:
                decided[outcome.point.key] = include
                done = "included" if include else "excluded"
                said.append(f"{outcome.point.contributor} is {done}.")
    inputs = replace(inputs, decisions={**inputs.decisions, **decided})
    used = {row for outcome in calculate(rules, inputs).included for row in _rows_of(outcome)}
    for outcome in (outcome for outcome in before if outcome.point.key in decided):
        if (_rows_of(outcome) <= used) != decided[outcome.point.key]:
            wanted_as = "counted" if decided[outcome.point.key] else "left out"
            raise Refusal(
                f"The methodology does not let {outcome.point.contributor}’s point be {wanted_as} "
                "by a decision. If its figures are wrong, correct or withdraw them."
            )
    return inputs


def _with_parameters(
    rules: Methodology, inputs: Inputs, given: Mapping[str, object], said: list[str]
) -> Inputs:
    old = rules.for_period(inputs.parameters)
    new = rules.for_period({**inputs.parameters, **given})
    changed = [setting for setting in rules.per_period if old[setting.key] != new[setting.key]]
    said += [f"{s.label}: {s.show(old[s.key])} is {s.show(new[s.key])}." for s in changed]
    stored = {setting.key: setting.store(new[setting.key]) for setting in changed}
    return replace(inputs, parameters={**inputs.parameters, **stored})


def _version(db: Session, window: Window, run: Calculation, key: int | None) -> MethodologyVersion:
    version = fetch(db, MethodologyVersion, key or run.methodology_id)
    if version.product_id != window.product_id or version.rules.judged:
        raise Refusal("That version does not calculate this price.", "methodology_id")
    return version


def _without_decisions_on(rows: set[str], inputs: Inputs) -> Inputs:
    """They were about figures that were wrong."""
    kept = {key: d for key, d in inputs.decisions.items() if rows.isdisjoint(key.split("+"))}
    return replace(inputs, decisions=kept)


def _sets_data_aside(
    db: Session, window: Window, rules: Methodology, undecided: Inputs, inputs: Inputs
) -> bool:
    """Whether the correction's own decisions do what would need a second assessor in a review."""
    if inputs == undecided:
        return False
    taken_out = decisions.inclusions(decisions.decisions_on(db, window), initial=True)
    result = calculate(rules, inputs)
    data = sufficiency(rules, inputs, result, taken_out)
    return data.thinned or (data.sufficient and result.price is None)


def recalculate(db: Session, window: Window, run: Calculation, changes: Changes) -> Recalculation:
    first = as_today(load_inputs(run.inputs))
    to_inputs: list[str] = []
    to_decisions: list[str] = []
    if calculate(run.methodology.rules, first).price != load_result(run.result).price:
        to_decisions.append("A rule that the first calculation misapplied is applied as published.")
    inputs = replace(first, points=_with_figures(window, first, changes, to_inputs))
    inputs = _without_decisions_on({p.key for p in inputs.points if p not in first.points}, inputs)
    if changes.overlooked:
        inputs = _with_overlooked(db, window, inputs, changes.overlooked, to_inputs)
    if changes.current_register:
        points = as_registered(db, window, inputs.points, companies_in(db, inputs))
        inputs = replace(inputs, points=points)
        to_inputs.append("Agreements, probation and groups are taken from today’s register.")
    version = _version(db, window, run, changes.methodology_id)
    if version.id != run.methodology_id:
        to_decisions.append(f"Version {version.number} of the methodology is used.")
    undecided = inputs
    inputs = _with_parameters(version.rules, inputs, changes.parameters, to_decisions)
    inputs = _with_decisions(version.rules, inputs, changes.decisions, to_decisions)
    sets_data_aside = _sets_data_aside(db, window, version.rules, undecided, inputs)
    if sets_data_aside:
        if to_inputs:
            raise Refusal(
                "These exclusions set sufficient data aside, which takes two assessors, while an "
                "input takes an administrator. Make them two corrections."
            )
        to_decisions.append("This declares the data insufficient, which takes two assessors.")
    if run.basis != Basis.CALCULATED:
        to_decisions.append("The calculated price takes the place of the one that was set.")
    result = calculate(version.rules, inputs)
    needed = {Role.ADMINISTRATOR: to_inputs, Role.ASSESSOR: to_decisions}
    return Recalculation(
        version,
        inputs,
        result,
        [*to_inputs, *to_decisions],
        {role for role, own in needed.items() if own},
        bool(revealing(result)) or reveal_together(load_result(run.result), result),
        sets_data_aside,
    )


def rows_by_outcome(run: Calculation) -> list[tuple[Outcome, Sequence[Point]]]:
    """Each point of a calculation, with the rows that were sent for it."""
    sent = load_inputs(run.inputs).points
    return [
        (outcome, [point for point in sent if point.key in _rows_of(outcome)])
        for outcome in load_result(run.result).outcomes
    ]
