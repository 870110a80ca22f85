"""Steps for a timed market of firm bids, offers and trades that ends at a close."""

from dataclasses import dataclass, field
from datetime import time
from decimal import Decimal
from fractions import Fraction

from portal.methodology.exact import ONE, ZERO
from portal.methodology.points import Outcome, Point
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Asks, Phase, Run, Step, deals_and_quotes_only


def _seconds(moment: time | None) -> int:
    return 0 if moment is None else moment.hour * 3600 + moment.minute * 60 + moment.second


def in_time(outcome: Outcome) -> tuple[int, bool, str, int, str]:
    # In one second, quotes come before the trades that hit them, and row 9 before row 10.
    point = outcome.point
    trade = point.type == "transaction"
    return _seconds(point.time), trade, point.contributor, len(point.key), point.key


@dataclass
class _Book:
    """The bids and offers that stand, one for each contributor and side."""

    settings: Settings
    standing: dict[tuple[str, str], Outcome] = field(default_factory=dict)
    moves: dict[tuple[str, str], list[tuple[int, Decimal]]] = field(default_factory=dict)

    def breach(self, point: Point) -> Outcome | None:
        """The best bid or offer, if this price lies on the wrong side of it."""

        def beyond(other: Outcome) -> Decimal:
            return (point.price - other.point.price) * (1 if other.point.type == "offer" else -1)

        others = (other for other in self.standing.values() if other.point.type != point.type)
        best = max(others, key=beyond, default=None)
        return best if best and beyond(best) > 0 else None

    def quote(self, outcome: Outcome, late: bool) -> None:
        point, now = outcome.point, _seconds(outcome.point.time)
        slot = point.contributor, point.type
        before = self.standing.get(slot)
        if "withdrawn" in point.marks:
            outcome.discount("withdrawn")
            if before is not None:
                self.standing.pop(slot).discount("withdrawn")
            return
        gain = ZERO
        if before is not None:
            gain = (point.price - before.point.price) * (1 if point.type == "bid" else -1)
        since = now - self.settings["interval"]
        recent = sum((step for at, step in self.moves.get(slot, ()) if at > since), ZERO)
        if late and before is None:
            outcome.discount("after_cut_off")
        elif late and gain > 0 and gain + recent > self.settings["increment"]:
            outcome.discount("too_fast", gain=gain + recent, increment=self.settings["increment"])
        elif other := self.breach(point):
            outcome.discount("crossed", side=other.point.type, price=other.point.price)
        else:
            if before is not None:
                before.discount("moved")
            if late and gain > 0:
                self.moves.setdefault(slot, []).append((now, gain))
            self.standing[slot] = outcome


def _session(run: Run) -> None:
    close = _seconds(run.settings["close_time"])
    cut_off = close - run.settings["cut_off"] * 60
    book = _Book(run.settings)
    for outcome in sorted(run.counted(), key=in_time):
        now = _seconds(outcome.point.time)
        if now > close:
            outcome.discount("after_time_stamp", stamp=run.settings["close_time"].isoformat())
        elif outcome.point.type in ("bid", "offer"):
            book.quote(outcome, late=now > cut_off)
        elif "withdrawn" in outcome.point.marks:
            outcome.discount("withdrawn")
        elif other := book.breach(outcome.point):
            outcome.discount("crossed", side=other.point.type, price=other.point.price)


def _asks(settings: Settings, asks: Asks) -> None:
    asks.time = asks.time_required = True
    asks.marks.append("withdrawn")


TRADING_RULES = Step(
    "trading_rules",
    "Trading rules",
    "The market closes at {close_time}. A new bid or offer must arrive {cut_off} minutes or more "
    "before that. Later it may be withdrawn, moved away from the market, or improved by at most "
    "{increment} in any {interval} seconds. Other moves, quotes that cross the other side, and "
    "trades outside the best bid and offer of their moment are not counted.",
    {Phase.COMPARE: _session},
    (
        Setting("close_time", "time", time(16, 30), "Time of the close"),
        Setting(
            "cut_off", "count", 30, "Cut-off for new quotes, in minutes before the close", ours=True
        ),
        Setting(
            "increment",
            "number",
            ONE,
            "Largest improvement of a quote after the cut-off",
            ours=True,
            least=0,
        ),
        Setting(
            "interval",
            "count",
            60,
            "Seconds over which improvements are added up",
            ours=True,
            positive=True,
        ),
    ),
    asks=_asks,
)


def _closing_value(run: Run) -> None:
    bid = max(run.included("bid"), key=lambda o: (o.point.price, in_time(o)), default=None)
    offer = min(run.included("offer"), key=lambda o: (o.point.price, in_time(o)), default=None)
    chosen = max(run.included("transaction"), key=in_time, default=None)
    if bid:
        run.figures["floor"] = bid.point.price
        if chosen and chosen.point.price < bid.point.price:
            chosen = bid
    if offer:
        run.figures["ceiling"] = offer.point.price
        if chosen and chosen.point.price > offer.point.price:
            chosen = offer
    if chosen:
        run.pool(Fraction(1), [chosen])
    elif bid and offer:
        run.pool(Fraction(1), [bid, offer])


CLOSING_VALUE = Step(
    "closing_value",
    "Value at the close",
    "The value lies between the best bid and the best offer standing at the close. It is the last "
    "counted trade, moved to the nearer of them if it lies outside; with no trade, their midpoint.",
    {Phase.WEIGH: _closing_value},
    check=deals_and_quotes_only,
)
