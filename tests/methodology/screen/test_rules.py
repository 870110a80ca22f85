"""Each rule of the live screen, on a worked case."""

from decimal import Decimal

import pytest

from portal.errors import Forbidden, Refusal
from portal.methodology.screen import editing
from portal.methodology.screen.rules import Gone
from tests.methodology.screen.builders import Day, at


@pytest.fixture
def day():
    """Quote 1 is A's bid at 70, and quote 2 is B's offer at 75."""
    day = Day()
    day.post("A", "bid", 70)
    day.post("B", "offer", 75)
    return day


def refused(said, do, *given, kind=Refusal):
    with pytest.raises(Refusal, match=said) as raised:
        do(*given)
    assert type(raised.value) is kind


@pytest.mark.parametrize(
    ("quote", "said"),
    [
        (("C", "ask", 71), "a bid or an offer"),
        (("C", "bid", "71.005"), "up to 2 decimals"),
        (("C", "bid", "NaN"), "above zero"),
        (("C", "bid", 71, 150), "multiple of 100"),
        (("C", "bid", 71, 0), "multiple of 100"),
        (("C", "bid", 75), "at 75.00. Trade instead"),
        (("C", "offer", 69), "at 70.00. Trade instead"),
        (("B", "bid", 75), "your own quote"),
        (("C", "bid", 71, 100, "14:59:59"), "not open"),
        (("C", "bid", 71, 100, "16:00"), "after the cut-off"),
    ],
)
def test_a_quote_that_breaks_a_rule_is_told_which(day, quote, said):
    refused(said, day.post, *quote)


def test_quotes_rank_by_price_and_then_by_when_they_reached_it(day):
    second = day.post("C", "bid", 71)
    day.priced("15:01", "A", "move", 1, 71)
    day.post("D", "bid", 72)
    assert day.priced("15:02", "C", "move", second, "71.00") is None
    assert day.rank("bid") == "DCA"


def test_after_the_cut_off_a_refusal_says_what_would_be_allowed(day):
    day.priced("16:20:06.2", "A", "move", 1, "70.40")
    said = "You may raise this bid to 71.00 now, or further from 16:21:07."
    refused(said, day.priced, "16:20:30", "A", "move", 1, "71.01")
    day.priced("16:20:30", "A", "move", 1, 71)
    day.priced("16:20:31", "A", "move", 1, 60)
    refused("again from 16:21:07", day.priced, "16:20:32", "A", "move", 1, "60.01")
    day.priced("16:21:07", "A", "move", 1, "60.40")
    refused("lower this offer to 74.00 now", day.priced, "16:22", "B", "move", 2, 73)
    refused("after the freeze", day.priced, "16:28", "B", "move", 2, 80)
    day.do("16:29:59", "B", "withdraw", 2)
    refused("not open", day.do, "16:30", "A", "withdraw", 1)


def test_only_the_first_quote_is_hit_once_and_at_the_price_that_was_seen(day):
    behind = day.post("C", "offer", 75)
    refused("must trade first", day.priced, "15:01", "A", "hit", behind, 75)
    refused("moved to 75.00", day.priced, "15:01", "A", "hit", 2, 74, kind=Gone)
    refused("another company’s", day.do, "15:01", "A", "withdraw", 2, kind=Forbidden)
    day.priced("16:29", "A", "hit", 2, 75)
    refused("has traded", day.priced, "16:29", "D", "hit", 2, 75, kind=Gone)
    refused("has traded", day.do, "16:29", "B", "withdraw", 2, kind=Gone)
    trade = day.book.trades[2]
    assert (trade.buyer, trade.seller, trade.gapped, trade.untested) == ("A", "B", True, True)
    assert (day.rank("bid"), day.rank("offer")) == ("A", "C")


def test_a_repeat_joins_the_back_and_keeps_its_used_increment(day):
    day.post("C", "offer", 71)
    day.post("D", "bid", 70)
    day.priced("16:09:50", "A", "move", 1, "70.5")
    day.priced("16:10", "B", "hit", 1, "70.5")
    refused("Repeat it at 70.50", day.priced, "16:10:10", "A", "repeat", 1, "70.6")
    refused("up to 60 s", day.priced, "16:11:01", "A", "repeat", 1, 70)
    again = day.priced("16:10:10", "A", "repeat", 1, 70)
    refused("repeated once", day.priced, "16:10:11", "A", "repeat", 1, 70)
    refused("to 70.50 now", day.priced, "16:10:20", "A", "move", again, "70.6")
    trade = day.book.trades[1]
    assert (day.rank("bid"), trade.gapped, trade.untested) == ("DA", False, False)
    day.priced("16:28", "A", "hit", 3, 71)
    refused("after the freeze", day.priced, "16:28:05", "C", "repeat", 3, 72)
    day.priced("16:28:05", "C", "repeat", 3, 71)


def test_companies_that_cannot_trade_pass_each_other_by(day):
    own_group = day.post("D", "offer", 74)
    refused("cannot trade", day.priced, "15:01", "E", "hit", own_group, 74)
    day.post("E", "bid", "74.5")
    day.do("15:02", "B", "bar", "E", True)
    through = day.post("E", "bid", 76)
    refused("reaches one of theirs", day.do, "15:03", "B", "bar", "E", False)
    refused("after the cut-off", day.do, "16:00", "A", "bar", "B", True)
    refused("cannot trade", day.priced, "16:01", "B", "hit", through, 76)
    day.priced("16:01", "B", "hit", 1, 70)
    assert day.rank("bid") == "EE"


def test_the_editor_gives_reasons_and_notice(day):
    book, now = day.book, at("16:01")
    refused("reason", editing.take_off, book, now, 1, " ")
    refused("notice", editing.change_increment, book, now, Decimal(2), at("16:01:59"), "Fast.")
    book.apply(editing.change_increment(book, now, Decimal(20), at("16:02"), "A slip."))
    book.apply(editing.change_increment(book, now, Decimal(2), at("16:03"), "Fast."))
    refused("to 71.00 now", day.priced, "16:02:59", "A", "move", 1, 72)
    day.priced("16:03", "A", "move", 1, 72)
    now = at("16:04")
    heard = book.apply(editing.hear(book, now, "offer", Decimal(73), Decimal(100), "A broker."))
    refused("off the screen", day.priced, "16:04", "A", "hit", heard, 73, kind=Gone)
    day.priced("16:04", "A", "hit", 2, 75)
    book.apply(editing.leave_out(book, now, 2, True, "Not repeatable."))
    assert book.trades[2].left_out == "Not repeatable."
    book.apply(editing.leave_out(book, now, 2, False, "It was."))
    book.apply(editing.take_off(book, now, 1, "No credit."))
    assert (book.trades[2].left_out, book.standing) == (None, {})
