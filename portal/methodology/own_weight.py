"""Whether a contributor may be told its own weight.

With its own volume, a weight gives the volume of all who share its part of the price. With the
price it gives the others' mean, and with the published total, the volume of those who were capped.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

from portal.methodology.disclosure import LARGEST_SHARE, Limits
from portal.methodology.points import Outcome, Result
from portal.methodology.steps.base import by_party


def _hide_each_other(
    outcomes: Sequence[Outcome], size: Callable[[Outcome], Fraction], limits: Limits
) -> bool:
    """Whether their total, if it were known, would say little of any one."""
    sizes = [sum(map(size, own)) for own in by_party(outcomes).values()]
    largest = Fraction(min(limits.dominant_share, LARGEST_SHARE))
    return not any(sizes) or max(sizes) < largest * sum(sizes)


def _volume(outcome: Outcome) -> Fraction:
    return Fraction(outcome.point.volume or 0)


def may_see_weight(result: Result, own: Outcome, limits: Limits, logged: bool = False) -> bool:
    """For a result straight from the engine, of a price whose market figures are published.

    `logged` is whether some deals are listed with it, and so can be subtracted.
    """
    others = [o for o in result.included if o.weight and o.point.party != own.point.party]
    if not _hide_each_other(others, lambda outcome: outcome.weight, limits):
        return False
    beside = [outcome for outcome in others if outcome.pool is own.pool]
    if all(outcome.size == own.size == 1 for outcome in beside):
        return True  # its weight follows no other's volume
    apart = [outcome for outcome in others if outcome.pool is not own.pool]
    return (
        not logged
        and _hide_each_other(beside, lambda outcome: Fraction(outcome.size), limits)
        and _hide_each_other(apart, _volume, limits)
    )
