"""Steps for a timed market of firm bids, offers and trades that ends at a close."""

from dataclasses import dataclass, field
from datetime import time
from decimal import Decimal
from fractions import Fraction

from portal.methodology.exact import ONE, ZERO
from portal.methodology.points import Outcome, Point
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Asks, Phase, Run, Step


def _seconds(moment: time | None) -> int:
    return 0 if moment is None else moment.hour * 3600 + moment.minute * 60 + moment.second


def _order(outcome: Outcome) -> tuple[int, bool, str, str]:
    # In one second, quotes come before the trades that hit them.
    point = outcome.point
    return _seconds(point.time), point.type == "transaction", point.contributor, point.key


@dataclass
class _Book:
    """The bids and offers that stand, one for each contributor and side."""

    settings: Settings
    standing: dict[tuple[str, str], Outcome] = field(default_factory=dict)
    moves: dict[tuple[str, str], list[tuple[int, Decimal]]] = field(default_factory=dict)

    def breach(self, point: Point) -> Outcome | None:
        """The standing quote, if any, on the wrong side of which this price lies."""
        for (_, side), other in sorted(self.standing.items()):
            beyond = point.price - other.point.price
            if side != point.type and (beyond > 0 if side == "offer" else beyond < 0):
                return other
        return None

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
    for outcome in sorted(run.counted(), key=_order):
        now = _seconds(outcome.point.time)
        if now > close:
            outcome.discount("after_time_stamp", stamp=run.settings["close_time"].isoformat())
        elif outcome.point.type in ("bid", "offer"):
            book.quote(outcome, late=now > cut_off)
        elif other := book.breach(outcome.point):
            outcome.discount("crossed", side=other.point.type, price=other.point.price)


def _asks(settings: Settings, asks: Asks) -> None:
    asks.time = asks.time_required = True
    asks.marks.append("withdrawn")


TRADING_RULES = Step(
    "trading_rules",
    "Trading rules",
    "The market closes at {close_time}. A new bid or offer must arrive {cut_off} minutes before "
    "that. Later it may be withdrawn, moved away from the market, or improved by at most "
    "{increment} in any {interval} seconds. Other moves, quotes that cross the other side, and "
    "trades outside the best bid and offer of their moment are not counted.",
    {Phase.COMPARE: _session},
    (
        Setting("close_time", "time", time(16, 30), "Time of the close", ours=True),
        Setting("cut_off", "count", 30, "Cut-off, in minutes before the close", ours=True),
        Setting("increment", "number", ONE, "Largest improvement", ours=True, least=0),
        Setting("interval", "count", 60, "In this many seconds", ours=True, positive=True),
    ),
    asks=_asks,
)


def _closing_value(run: Run) -> None:
    bid = max(run.included("bid"), key=lambda o: (o.point.price, _order(o)), default=None)
    offer = min(run.included("offer"), key=lambda o: (o.point.price, _order(o)), default=None)
    chosen = max(run.included("transaction"), key=_order, default=None)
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
)
