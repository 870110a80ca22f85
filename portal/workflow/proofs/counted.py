"""What became of a contributor's own points in a published price."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session, selectinload, undefer

from exports.inputs_tree import submitted
from portal.languages import _
from portal.methodology import Result, calculate
from portal.methodology.disclosure import Figures
from portal.methodology.exact import percent
from portal.methodology.own_weight import may_see_weight
from portal.methodology.points import Outcome
from portal.methodology.records import dump_point, load_inputs
from portal.models import Basis, Calculation, Publication, Status, Submission
from portal.models.base import Json
from portal.workflow.assessment.rationales import limits_of
from portal.workflow.publication.stored_explanations import explained
from portal.workflow.standing import prices

_LEAST_SHOWN = Fraction(1, 2000)


class Fate(NamedTuple):
    included: bool
    weight: str | None = None  # None: it is withheld, or the point was left out
    merged: bool = False  # into one point with the company's others, whose weight this is


class Counted(NamedTuple):
    """For a submission whose points are all among the inputs of the price that stands."""

    publication: Publication
    calculation: Calculation
    fates: Sequence[Fate]  # one for each point, or none if a person set the price

    @property
    def can_be_proved(self) -> bool:
        return self.publication.inputs_root is not None


def points_of(submission: Submission) -> list[Json]:
    return [submitted(dump_point(row.point())) for row in submission.points]


def _standing_prices(
    db: Session, window_ids: set[int], now: datetime
) -> dict[int | None, tuple[Publication, Calculation]]:
    versions = (
        select(Publication, Calculation)
        .outerjoin(Calculation, Calculation.id == Publication.calculation_id)
        .where(Publication.window_id.in_(window_ids), prices.visible(now))
        .options(undefer(Calculation.inputs), selectinload(Calculation.methodology))
        .options(selectinload(Publication.product))
        .order_by(Publication.id)
    )
    latest = {price.window_id: (price, run) for price, run in db.execute(versions)}
    return {
        key: (price, run)
        for key, (price, run) in latest.items()
        if run is not None and price.status != Status.PROVISIONAL
    }


def _fate(price: Publication, figures: Figures, result: Result, own: Outcome) -> Fate:
    merged = "+" in own.point.key
    if not own.included:
        return Fate(False, None, merged)
    # A correction has no figures, since two versions' would differ by someone's point.
    published = "points" in figures and "volumes_withheld" not in figures
    limits = limits_of(price.product)
    if not (published and may_see_weight(result, own, limits, "deals" in figures)):
        return Fate(True, None, merged)
    weight = _("under 0.1%%") if 0 < own.weight < _LEAST_SHOWN else percent(own.weight, "0.1")
    return Fate(True, weight, merged)


def _fate_among_others(result: Result, key: str) -> Fate:
    """Only whether the deal counted. Whose report of it did, or with what weight, would tell a
    contributor that its counterparty contributes too."""
    outcomes = {row: o for o in result.outcomes for row in o.point.key.split("+")}
    own = outcomes.get(key)
    for flag in own.flags if own and not own.included else ():
        if flag.name == "duplicate" and own and flag.figures["of"] != own.point.contributor:
            if "kept" not in flag.figures:
                return Fate(any(o.point.contributor == flag.figures["of"] for o in result.included))
            own = outcomes.get(str(flag.figures["kept"]))
    return Fate(bool(own and own.included))


def counted(db: Session, own: Sequence[Submission], now: datetime) -> dict[int, Counted]:
    """By submission. The caller has checked that they are the reader's."""
    with_points = [submission for submission in own if submission.points]
    if not with_points:
        return {}
    standing = _standing_prices(db, {submission.window_id for submission in with_points}, now)
    said = explained(db, [price for price, _ in standing.values()]) if standing else {}
    found = {}
    for submission in with_points:
        if submission.window_id not in standing:
            continue
        price, run = standing[submission.window_id]
        inputs = {point["key"]: submitted(point) for point in run.inputs["points"]}
        if any(inputs.get(point["key"]) != point for point in points_of(submission)):
            continue
        fates = []
        if price.basis == Basis.CALCULATED:
            # Again, since a stored result does not say which points shared a part of the price.
            result = calculate(run.methodology.rules, load_inputs(run.inputs))
            outcomes = {key: o for o in result.outcomes for key in o.point.key.split("+")}
            figures = said[price.id].figures or {}
            for row in submission.points:
                outcome = outcomes.get(row.key)
                if run.methodology.rules.asks.counterparty or (outcome and outcome.has("matched")):
                    fates.append(_fate_among_others(result, row.key))
                    continue
                # A merge takes a company's firmest type, and passes over its other points.
                used = outcome is not None and outcome.point.type == row.type
                fates.append(
                    _fate(price, figures, result, outcome) if outcome and used else Fate(False)
                )
        found[submission.id] = Counted(price, run, fates)
    return found
