"""What the assessor is told about a period's points. None of it changes a figure."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from statistics import median
from typing import Literal, NamedTuple

from portal.methodology.definition import Methodology
from portal.methodology.engine import calculate
from portal.methodology.exact import grouped, inward, mean, percent, shown
from portal.methodology.history import Trace
from portal.methodology.points import Inputs, Outcome, Result
from portal.methodology.settings import Settings
from portal.methodology.steps.base import prices

# A contributor's earlier periods, latest first; None where it gave nothing.
Track = Sequence[Trace | None]


class Suggestion(NamedTuple):
    action: Literal["include", "refer"]
    title: str
    evidence: str


class Slip(NamedTuple):
    culprit: Outcome
    pushed_out: list[Outcome]


class Comparison(NamedTuple):
    """How far a price lies above each yardstick; None where there is nothing to measure by."""

    others: Decimal | None  # the mean of the other counted points
    last: Decimal | None  # its contributor's last price
    usual: Decimal | None  # not of this price: its contributor's mean gap from published ones


def _submitted(result: Result) -> list[Outcome]:
    return [o for o in result.outcomes if o.counted and not o.has("borrowed")]


def _range_of(settings: Settings, outcomes: list[Outcome]) -> tuple[Fraction, Fraction]:
    centre = mean(prices(outcomes))
    room = abs(centre) * Fraction(settings["range"])
    return centre - room, centre + room


def _crossed_limit(outcome: Outcome, exact: Iterable[Fraction]) -> Fraction | None:
    for flag in outcome.flags:
        if flag.name == "out_of_range":
            low, high = Decimal(flag.figures["low"]), Decimal(flag.figures["high"])
            limit = low if outcome.point.price * 2 < low + high else high
            # A flag holds a limit around the mean only to 4 decimals.
            return next((end for end in exact if shown(end) == limit), Fraction(limit))
    return None


def _gap(price: Decimal, limit: Fraction) -> Fraction:
    return abs(Fraction(price) - limit)


def _reasons_to_include(
    methodology: Methodology, price: Decimal, limit: Fraction, others: list[Decimal], track: Track
) -> list[Suggestion]:
    settings = methodology.settings
    near = settings["near"]
    found = []
    beside = sorted(other for other in others if abs(other - price) <= near)
    gap = _gap(price, limit)
    if gap <= near and (bridging := [other for other in beside if _gap(other, limit) <= near]):
        edge = inward(limit, methodology.point_places, is_low=price < limit)
        evidence = (
            f"It is {grouped(abs(price - edge))} outside the limit of {grouped(edge)}, and "
            f"another submission, {grouped(bridging[0])}, is within {grouped(near)} of both."
        )
        found.append(Suggestion("include", "Near the boundary", evidence))
    if gap > near and len(beside) >= settings["cluster_size"]:
        listed = "; ".join(grouped(other) for other in beside)
        evidence = f"{len(beside)} others lie within {grouped(near)} of it: {listed}."
        found.append(Suggestion("include", "Cluster", evidence))
    given = [trace for trace in track[: settings["regular_periods"]] if trace]
    flagged = sum(1 for trace in given if trace.flagged)
    extreme = sum(1 for trace in given if trace.extreme)
    if (
        len(given) >= settings["regular_min"]
        and flagged <= settings["regular_flags"]
        and extreme * 2 <= len(given)
    ):
        evidence = (
            f"It submitted in {len(given)} of the last {settings['regular_periods']} periods, was "
            f"flagged in {flagged}, and was the highest or lowest in {extreme}."
        )
        found.append(Suggestion("include", "Regular contributor", evidence))
    return found


def suggestions(
    methodology: Methodology,
    result: Result,
    tracks: Mapping[str, Track],
    confirmed: Collection[str] = (),
) -> dict[str, list[Suggestion]]:
    """By point key. `confirmed` holds the keys of points that their contributors stand by."""
    counted = _submitted(result)
    if not counted or not methodology.uses("suggestions"):
        return {}
    settings = methodology.settings
    middle = median(prices(counted))
    exact = _range_of(settings, counted) if methodology.uses("range") else ()
    advice = {}
    for outcome in counted:
        point = outcome.point
        limit = _crossed_limit(outcome, exact)
        track = tracks.get(point.contributor, ())
        doubts = []
        blocked = outcome.has("price_variance")
        if limit is not None:
            silent = settings["silent_periods"]
            if _gap(point.price, limit) > settings["near"] and not any(track[:silent]):
                doubts.append(f"It is well outside, and gave nothing in the last {silent} periods.")
            if abs(point.price - middle) > 2 * settings["range"] * abs(middle):
                twice = percent(2 * settings["range"])
                doubts.append(f"It is more than {twice} from the median, {grouped(middle)}.")
                blocked = True
        if outcome.has("price_variance", "volume_variance"):
            doubts.append("It differs from the contributor’s own history.")
        found = []
        held = blocked and settings["confirm_first"] and point.key not in confirmed
        if limit is not None and not held:
            # A company of its own group is no second witness.
            apart = (o for o in counted if not point.group or o.point.group != point.group)
            others = prices(other for other in apart if other is not outcome)
            found = _reasons_to_include(methodology, point.price, limit, others, track)
        if doubts and point.key not in confirmed:
            found.append(Suggestion("refer", "Needs clarification", " ".join(doubts)))
        if found:
            advice[point.key] = found
    return advice


def slip(methodology: Methodology, result: Result) -> Slip | None:
    """The furthest point, if without it others would be in range."""
    counted = _submitted(result)
    if len(counted) < 3 or not methodology.uses("range"):
        return None
    centre = mean(prices(counted))
    culprit = max(counted, key=lambda o: _gap(o.point.price, centre))
    rest = [outcome for outcome in counted if outcome is not culprit]
    low, high = _range_of(methodology.settings, rest)
    pushed = [o for o in rest if o.has("out_of_range") and low <= o.point.price <= high]
    return Slip(culprit, pushed) if pushed else None


def comparisons(
    inputs: Inputs,
    result: Result,
    tracks: Mapping[str, Track],
    published: Sequence[Decimal | None],
) -> dict[str, Comparison]:
    """By point key. `published` has the prices of the periods that the tracks cover."""
    counted = _submitted(result)
    found = {}
    for outcome in counted:
        point = outcome.point
        others = prices(other for other in counted if other is not outcome)
        past = inputs.history.get(point.contributor)
        periods = zip(tracks.get(point.contributor, ()), published, strict=False)
        gaps = [trace.price - price for trace, price in periods if trace and price is not None]
        found[point.key] = Comparison(
            shown(Fraction(point.price) - mean(others)) if others else None,
            point.price - past.last_price if past else None,
            shown(mean(gaps)) if gaps else None,
        )
    return found


def what_if(methodology: Methodology, inputs: Inputs, decisions: Mapping[str, bool]) -> Result:
    return calculate(methodology, replace(inputs, decisions={**inputs.decisions, **decisions}))
