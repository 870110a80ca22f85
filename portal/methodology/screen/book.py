"""The state of a screen. It judges nothing, so a day's events always give the same book."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from portal.methodology.quoting import improvement
from portal.methodology.screen.events import Event, Kind, Terms

OTHER_SIDE = {"bid": "offer", "offer": "bid"}


@dataclass
class Quote:
    number: int
    company: str
    side: str
    price: Decimal
    volume: Decimal
    gains: list[tuple[datetime, Decimal]] = field(default_factory=list)  # from the cut-off


@dataclass
class Trade:
    quote: Quote
    taker: str
    at: datetime
    gapped: bool
    untested: bool = True
    left_out: str | None = None  # the editor's reason

    @property
    def buyer(self) -> str:
        return self.quote.company if self.quote.side == "bid" else self.taker

    @property
    def seller(self) -> str:
        return self.taker if self.quote.side == "bid" else self.quote.company


class Book:
    def __init__(self, terms: Terms, events: Iterable[Event] = ()) -> None:
        self.terms = terms
        self.events: list[Event] = []
        # By number, in the order in which they reached their prices.
        self.standing: dict[int, Quote] = {}
        self.trades: dict[int, Trade] = {}  # by their quote's number
        self.bars: set[tuple[str, str]] = set()
        self._increments: list[tuple[datetime, Decimal]] = []
        for event in events:
            self.apply(event)

    def ranked(self, side: str) -> list[Quote]:
        quotes = (quote for quote in self.standing.values() if quote.side == side)
        return sorted(quotes, key=lambda quote: quote.price, reverse=side == "bid")

    def increment(self, at: datetime) -> Decimal:
        """A later notice replaces an earlier one that had not yet applied."""
        started = [step for starts, step in self._increments if starts <= at]
        return started[-1] if started else self.terms.increment

    def _is_gapped(self, at: datetime) -> bool:
        bids, offers = self.ranked("bid"), self.ranked("offer")
        # With one side only, nothing shows where the other was.
        return not (bids and offers) or offers[0].price - bids[0].price > self.increment(at)

    def _post(self, event: Event) -> None:
        quote = Quote(len(self.events), event.company, event.side, event.price, event.volume)
        if repeated := self.trades.get(event.quote):
            repeated.untested = False
            quote.gains = [*repeated.quote.gains]  # or a trade would let a price run
        self.standing[quote.number] = quote

    def _move(self, event: Event) -> None:
        quote = self.standing[event.quote] = self.standing.pop(event.quote)
        gain = improvement(quote.side, event.price, quote.price)
        if gain > 0 and event.at >= self.terms.cut_off:
            quote.gains.append((event.at, gain))
        quote.price = event.price

    def apply(self, event: Event) -> int:
        """Returns the event's number."""
        self.events.append(event)
        match event.kind:
            case Kind.POSTED:
                self._post(event)
            case Kind.MOVED:
                self._move(event)
            case Kind.WITHDRAWN | Kind.TAKEN_OFF:
                del self.standing[event.quote]
            case Kind.TRADED:
                gapped = self._is_gapped(event.at)
                quote = self.standing.pop(event.quote)
                self.trades[quote.number] = Trade(quote, event.company, event.at, gapped)
            case Kind.LEFT_OUT | Kind.PUT_BACK:
                reason = event.note if event.kind == Kind.LEFT_OUT else None
                self.trades[event.quote].left_out = reason
            case Kind.BARRED:
                self.bars.add((event.company, event.other))
            case Kind.UNBARRED:
                self.bars.discard((event.company, event.other))
            case Kind.INCREMENT:
                applied = [each for each in self._increments if each[0] <= event.at]
                self._increments = [*applied, (event.starts or event.at, event.price)]
        return len(self.events)
