"""The bids and offers that stand in a timed market, and what a quote or a trade does to them."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from portal.methodology.exact import ZERO
from portal.methodology.points import Outcome, Point
from portal.methodology.quoting import gained_since, improvement
from portal.methodology.settings import Settings


class Slot(NamedTuple):
    contributor: str
    side: str


@dataclass
class OrderBook:
    """Each contributor has at most one quote on each side. Moments are in seconds."""

    settings: Settings
    # In the order in which they reached their prices, which is their rank at one price.
    standing: dict[Slot, Outcome] = field(default_factory=dict)
    moves: dict[Slot, list[tuple[int, Decimal]]] = field(default_factory=dict)
    # The volume that trades have taken from quotes that still stand.
    filled: dict[Slot, Decimal] = field(default_factory=dict)
    # When a quote last traded, and at what price.
    traded: dict[Slot, tuple[int, Decimal]] = field(default_factory=dict)
    # The owners of quotes that were hit, with the trade's price and volume, until they report it.
    unreported: list[tuple[str, Decimal, Decimal | None]] = field(default_factory=list)

    def _breach(self, point: Point) -> Outcome | None:
        """The best bid or offer, if this price lies on the wrong side of it."""

        def beyond(other: Outcome) -> Decimal:
            return improvement(other.point.type, other.point.price, point.price)

        others = (other for other in self.standing.values() if other.point.type != point.type)
        best = max(others, key=beyond, default=None)
        return best if best and beyond(best) > 0 else None

    def _remove(self, slot: Slot, flag: str, **figures: str) -> None:
        self.standing.pop(slot).discount(flag, **figures)
        self.filled.pop(slot, None)

    def _repeats(self, point: Point, now: int) -> bool:
        slot = Slot(point.contributor, point.type)
        if slot not in self.traded:
            return False
        traded_at, price = self.traded[slot]
        is_in_time = now - traded_at <= self.settings["repeat_within"]
        return is_in_time and improvement(point.type, point.price, price) <= 0

    def quote(self, outcome: Outcome, now: int, late: bool) -> None:
        point = outcome.point
        slot = Slot(point.contributor, point.type)
        before = self.standing.get(slot)
        if "withdrawn" in point.marks:
            outcome.discount("withdrawn")
            if before is not None:
                self._remove(slot, "withdrawn")
            return
        gain = ZERO if before is None else improvement(point.type, point.price, before.point.price)
        recent = gained_since(self.moves.get(slot, ()), now - self.settings["interval"])
        if late and before is None and not self._repeats(point, now):
            outcome.discount("after_cut_off")
        elif late and gain > 0 and gain + recent > self.settings["increment"]:
            outcome.discount("too_fast", gain=gain + recent, increment=self.settings["increment"])
        elif other := self._breach(point):
            outcome.discount("crossed", side=other.point.type, price=other.point.price)
        else:
            if before is not None:
                before.discount("moved")
            if gain:  # to the back of its new price's queue
                del self.standing[slot]
            if late and gain > 0:
                self.moves.setdefault(slot, []).append((now, gain))
            self.traded.pop(slot, None)
            self.standing[slot] = outcome

    def trade(self, outcome: Outcome, now: int) -> None:
        point = outcome.point
        report = point.contributor, point.price, point.volume
        if "withdrawn" in point.marks:
            outcome.discount("withdrawn")
        elif other := self._breach(point):
            outcome.discount("crossed", side=other.point.type, price=other.point.price)
        elif report in self.unreported:  # the other side of a trade that has had its effect
            self.unreported.remove(report)
        elif self.settings["trades_take_quotes"]:
            for queue in self._queues(point):
                self._take(queue, point, now)

    def _queues(self, trade: Point) -> list[list[Slot]]:
        """The quotes that a trade can have hit, in rank, for each side that it takes from."""
        at_price = [slot for slot, o in self.standing.items() if o.point.price == trade.price]
        own = [slot for slot in at_price if slot.contributor == trade.contributor][:1]
        others = [
            slot
            for slot in at_price
            if self.standing[slot].point.party != trade.party
            and trade.counterparty in (None, slot.contributor)
        ]
        if own:  # and a quote of the other side at the same price is the one that it met
            return [own, [slot for slot in others if slot.side != own[0].side]]
        return [[slot for slot in others if slot.side == others[0].side]]

    def _take(self, queue: list[Slot], trade: Point, now: int) -> None:
        left = trade.volume
        for slot in queue:
            if slot.contributor != trade.contributor:
                self.unreported.append((slot.contributor, trade.price, trade.volume))
            size = self.standing[slot].point.volume
            rest = None if size is None else max(ZERO, size - self.filled.get(slot, ZERO))
            if left is not None and rest is not None and left < rest:
                self.filled[slot] = self.filled.get(slot, ZERO) + left
                return
            self._remove(slot, "traded", at=f"{trade.time:%H:%M:%S}")
            self.traded[slot] = now, trade.price
            if left is None or rest is None or left == rest:
                return
            left -= rest
