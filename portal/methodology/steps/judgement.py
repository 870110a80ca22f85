"""Steps that rank the evidence for a price that the assessor sets."""

from decimal import Decimal
from fractions import Fraction

from portal.languages import _
from portal.methodology.exact import ONE, mean
from portal.methodology.points import DEALS, Outcome, Pool
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Phase, Run, Step

_RANK = {
    "transaction": 0,
    "floating": 0,
    "matched": 0,
    "bid": 1,
    "offer": 1,
    "indicative": 2,
    "opinion": 3,
}
_LAST = 4


def _ends(run: Run, outcome: Outcome) -> tuple[Decimal, Decimal]:
    point = outcome.point
    return point.ends if run.settings.get("pair_ends") else (point.price, point.price)


def _best_rank(run: Run) -> None:
    span = [end for o in run.included(*DEALS, "indicative") for end in _ends(run, o)]

    def rank(outcome: Outcome) -> int:
        point = outcome.point
        if run.settings["tight_quotes"] and point.type in ("bid", "offer"):
            low, high = _ends(run, outcome)
            tight = bool(span) and min(span) <= low and high <= max(span)
            return _RANK[point.type] if tight else _LAST
        return _RANK[point.type]

    ranked = [(rank(outcome), outcome) for outcome in run.included()]
    best = min((own for own, _ in ranked), default=0)
    for own, outcome in ranked:
        if own > best and not run.put_in(outcome):
            outcome.leave_out("not_tight" if own == _LAST else "outranked")


def _rank_words(settings: Settings) -> str:
    words = _(
        "Transactions rank first, then firm bids and offers, then indicative prices, then "
        "opinions. Only the best rank present is used."
    )
    if settings["tight_quotes"]:
        words += " " + _(
            "A bid or offer outside the span of the transactions and indications ranks last."
        )
    return words


BEST_RANK = Step(
    "best_rank",
    _("Ranking"),
    _rank_words,
    {Phase.SELECT: _best_rank},
    (
        Setting(
            "tight_quotes",
            "switch",
            False,
            _("Rank bids and offers last if outside the deals and indications"),
        ),
    ),
    looks_back=True,  # the assessor compares each point with its contributor's last price
)


def _low_and_high(run: Run) -> None:
    included = run.included()
    if not included:
        return
    lows, highs = zip(*(_ends(run, outcome) for outcome in included), strict=True)
    low, high = min(lows), max(highs)
    run.spread = low, high
    run.pools.append(Pool(Fraction(1), ONE, mean(run.spread)))
    # Each end is half of the price, and one pair may give both.
    at_low, at_high = Fraction(1, 2 * lows.count(low)), Fraction(1, 2 * highs.count(high))
    for outcome, own_low, own_high in zip(included, lows, highs, strict=True):
        share = Fraction(0)
        if own_low == low:
            share += at_low
        if own_high == high:
            share += at_high
        outcome.pool = Pool(share, ONE, Fraction(outcome.point.price))


def _range_words(settings: Settings) -> str:
    words = _(
        "The price is a range from the lowest included point to the highest, with its midpoint."
    )
    if settings["pair_ends"]:
        return words + " " + _("A point that is a low and a high counts at its ends.")
    return words + " " + _("A point that is a low and a high counts as its midpoint.")


LOW_AND_HIGH = Step(
    "low_and_high",
    _("Low and high"),
    _range_words,
    {Phase.WEIGH: _low_and_high},
    (Setting("pair_ends", "switch", True, _("Take a low and a high at their ends"), was=False),),
)
