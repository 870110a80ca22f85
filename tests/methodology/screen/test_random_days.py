"""Random requests, with what was accepted checked by a second, plain reading of the events."""

import random
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.methodology.screen.book import Book
from portal.methodology.screen.rules import Trader
from tests.methodology.screen.builders import GROUPS, MINUTE, TERMS, at

COMPANIES = "ABCDE"
SIGN = {"bid": 1, "offer": -1}


def request(chance, book, now):
    what = chance.choices(
        ["post", "move", "hit", "repeat", "withdraw", "bar"], [5, 12, 4, 3, 1, 1]
    )[0]
    quotes = [*book.standing.values()]
    if what == "repeat":
        quotes = [trade.quote for trade in book.trades.values()][-2:]
    company, step = chance.choice(COMPANIES), Decimal(chance.randint(-3, 3)) / 2
    if what == "bar":
        return Trader(book, company, now, GROUPS).bar(
            chance.choice(COMPANIES), chance.random() < 0.3
        )
    if what == "post" or not quotes:
        side = chance.choice([*SIGN])
        price = 70 - SIGN[side] * chance.randint(0, 3) + step
        return Trader(book, company, now, GROUPS).post(side, price, Decimal(100))
    quote = chance.choice(quotes)
    if what == "hit":
        quote = chance.choice(book.ranked(quote.side)[:3])
        step *= chance.random() < 0.2
    elif chance.random() < 0.9:
        company = quote.company
    given = (quote.number,) if what == "withdraw" else (quote.number, quote.price + step)
    return getattr(Trader(book, company, now, GROUPS), what)(*given)


def random_day(seed):
    chance, book, now = random.Random(seed), Book(TERMS), at("15:40")
    while now < at("16:31"):
        with suppress(Refusal):
            if event := request(chance, book, now):
                book.apply(event)
        now += timedelta(seconds=chance.choice([0, 1, 2, 5, 10]))
    return book


def can_trade(one, other, bars):
    related = one == other or {one, other} == {"D", "E"}
    return not related and (one, other) not in bars and (other, one) not in bars


def check(events):
    """Returns what stands at the close: each quote's company, side, price and place in time."""
    live, traded, gains, bars = {}, {}, {}, set()
    for number, event in enumerate(events, 1):
        assert event.at < at("16:30")
        if event.kind == "posted":
            live[number], gains[number] = (event.company, event.side, event.price, number), []
            if event.quote:
                when, (company, side, price, _) = traded.pop(event.quote)
                assert (company, side) == (event.company, event.side)
                assert event.at - when <= MINUTE
                assert SIGN[side] * (event.price - price) <= 0
                assert event.at < at("16:28") or event.price == price
                gains[number] = gains[event.quote]
            else:
                assert event.at < at("16:00")
        elif event.kind == "moved":
            company, side, price, _ = live[event.quote]
            assert (company, event.at < at("16:28")) == (event.company, True)
            if event.at >= at("16:00"):
                gains[event.quote].append((event.at, max(0, SIGN[side] * (event.price - price))))
                assert sum(g for then, g in gains[event.quote] if event.at - then < MINUTE) <= 1
            live[event.quote] = company, side, event.price, number
        elif event.kind == "withdrawn":
            assert live.pop(event.quote)[0] == event.company
        elif event.kind == "traded":
            side = live[event.quote][1]
            could = [
                q for q in live.values() if q[1] == side and can_trade(q[0], event.company, bars)
            ]
            quote = live.pop(event.quote)  # so none trades twice
            assert quote == min(could, key=lambda q: (-SIGN[q[1]] * q[2], q[3]))
            assert quote[2] == event.price
            traded[event.quote] = event.at, quote
        else:
            assert event.at < at("16:00")
            bars ^= {(event.company, event.other)}
        bids, offers = ([q for q in live.values() if q[1] == side] for side in SIGN)
        assert not any(b[2] >= o[2] and can_trade(b[0], o[0], bars) for b in bids for o in offers)
    return live


@pytest.mark.parametrize("seed", range(20))
def test_no_quote_trades_twice_priority_holds_and_no_limit_is_passed(seed):
    book = random_day(seed)
    kinds = Counter(event.kind for event in book.events)
    assert min(kinds["posted"], kinds["moved"], kinds["traded"]) >= 5
    left = check(book.events)
    rebuilt = Book(TERMS, book.events)
    assert rebuilt.trades == book.trades
    for side, sign in SIGN.items():
        ranks = sorted((-sign * q[2], q[3], number) for number, q in left.items() if q[1] == side)
        assert [quote.number for quote in rebuilt.ranked(side)] == [rank[2] for rank in ranks]
