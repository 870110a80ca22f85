from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from portal.methodology.screen.book import Book
from portal.methodology.screen.events import Terms
from portal.methodology.screen.rules import Trader

GROUPS = {"D": "Parent", "E": "Parent"}
MINUTE = timedelta(seconds=60)


def at(clock):
    return datetime.fromisoformat(f"2026-03-04 {clock}").replace(tzinfo=ZoneInfo("Asia/Singapore"))


TIMES = at("15:00"), at("16:00"), at("16:28"), at("16:30")
TERMS = Terms(*TIMES, Decimal(1), MINUTE, MINUTE, Decimal(100), 2)


class Day:
    def __init__(self):
        self.book = Book(TERMS)

    def do(self, clock, company, what, *given):
        """Returns the event's number."""
        trader = Trader(self.book, company, at(clock), GROUPS)
        event = getattr(trader, what)(*given)
        return event and self.book.apply(event)

    def post(self, company, side, price, volume=100, clock="15:00"):
        return self.do(clock, company, "post", side, Decimal(price), Decimal(volume))

    def priced(self, clock, company, what, number, price):
        return self.do(clock, company, what, number, Decimal(price))

    def rank(self, side):
        return "".join(quote.company for quote in self.book.ranked(side))
