"""What a screen's editor may do. Every reason is shown on the screen."""

from datetime import datetime
from decimal import Decimal

from portal import words
from portal.errors import Refusal
from portal.methodology.screen.book import Book
from portal.methodology.screen.events import Event, Kind
from portal.methodology.screen.rules import check_price, check_quote, require_open, standing_quote


def take_off(book: Book, at: datetime, number: int, reason: str) -> Event:
    require_open(book.terms, at)
    quote = standing_quote(book, number)
    return Event(Kind.TAKEN_OFF, at, quote=quote.number, note=words.line(reason, "reason"))


def leave_out(book: Book, at: datetime, number: int, is_out: bool, reason: str) -> Event:
    """Of the assessment only: the trade itself stands. After the close, the review decides."""
    require_open(book.terms, at)
    if number not in book.trades:
        raise Refusal("That quote has not traded.")
    if (book.trades[number].left_out is not None) == is_out:
        raise Refusal("That changes nothing.")
    kind = Kind.LEFT_OUT if is_out else Kind.PUT_BACK
    return Event(kind, at, quote=number, note=words.line(reason, "reason"))


def hear(book: Book, at: datetime, side: str, price: Decimal, volume: Decimal, note: str) -> Event:
    """It never enters the book, so it cannot be hit."""
    require_open(book.terms, at)
    check_quote(book.terms, side, price, volume)
    note = words.line(note, "note")
    return Event(Kind.HEARD, at, side=side, price=price, volume=volume, note=note)


def change_increment(
    book: Book, at: datetime, increment: Decimal, starts: datetime, reason: str
) -> Event:
    terms = book.terms
    require_open(terms, at)
    check_price(terms, increment)
    if not at + terms.interval <= starts < terms.freeze:
        raise Refusal("It must start before the freeze, with one interval’s notice.", "starts")
    note = words.line(reason, "reason")
    return Event(Kind.INCREMENT, at, price=increment, starts=starts, note=note)
