"""Steps that rank the evidence for a price that the assessor sets."""

from fractions import Fraction

from portal.methodology.points import TYPES, Outcome
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Phase, Run, Step, prices

_RANK = dict(zip(TYPES, (0, 0, 0, 1, 1, 2, 3), strict=True))
_LAST = 4


def _best_rank(run: Run) -> None:
    span = prices(run.included("transaction", "floating", "matched", "indicative"))

    def rank(outcome: Outcome) -> int:
        point = outcome.point
        if run.settings["tight_quotes"] and point.type in ("bid", "offer"):
            tight = bool(span) and min(span) <= point.price <= max(span)
            return _RANK[point.type] if tight else _LAST
        return _RANK[point.type]

    ranked = [(rank(outcome), outcome) for outcome in run.included()]
    best = min((own for own, _ in ranked), default=0)
    for own, outcome in ranked:
        if own > best and not run.put_in(outcome):
            outcome.leave_out("not_tight" if own == _LAST else "outranked")


def _rank_words(settings: Settings) -> str:
    words = (
        "Transactions rank first, then firm bids and offers, then indicative prices, then "
        "opinions. Only the best rank present is used."
    )
    if settings["tight_quotes"]:
        words += " A bid or offer outside the span of the transactions and indications ranks last."
    return words


BEST_RANK = Step(
    "best_rank",
    "Ranking",
    _rank_words,
    {Phase.SELECT: _best_rank},
    (
        Setting(
            "tight_quotes",
            "switch",
            False,
            "Rank bids and offers last if outside the deals and indications",
        ),
    ),
    looks_back=True,  # the assessor compares each point with its contributor's last price
)


def _low_and_high(run: Run) -> None:
    included = run.included()
    if not included:
        return
    run.spread = min(prices(included)), max(prices(included))
    ends = sorted(set(run.spread))
    for end in ends:
        run.pool(Fraction(1, len(ends)), [o for o in included if o.point.price == end])


LOW_AND_HIGH = Step(
    "low_and_high",
    "Low and high",
    "The price is a range from the lowest included point to the highest, with its midpoint.",
    {Phase.WEIGH: _low_and_high},
)
