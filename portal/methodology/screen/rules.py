"""What a trader may do. Each request gives the event to record, or says which rule it broke."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from portal.errors import Forbidden, Refusal
from portal.languages import N_, _, figure
from portal.methodology.exact import decimals, grouped
from portal.methodology.quoting import gained_since, improvement
from portal.methodology.screen.book import OTHER_SIDE, Book, Quote
from portal.methodology.screen.events import Event, Kind, Terms

_TOO_LARGE = 10**9
_GONE = _("That quote has traded, or is off the screen.")
_NOT_YOURS = _("That quote is another company’s.")
_FROZEN = _("No price can change after the freeze.")
_ROOM = {
    "bid": (
        N_("You may raise this bid to %(price)s now, or further from %(time)s."),
        N_("You may raise this bid again from %(time)s."),
    ),
    "offer": (
        N_("You may lower this offer to %(price)s now, or further from %(time)s."),
        N_("You may lower this offer again from %(time)s."),
    ),
}


class Gone(Refusal):
    """The quote is no longer as the trader saw it."""


def require_open(terms: Terms, at: datetime) -> None:
    if not terms.opens <= at < terms.closes:
        raise Refusal(_("The screen is not open."))


def standing_quote(book: Book, number: int) -> Quote:
    if number not in book.standing:
        raise Gone(_GONE)
    return book.standing[number]


def check_price(terms: Terms, price: Decimal) -> None:
    if not (price.is_finite() and 0 < price < _TOO_LARGE) or decimals(price) > terms.places:
        raise Refusal(
            _("Give a price above zero, with up to %(places)s decimals.", places=terms.places),
            "price",
        )


def check_quote(terms: Terms, side: str, price: Decimal, volume: Decimal) -> None:
    if side not in OTHER_SIDE:
        raise Refusal(_("Say whether it is a bid or an offer."), "side")
    check_price(terms, price)
    if not (volume.is_finite() and 0 < volume < _TOO_LARGE) or volume % terms.min_volume:
        lot = figure(grouped(terms.min_volume))
        raise Refusal(_("The volume must be a multiple of %(lot)s.", lot=lot), "volume")


@dataclass(frozen=True)
class Trader:
    """One company at the moment at which its request arrived."""

    book: Book
    company: str
    at: datetime
    groups: Mapping[str, str]  # of the companies that are in one

    def __post_init__(self) -> None:
        require_open(self.book.terms, self.at)

    def _said(self, price: Decimal) -> str:
        return figure(f"{price:,.{self.book.terms.places}f}")

    def _clock(self, moment: datetime) -> str:
        """Rounded up, so that a request at the time that is shown is allowed."""
        whole = moment + timedelta(microseconds=-moment.microsecond % 10**6)
        return f"{whole.astimezone(self.book.terms.closes.tzinfo):%H:%M:%S}"

    def _is_related(self, other: str) -> bool:
        group = self.groups.get(self.company)
        return other == self.company or (group is not None and group == self.groups.get(other))

    def may_trade_with(self, other: str) -> bool:
        pairs = {(self.company, other), (other, self.company)}
        return not self._is_related(other) and self.book.bars.isdisjoint(pairs)

    def first(self, side: str) -> Quote | None:
        """The one quote of that side which this company may hit."""
        return next((q for q in self.book.ranked(side) if self.may_trade_with(q.company)), None)

    def _own(self, number: int) -> Quote:
        quote = standing_quote(self.book, number)
        if quote.company != self.company:
            raise Forbidden(_NOT_YOURS)
        return quote

    def _refuse_crossing(self, side: str, price: Decimal) -> None:
        for other in self.book.ranked(OTHER_SIDE[side]):
            if improvement(side, price, other.price) < 0:
                return
            said = self._said(other.price)
            if other.company == self.company:
                raise Refusal(_("That reaches your own quote at %(price)s.", price=said), "price")
            if self.may_trade_with(other.company):
                raise Refusal(
                    _("That reaches the other side at %(price)s. Trade instead.", price=said),
                    "price",
                )

    def _refuse_running(self, quote: Quote, gain: Decimal) -> None:
        interval = self.book.terms.interval
        since = self.at - interval
        room = self.book.increment(self.at) - gained_since(quote.gains, since)
        if gain <= max(room, Decimal(0)):
            return
        counted = [at for at, _gain in quote.gains if at > since]
        further = self._clock(min(counted, default=self.at) + interval)
        furthest = quote.price + room if quote.side == "bid" else quote.price - room
        some, none = _ROOM[quote.side]
        raise Refusal(
            _(some if room > 0 else none, price=self._said(furthest), time=further), "price"
        )

    def post(self, side: str, price: Decimal, volume: Decimal) -> Event:
        if self.at >= self.book.terms.cut_off:
            raise Refusal(_("No new quote can be posted after the cut-off."))
        check_quote(self.book.terms, side, price, volume)
        self._refuse_crossing(side, price)
        return Event(Kind.POSTED, self.at, self.company, side=side, price=price, volume=volume)

    def move(self, number: int, price: Decimal) -> Event | None:
        """None if it has that price already, so that a double click costs it no rank."""
        quote, terms = self._own(number), self.book.terms
        check_price(terms, price)
        if price == quote.price:
            return None
        if self.at >= terms.freeze:
            raise Refusal(_FROZEN, "price")
        if self.at >= terms.cut_off:
            self._refuse_running(quote, improvement(quote.side, price, quote.price))
        self._refuse_crossing(quote.side, price)
        return Event(Kind.MOVED, self.at, self.company, number, price=price)

    def withdraw(self, number: int) -> Event:
        return Event(Kind.WITHDRAWN, self.at, self.company, self._own(number).number)

    def hit(self, number: int, seen: Decimal) -> Event:
        quote = standing_quote(self.book, number)
        if not self.may_trade_with(quote.company):
            raise Refusal(_("You cannot trade with that company."))
        if not seen.is_finite() or seen != quote.price:
            raise Gone(_("That quote has moved to %(price)s.", price=self._said(quote.price)))
        if (first := self.first(quote.side)) and first is not quote:
            raise Refusal(
                _("Another quote, at %(price)s, must trade first.", price=self._said(first.price))
            )
        return Event(Kind.TRADED, self.at, self.company, number, price=quote.price)

    def repeat(self, number: int, price: Decimal) -> Event:
        trade, terms = self.book.trades.get(number), self.book.terms
        if trade and trade.quote.company != self.company:
            raise Forbidden(_NOT_YOURS)
        if not (trade and trade.untested) or self.at - trade.at > terms.repeat_within:
            seconds = int(terms.repeat_within.total_seconds())
            raise Refusal(
                _(
                    "A quote can be repeated once, up to %(seconds)s s after it trades.",
                    seconds=seconds,
                )
            )
        old = trade.quote
        check_price(terms, price)
        if price != old.price and self.at >= terms.freeze:
            raise Refusal(_FROZEN, "price")
        if improvement(old.side, price, old.price) > 0:
            raise Refusal(
                _(
                    "Repeat it at %(price)s, or further from the market.",
                    price=self._said(old.price),
                ),
                "price",
            )
        self._refuse_crossing(old.side, price)
        return Event(Kind.POSTED, self.at, self.company, number, old.side, price, old.volume)

    def _meets(self, other: str) -> bool:
        pair = {self.company, other}
        return any(
            bid.price >= offer.price and {bid.company, offer.company} == pair
            for bid in self.book.ranked("bid")
            for offer in self.book.ranked("offer")
        )

    def bar(self, other: str, barred: bool) -> Event | None:
        """Declare that it cannot trade with `other`, or take that back. None if nothing changes."""
        if self._is_related(other) or ((self.company, other) in self.book.bars) == barred:
            return None
        if self.at >= self.book.terms.cut_off:
            raise Refusal(_("Whom you trade with cannot change after the cut-off."))
        if not barred and self._meets(other):
            raise Refusal(_("Your quote reaches one of theirs. Move or withdraw it first."))
        return Event(Kind.BARRED if barred else Kind.UNBARRED, self.at, self.company, other=other)
