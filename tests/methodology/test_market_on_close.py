"""The close is 16:30 and the cut-off 16:00."""

from datetime import datetime

import pytest

from portal.methodology.flags import flag_words
from tests.methodology.builders import flags, outcome, price, run

NAME = "market-on-close"
BOOK = "A 70 bid 15:00; B 74 offer 15:00; "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BOOK, "72.00"),
        (BOOK + "C 73 16:20; D 71 16:10", "73.00"),
        (BOOK + "C 70.5 16:10; A 71 bid 16:20", "71.00"),
        (BOOK + "C 73.5 16:10; B 73 offer 16:20", "73.00"),
        (BOOK + "C 71 16:30; D 73 16:30:01", "71.00"),
        (BOOK + "C 71 bid 15:30; D 75 offer 15:30", "72.50"),
        ("A 70 bid 15:00; C 99 16:10", "99.00"),
        ("A 70 bid 15:00", None),
        ("C 99 16:10", "99.00"),
    ],
)
def test_the_suggestion_is_the_last_trade_within_the_closing_quotes(text, expected):
    assert price(run(NAME, text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("C 71 bid 16:00", {}),
        ("C 71 bid 16:00:01", {"C": "after_cut_off"}),
        ("A 73 bid 15:59", {"A": "moved"}),
        ("A 71 bid 16:10", {"A": "moved"}),
        ("A 71.01 bid 16:10", {"A2": "too_fast"}),
        ("B 72.99 offer 16:10", {"B2": "too_fast"}),
        ("A 50 bid 16:10", {"A": "moved"}),
        ("A 70.6 bid 16:10:30; A 71.2 bid 16:11:29", {"A": "moved", "A3": "too_fast"}),
        ("A 71 bid 16:10:30; A 72 bid 16:11:30", {"A": "moved", "A2": "moved"}),
        ("C 74 bid 15:30", {}),
        ("C 74.01 bid 15:30", {"C": "crossed"}),
        ("C 69.99 offer 15:30", {"C": "crossed"}),
        ("C 70 16:10; D 74 16:11", {"A": "traded", "B": "traded"}),
        ("C 69.99 16:10; D 74.01 16:11", {"C": "crossed", "D": "crossed"}),
        ("C 60 14:00", {}),
        ("C 72 16:10 withdrawn", {"C": "withdrawn"}),
        ("C 72", {"C": "incomplete"}),
        (
            "A 70 bid 16:10 withdrawn; A 70 bid 16:11; C 60 16:12",
            {"A": "withdrawn", "A2": "withdrawn", "A3": "after_cut_off"},
        ),
    ],
)
def test_moves_and_trades_follow_the_rules_of_their_moment(text, expected):
    assert flags(run(NAME, BOOK + text)) == expected


def test_a_refused_move_leaves_the_quote_before_it_standing():
    figures = run(NAME, BOOK + "A 73 bid 16:10").figures
    assert (figures["floor"], figures["ceiling"]) == (70, 74)


def test_a_trade_outside_the_market_is_told_the_best_quote():
    result = run(NAME, BOOK + "C 72 bid 15:10; D 60 16:10")
    assert flag_words(outcome(result, "D").flags[0]) == "Beyond a standing bid of 72."


def test_in_one_second_a_contributors_tenth_row_comes_after_its_ninth():
    assert price(run(NAME, ";".join(f"A {70 + n} 16:10" for n in range(1, 11)))) == "80.00"


def standing(result):
    return " ".join(o.point.key for o in result.included if o.point.type != "transaction")


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("A 70 bid 15:00; B 70 bid 15:01; C 70 15:30", "B"),
        ("A 69 bid 15:00; B 70 bid 15:01; A 70 bid 15:02; C 70 15:30", "A2"),
        ("A 70 bid 15:00; B 70 bid 15:01; A 70 bid 15:02; C 70 15:30", "B"),
        ("A 70 bid 15:00; B 70 bid 15:01; B 70 15:30", "A"),
        ("A 70 bid 15:00; B 70 bid 15:01; C 70 15:30 @B", "A"),
        ("A 70 bid 15:00 #G; B 70 bid 15:01; C 70 15:30 #G", "A"),
        ("A 70 bid 15:00; B 70 bid 15:01; C 70 15:30; A 70 15:31", "B"),
        ("A 70 bid 15:00; C 70.01 15:30", "A"),
        ("A 70 x10 bid 15:00; C 70 x4 15:30", "A"),
        ("A 70 x10 bid 15:00; C 70 x4 15:30; D 70 x6 15:31", ""),
        ("A 70 x5 bid 15:00; B 70 x5 bid 15:01; D 70 x5 bid 15:02; C 70 x10 15:30", "D"),
        ("A 70 bid 15:00; B 70 offer 15:01; C 70 15:30", "B"),
        ("A 70 bid 15:00; B 70 offer 15:01; B 70 15:30", ""),
        ("A 70 bid 15:00; C 70 16:10; A 70 bid 16:11", "A2"),
        ("A 70 bid 15:00; C 70 16:10; A 70 bid 16:11:01", ""),
        ("A 70 bid 15:00; C 70 16:10; A 70.5 bid 16:10:30", ""),
    ],
)
def test_a_quote_that_has_traded_no_longer_stands(text, left):
    assert standing(run(NAME, text)) == left


def test_a_traded_offer_is_no_ceiling_for_later_trades():
    result = run(NAME, BOOK + "C 74 16:10; D 76 16:20")
    assert (price(result), "ceiling" in result.figures) == ("76.00", False)


def test_the_close_is_the_windows_own_and_earlier_days_come_first():
    text = """
        A 70 bid 17:00 2026-03-06; B 74 offer 23:00 2026-03-06; C 71 bid 11:31 2026-03-09
        D 73 18:00 2026-03-06; E 72 09:00 2026-03-09; F 71 12:00:01 2026-03-09
    """
    result = run(NAME, text, close=datetime.fromisoformat("2026-03-09 12:00-04:00"))
    assert price(result) == "72.00"
    assert flags(result) == {"C": "after_cut_off", "F": "after_time_stamp"}
