"""What a period leaves behind about each contributor."""

from decimal import Decimal
from typing import NamedTuple

from portal.methodology.exact import EXACT, FOUR_PLACES, ZERO, mean, round_to
from portal.methodology.points import Past, Result
from portal.methodology.steps.base import by_contributor, prices


class Trace(NamedTuple):
    """One contributor in one period. Several points count as their plain mean."""

    price: Decimal
    volume: Decimal | None
    included: bool
    flagged: bool  # out of range, or a jump in price
    extreme: bool  # the highest or the lowest


def _typical(values: list[Decimal]) -> Decimal:
    return values[0] if len(values) == 1 else round_to(mean(values), FOUR_PLACES)


def traces(result: Result) -> dict[str, Trace]:
    counted = [o for o in result.outcomes if o.counted and not (o.flags and o.has("borrowed"))]
    ends = (min(prices(counted)), max(prices(counted))) if counted else ()
    found = {}
    for contributor, own in by_contributor(counted).items():
        sizes = [o.point.volume for o in own if o.point.volume is not None]
        found[contributor] = Trace(
            _typical(prices(own)),
            _typical(sizes) if sizes else None,
            any(o.included for o in own),
            any(o.flags and o.has("out_of_range", "price_variance") for o in own),
            any(o.point.price in ends for o in own),
        )
    return found


def extend(history: dict[str, Past], result: Result) -> None:
    """Add a period to `history`, in place."""
    for contributor, trace in traces(result).items():
        _, total, count = history.get(contributor, (ZERO, ZERO, 0))
        if trace.volume is not None:
            total, count = EXACT.add(total, trace.volume), count + 1
        history[contributor] = Past(trace.price, total, count)
