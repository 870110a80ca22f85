"""What may be said about a market, so that no reader can work out a contributor's figure."""

from collections import Counter
from collections.abc import Collection, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple

from portal.languages import NP_
from portal.methodology.exact import grouped, mean, percent, plain, ratio, round_to, total
from portal.methodology.points import Outcome, Point, Result
from portal.methodology.steps.base import by_party, prices, volumes
from portal.methodology.sufficiency import contributed, count_parties

FEWEST_CONTRIBUTORS = 5
LARGEST_SHARE = Decimal("0.7")
LARGEST_PAIR = Fraction(85, 100)
# One reason for every case: a more exact one would itself tell a reader something.
WITHHELD = NP_(
    "explanation", "too few contributors took part, or the figures could point to one of them"
)

Figures = dict[str, Any]


class Limits(NamedTuple):
    """A product may be stricter than these, and never looser."""

    min_contributors: int = FEWEST_CONTRIBUTORS
    dominant_share: Decimal = LARGEST_SHARE


def _band_edges(value: Decimal) -> list[Decimal]:
    return [Decimal(first).scaleb(value.adjusted()) for first in (1, 2, 5, 10)]


def step_for(price: Decimal, price_step: Decimal) -> Decimal:
    """What the lowest, highest and mean prices are rounded to."""
    least = max(abs(price) / 100, price_step * 10)
    return min(step for step in _band_edges(least) if step >= least)


def band(volume: Decimal) -> str:
    """Bands run 1, 2, 5, 10, 20, 50 and so on."""
    edges = _band_edges(volume)
    low = max(edge for edge in edges if edge <= volume)
    return f"{grouped(low)}–{grouped(edges[edges.index(low) + 1])}"


def two_figures(value: Decimal | Fraction) -> str:
    size = Decimal(floor(value * 10**12)).scaleb(-12).adjusted()
    return plain(round_to(value, Decimal(1).scaleb(size - 1)))


def _is_dominated(outcomes: Sequence[Outcome], limits: Limits) -> bool:
    parties = by_party(outcomes).values()
    measures = [[Fraction(len(own), len(outcomes)) for own in parties]]
    # Where only some points have a volume, those are judged on their own.
    if all(volumes(outcomes)):
        whole = total(volumes(outcomes))
        measures.append([ratio(total(volumes(own)), whole) for own in parties])
    largest = min(limits.dominant_share, LARGEST_SHARE)
    for shares in measures:
        top_two = sorted(shares)[-2:]
        if max(shares) >= largest or sum(top_two) >= LARGEST_PAIR:
            return True
    return False


def _are_enough(outcomes: Sequence[Outcome], limits: Limits) -> bool:
    return count_parties(outcomes) >= max(limits.min_contributors, FEWEST_CONTRIBUTORS)


def _hide_each_other(outcomes: Sequence[Outcome], logged: Collection[str], limits: Limits) -> bool:
    """What is in the log can be subtracted, so the rest must pass by itself too."""
    in_log = {o.point.party for o in outcomes if o.point.key in logged}
    rest = [o for o in contributed(outcomes) if o.point.party not in in_log]
    if not _are_enough(rest, limits) or _is_dominated(rest, limits):
        return False
    return not _is_dominated(contributed(outcomes), limits)


def _weighted_points(result: Result) -> set[tuple[str, str, Decimal, Decimal | None]]:
    points = (outcome.point for outcome in result.included if outcome.weight)
    return {(point.party, point.type, point.price, point.volume) for point in points}


def revealing(result: Result) -> int:
    """How many contributors make the price, if so few that it gives their figures away; else 0."""
    count = count_parties(outcome for outcome in result.included if outcome.weight)
    return count if count <= 2 else 0


def reveal_together(earlier: Result, result: Result) -> bool:
    """Whether two versions differ by so few contributors that the difference is their figures."""
    changed = _weighted_points(earlier) ^ _weighted_points(result)
    return 0 < len({party for party, *_ in changed}) <= 2


def _weights_follow_counts(result: Result) -> bool:
    """Then the number of points tells a reader what each one weighs."""
    included = result.included
    return not all(volumes(included)) or len({o.weight for o in included}) == 1


def deals_in_log(result: Result, consenting: Collection[str]) -> list[Point]:
    points = (outcome.point for outcome in contributed(result.included))
    return [p for p in points if p.contributor in consenting and p.type == "transaction"]


def log_entry(point: Point) -> Figures:
    return {"price": plain(point.price), "volume": band(point.volume) if point.volume else None}


def _crowded_at(outcomes: Sequence[Outcome], end: Decimal, price_step: Decimal) -> bool:
    """With all but one at an end of the range, that one can tell from the price where they are."""
    elsewhere = [o for o in outcomes if abs(o.point.price - end) > price_step]
    return count_parties(elsewhere) <= 1


def _price_range(
    result: Result, unlogged: Sequence[Outcome], step: Decimal, price_step: Decimal
) -> tuple[Decimal, Decimal]:
    ends = prices(result.included)
    if result.low is not None and result.high is not None:
        ends += [result.low, result.high]
    lowest, highest = floor(ratio(min(ends), step)) * step, ceil(ratio(max(ends), step)) * step
    if _crowded_at(unlogged, lowest, price_step):
        lowest -= step
    if _crowded_at(unlogged, highest, price_step):
        highest += step
    return lowest, highest


def _volume_figures(included: list[Outcome], logged: Collection[str], limits: Limits) -> Figures:
    sized = [outcome for outcome in included if outcome.point.volume]
    if not sized:
        return {}
    if not _hide_each_other(sized, logged, limits):
        return {"volumes_withheld": WITHHELD}
    return {
        "total_volume": two_figures(total(volumes(sized))),
        "mean_volume": two_figures(mean(volumes(sized))),
        "smallest_volume": band(min(volumes(sized))),
        "largest_volume": band(max(volumes(sized))),
    }


def market_figures(
    result: Result,
    price: Decimal,
    price_step: Decimal,
    limits: Limits,
    log: Sequence[Point] = (),
    earlier: Sequence[Result] = (),
) -> Figures:
    """`log` has the deals that may be listed, and `earlier` the versions that readers have seen."""
    included = result.included
    logged = {point.key for point in log}
    deals = [log_entry(p) for p in sorted(log, key=lambda p: (p.price, p.volume or 0))]
    withheld: Figures = {"withheld": WITHHELD}
    for other in earlier:
        known_weights = _weights_follow_counts(other) or _weights_follow_counts(result)
        if known_weights and reveal_together(other, result):
            return withheld
    if not _hide_each_other(included, logged, limits):
        # With every point in the log, there is nobody whom it could expose.
        if _are_enough(included, limits) and len(log) == len(contributed(included)):
            return withheld | {"deals": deals}
        return withheld
    step = step_for(price, price_step)
    unlogged = [outcome for outcome in included if outcome.point.key not in logged]
    lowest, highest = _price_range(result, unlogged, step, price_step)
    kinds = Counter(outcome.point.type for outcome in included)
    figures: Figures = {
        "points": len(included),
        "excluded": len(result.outcomes) - len(included),
        "lowest_price": plain(lowest),
        "highest_price": plain(highest),
        "mean_price": plain(round_to(mean(prices(included)), step)),
        "types": {kind: percent(Fraction(n, len(included)), "5") for kind, n in kinds.items()},
        **_volume_figures(included, logged, limits),
    }
    if deals:
        figures["deals"] = deals
    return figures
