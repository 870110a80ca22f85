"""What a period leaves behind about each contributor."""

from decimal import Decimal, localcontext
from typing import NamedTuple

from portal.methodology.exact import EXACT, FOUR_PLACES, ZERO, mean, round_to
from portal.methodology.points import Outcome, Past, Result
from portal.methodology.steps.base import by_contributor, prices

_NO_PAST = Past(ZERO, ZERO, 0)


class Trace(NamedTuple):
    """One contributor in one period. Several points count as their plain mean."""

    price: Decimal
    volume: Decimal | None
    included: bool
    flagged: bool  # out of range, or a jump in price
    extreme: bool  # the highest or the lowest


def _counted(result: Result) -> list[Outcome]:
    return [o for o in result.outcomes if o.counted and not (o.flags and o.has("borrowed"))]


def _typical(own: list[Outcome]) -> tuple[Decimal, Decimal | None]:
    """A contributor's price and volume."""
    if len(own) == 1:
        return own[0].point.price, own[0].point.volume
    price = round_to(mean(prices(own)), FOUR_PLACES)
    sizes = [o.point.volume for o in own if o.point.volume is not None]
    if len(sizes) > 1:
        return price, round_to(mean(sizes), FOUR_PLACES)
    return price, sizes[0] if sizes else None


def traces(result: Result) -> dict[str, Trace]:
    counted = _counted(result)
    ends = (min(prices(counted)), max(prices(counted))) if counted else ()
    return {
        contributor: Trace(
            *_typical(own),
            any(o.included for o in own),
            any(o.flags and o.has("out_of_range", "price_variance") for o in own),
            any(o.point.price in ends for o in own),
        )
        for contributor, own in by_contributor(counted).items()
    }


def extend(history: dict[str, Past], result: Result) -> None:
    """Add a period to `history`, in place."""
    with localcontext(EXACT):
        for contributor, own in by_contributor(_counted(result)).items():
            price, volume = _typical(own)
            _, total, count = history.get(contributor, _NO_PAST)
            if volume is not None:
                total = total + volume
                count = count + 1
            history[contributor] = Past(price, total, count)
