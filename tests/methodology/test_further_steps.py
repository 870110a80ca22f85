"""Matched pairs, time of day, the adjustment, delivery windows and the minimum volume."""

from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.methodology import calculate
from portal.methodology.records import dump_inputs, load_inputs
from portal.methodology.sufficiency import sufficiency
from tests.methodology.builders import flags, included, inputs, method, outcome, price, run

FUTURES = "2026-03-02, 09:00, 100; 2026-03-02, 12:00, 101; 2026-03-02, 17:00, 103.5"


def matched(text, within=0):
    result = run(method("tiered-vwap", match_within=within), text)
    points = (o.point for o in result.outcomes if o.point.type == "matched")
    return [f"{p.key} {p.contributor} {p.price} x{p.volume}" for p in points]


def test_a_bid_and_an_offer_become_one_point_at_their_midpoint_and_the_smaller_volume():
    assert matched("A 100 x50 bid; B 100 x30 offer") == ["A+B B 100 x30"]
    assert matched("A 100 x30 bid; B 100.5 x50 offer", "0.5") == ["A+B A 100.25 x30"]
    assert matched("A 100 x30 bid; B 100.51 x50 offer", "0.5") == []


def test_the_closest_pair_comes_first_and_each_quote_is_used_once():
    text = "A 100 x1 bid; B 100.4 x1 bid; C 100.5 x1 offer; D 101.3 x1 offer"
    assert matched(text, 1) == ["B+C B 100.45 x1"]


@pytest.mark.parametrize(
    "text",
    [
        "A 100 x1 bid; A 100 x1 offer",
        "A 100 x1 bid #G; B 100 x1 offer #G",
        "A 100 x1 bid talk; B 100 x1 offer",
        "A 100 x1 bid; B 100 x1 indicative",
    ],
)
def test_only_firm_quotes_of_different_companies_match(text):
    assert matched(text) == []


def test_quotes_are_matched_after_normalisation():
    rules = method("tiered-vwap", matching=True, differentials="2026-01-01, fe, 62, 60, 63, 2")
    assert included(run(rules, "A 98 x1 bid fe=61; B 100 x1 offer")) == "A+B"


@pytest.mark.parametrize(
    ("when", "moved"),
    [("09:00", "53.50"), ("11:59", "53.50"), ("12:00", "52.50"), ("18:00", "50.00"), ("", "50.00")],
)
def test_a_price_moves_by_the_references_change_from_its_time_to_the_stamp(when, moved):
    rules = method("tiered-vwap", references=FUTURES)
    assert price(run(rules, f"A 50 x1 2026-03-02 {when}")) == moved


def test_a_point_with_no_reading_on_its_day_is_not_counted():
    rules = method("tiered-vwap", references=FUTURES)
    result = run(rules, "A 50 x1 2026-03-02 08:00; B 50 x1 2026-03-03 12:00")
    assert (price(result), set(flags(result).values())) == (None, {"no_reference"})


def test_an_adjusted_point_keeps_both_prices_and_is_screened_at_the_new_one():
    rules = method(adjustment=True)
    text = "A 800 x1; B 810 x1; C 820 x1; D 900 x1"
    given = inputs(text, adjustments={"D": Decimal(-70)})
    result = calculate(rules, load_inputs(dump_inputs(given)))
    assert (price(run(rules, text)), price(result)) == ("810.00", "815.00")
    assert outcome(result, "D").flags[0].figures == {"submitted": 900, "price": 830}
    assert price(calculate(method(), given)) == "810.00"


def test_an_adjustment_stands_in_for_only_the_table_that_is_missing():
    tables = "2026-01-01, fe, 62, 60, 63, 2; 2026-01-01, silica, 4, 0, 6, -1"
    rules = method("tiered-vwap", adjustment=True, differentials=tables)
    text = "A 106 x1 fe=65 silica=5"
    assert price(run(rules, text)) is None
    assert price(run(rules, text, adjustments={"A": Decimal(-7)})) == "100.00"


@pytest.mark.parametrize(
    ("settings", "day", "first", "last"),
    [
        ({"delivery_window": True}, "2026-03-02", "2026-03-16", "2026-04-27"),
        ({"delivery_rolls_on": 16}, "2026-03-15", "2026-04-01", "2026-04-30"),
        ({"delivery_rolls_on": 16}, "2026-03-16", "2026-05-01", "2026-05-31"),
        ({"delivery_rolls_on": 16}, "2026-12-16", "2027-02-01", "2027-02-28"),
        ({"delivery_rolls_on": 1}, "2026-12-01", "2027-01-01", "2027-01-31"),
    ],
)
def test_the_delivery_window_rolls_with_the_deals_date(settings, day, first, last):
    if "delivery_rolls_on" in settings:
        settings = {**settings, "delivery_in": "months", "delivery_from": 1, "delivery_to": 1}
    text = f"A 1 x1 {day} due={first}; B 1 x1 {day} due={last}; C 1 x1; D 1 x1 {day} due=2026-03-03"
    result = run(method("tiered-vwap", **settings), text)
    assert included(result) == "A B C"
    assert outcome(result, "D").flags[0].figures == {
        "day": "2026-03-03",
        "first": first,
        "last": last,
    }


def data(text, **more):
    rules, given = method(min_total_volume=400), inputs(text, **more)
    result = calculate(rules, given)
    return result.has("thin_volume"), *sufficiency(rules, given, result, {})[1:]


def test_below_the_minimum_volume_the_data_is_insufficient():
    assert data("A 800 x200; B 800 x100; C 800 x100") == (False, True, False)
    assert data("A 800 x200; B 800 x100; C 800 x99") == (True, False, False)


def test_neither_an_exclusion_nor_a_slip_makes_the_volume_insufficient():
    text = "A 800 x100; B 800 x100; C 800 x100; D 800 x100"
    assert data(text, decisions={"D": False}) == (True, True, True)
    assert data(f"{text}; E 8000 x100")[:2] == (True, True)


@pytest.mark.parametrize(
    ("preset", "settings", "why"),
    [
        ("capped-vwap", {"matching": True}, "needs matched, bid and offer"),
        ("tiered-vwap", {"match_within": -1}, "match_within must be 0 or more"),
        ("tiered-vwap", {"delivery_from": 9}, "must not be above delivery_to"),
        ("tiered-vwap", {"delivery_rolls_on": 16}, "unless delivery_in is months"),
        ("tiered-vwap", {"minimum_volume": True}, "min_total_volume needs a value"),
        ("tiered-vwap", {"regression": True}, "Give those first"),
        ("tiered-vwap", {"references": f"{FUTURES}; 2026-03-02, 09:00, 1"}, "more than one row"),
    ],
)
def test_settings_that_cannot_work_are_refused_by_name(preset, settings, why):
    with pytest.raises(Refusal, match=why):
        method(preset, **settings)
