"""Making one point of a firm bid and a firm offer that meet."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from decimal import Decimal

from portal.errors import Refusal
from portal.languages import _
from portal.methodology.points import TALK, Outcome, Point
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Phase, Run, Step, prices


def _quotes(run: Run, kind: str) -> list[Outcome]:
    """In an order that does not depend on when they arrived."""
    sized = "matched" in run.asks.volume_for
    firm = [
        outcome
        for outcome in run.counted(kind)
        if TALK not in outcome.point.marks and (outcome.point.volume or not sized)
    ]
    return sorted(firm, key=lambda o: (o.point.price, -(o.point.volume or 0), o.point.key))


def _pairs(run: Run) -> Iterator[tuple[Outcome, Outcome]]:
    """Closest first, and each quote once."""
    bids, offers = _quotes(run, "bid"), _quotes(run, "offer")
    asked, within = prices(offers), run.settings["match_within"]
    possible = [
        (abs(bid.point.price - asked[other]), place, other)
        for place, bid in enumerate(bids)
        for other in range(
            bisect_left(asked, bid.point.price - within),
            bisect_right(asked, bid.point.price + within),
        )
        if bid.point.party != offers[other].point.party
    ]
    used_bids, used_offers = set(), set()
    for _gap, place, other in sorted(possible):
        if place not in used_bids and other not in used_offers:
            used_bids.add(place)
            used_offers.add(other)
            yield bids[place], offers[other]


def _matched(bid: Outcome, offer: Outcome) -> Outcome:
    """It belongs to the company whose volume it has, so that it is no new contributor."""
    one, other = bid.point, offer.point
    volume = min(one.volume, other.volume) if one.volume and other.volume else None
    owner = other if volume and volume != one.volume else one
    point = Point(
        "+".join(sorted((one.key, other.key))),
        owner.contributor,
        (one.price + other.price) / 2,
        volume,
        "matched",
        group=owner.group,
    )
    outcome = Outcome(point, flags=bid.flags + offer.flags)
    outcome.flag(
        "matched", bid=one.price, bidder=one.contributor, offer=other.price, of=other.contributor
    )
    return outcome


def _match(run: Run) -> None:
    pairs = list(_pairs(run))
    used = {quote.point.key for pair in pairs for quote in pair}
    run.outcomes = [outcome for outcome in run.outcomes if outcome.point.key not in used]
    run.outcomes += [_matched(*pair) for pair in pairs]


def _check(settings: Settings) -> None:
    if not {"matched", "bid", "offer"} <= set(settings["types"]):
        raise Refusal("The step matching needs matched, bid and offer among the types.", "types")
    if "cut_off" in settings:
        raise Refusal("The step matching is not for a timed market, which has trades.", "matching")


MATCHING = Step(
    "matching",
    _("Matched bids and offers"),
    _(
        "A firm bid and a firm offer from different contributors that lie within {match_within} "
        "of each other become one matched point, at their midpoint and the smaller volume. The "
        "closest pairs come first, and each quote is used once."
    ),
    {Phase.MATCH: _match},
    (
        Setting(
            "match_within",
            "number",
            Decimal(0),
            _("Largest gap between a bid and an offer that match"),
            ours=True,
            least=0,
        ),
    ),
    check=_check,
    optional=True,
)
