from datetime import date
from decimal import Decimal

import pytest

from portal.methodology import Past, period_of, preset, replay
from portal.methodology.flags import flag_words
from tests.methodology.builders import (
    flags,
    included,
    inputs,
    method,
    outcome,
    price,
    run,
    weights,
)

NAME = "capped-vwap"
SIX = "A 800 x500; B 810 x180; C 820 x80; D 830 x80; E 840 x80; F 850 x80"


def test_five_points_weigh_equally_whatever_their_volume():
    result = run(NAME, "A 800 x9000; B 805 x1; C 810 x1; D 815 x1; E 821 x1")
    assert price(result) == "810.20"  # 4051 / 5
    assert flags(result) == {}


def test_six_points_under_the_cap_follow_volume():
    result = run(NAME, "A 800 x20; B 810 x20; C 820 x15; D 830 x15; E 840 x15; F 850 x15")
    assert price(result) == "823.00"  # 0.2 × 1610 + 0.15 × 3340
    assert flags(result) == {}  # exactly on the cap is not above it


def test_the_cap_is_applied_again_until_no_weight_is_above_it():
    # A has 50%. With A at 20%, B gets 0.8 × 180 / 500 = 28.8%. The last four share 60%.
    result = run(NAME, SIX)
    assert weights(result) == {"A": "1/5", "B": "1/5", **dict.fromkeys("CDEF", "3/20")}
    assert flags(result) == {"A": "capped", "B": "capped"}
    assert price(result) == "823.00"


def test_a_cap_that_cannot_be_met_gives_equal_weights_and_no_flag():
    result = run(method(cap="0.15"), SIX)
    assert (price(result), flags(result)) == ("825.00", {})


def test_a_price_exactly_on_the_range_is_inside_it():
    assert flags(run(NAME, "A 760 x1; B 800 x1; C 840 x1")) == {}


def test_a_price_just_past_the_range_is_left_out_with_the_limits():
    result = run(NAME, "A 759.99 x1; B 800 x1; C 840.01 x1")
    assert flags(result) == {"A": "out_of_range", "C": "out_of_range"}
    assert flag_words(outcome(result, "A").flags[0], "USD") == "Outside 760 to 840 USD."


def test_the_mean_is_taken_once_with_the_outliers_in_it():
    # The mean is 820, so 779 to 861. A second pass (mean 800) would also drop 850.
    result = run(NAME, "A 780 x1; B 780 x1; C 790 x1; D 850 x1; E 900 x1")
    assert (included(result), price(result)) == ("A B C D", "800.00")


def test_with_every_point_out_of_range_there_is_no_price():
    result = run(NAME, "A 700 x1; B 900 x1")
    assert (result.price, result.exact, weights(result)) == (None, None, {})


def test_a_re_included_sixth_point_brings_volume_weights_back():
    text = "A 800 x20; B 800 x20; C 800 x20; D 800 x20; E 800 x10; F 900 x10"
    assert price(run(NAME, text)) == "800.00"
    final = run(NAME, text, decisions={"F": True})
    assert (price(final), flags(final)) == ("810.00", {"F": "out_of_range"})


def test_excluding_a_point_does_not_move_the_range():
    result = run(NAME, "A 780 x1; B 780 x1; C 790 x1; D 850 x1; E 900 x1", decisions={"D": False})
    assert (result.figures["range_low"], result.figures["range_high"]) == (779, 861)
    assert price(result) == "783.33"


def test_a_contributors_transactions_become_one_point_at_four_decimals():
    (merged,) = run(NAME, "A 800 x100; A 801 x200").outcomes
    assert (merged.point.key, merged.point.volume) == ("A+A2", 300)
    assert merged.point.price == Decimal("800.6667")


def test_the_decimals_of_a_merged_price_are_a_setting():
    assert price(run(method(merge_places=0), "A 800 x100; A 801 x200")) == "801.00"


def test_another_type_is_kept_but_takes_no_part_even_if_a_person_says_so():
    result = run(NAME, "A 800 x1; A 9000 x1 bid; B 802 x1", decisions={"A2": True})
    assert (price(result), flags(result)) == ("801.00", {"A2": "type_not_counted"})
    assert result.figures["mean"] == 801


def test_a_point_taken_under_rules_that_needed_no_volume_is_not_counted():
    result = run("tiered-vwap", "A 800; B 810")
    assert (result.price, flags(result)) == (None, {"A": "incomplete", "B": "incomplete"})


@pytest.mark.parametrize(
    ("settings", "text", "expected"),
    [
        ({}, "A 800 x1; B 800.01 x1", "800.01"),
        ({"signed": True}, "A -800 x1; B -800.01 x1", "-800.01"),
        ({"signed": True}, "A -0.004 x1", "0.00"),
        ({"round_to": "0.50"}, "A 800.25 x1", "800.50"),
        ({"round_to": "5"}, "A 802.49 x1", "800"),
        ({"round_halves": "even"}, "A 800 x1; B 800.01 x1", "800.00"),
        ({"round_halves": "even"}, "A 800 x1; B 800.03 x1", "800.02"),
    ],
)
def test_the_price_is_rounded_once(settings, text, expected):
    assert price(run(method(**settings), text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A 880 x150", {}),
        ("A 720 x50", {}),
        ("A 880.01 x100", {"A": "price_variance"}),
        ("A 719.99 x100", {"A": "price_variance"}),
        ("A 800 x150.1", {"A": "volume_variance"}),
        ("A 800 x49.9", {"A": "volume_variance"}),
        ("B 5000 x9999", {}),
    ],
)
def test_variance_is_measured_against_the_contributors_own_history(text, expected):
    result = run(NAME, text, history={"A": Past(Decimal(800), Decimal(300), 3)})
    assert flags(result) == expected
    assert len(result.included) == 1


def test_a_variance_flag_can_be_made_to_exclude():
    history = {"A": Past(Decimal(700), Decimal(1), 1)}
    result = run(method(variance_action="exclude"), "A 800 x1; B 810 x1", history=history)
    assert price(result) == "810.00"


def test_history_is_the_latest_price_however_old_and_whether_or_not_it_was_included():
    weeks = [
        "A 800 x100; B 800 x1; C 800 x1",
        "A 900 x140; B 800 x1; C 800 x1",  # A is out of range, and 12.5% up
        "B 800 x1; A 100 x9999 bid",
        "A 800 x180; B 800 x1",  # 11.1% under 900; exactly 50% over its mean of 120
    ]
    results = list(replay(preset(NAME), map(inputs, weeks)))
    assert flags(results[1]) == {"A": "out_of_range price_variance"}
    assert flags(results[3]) == {"A": "price_variance"}


@pytest.mark.parametrize(
    ("day", "period", "first", "last"),
    [
        (date(2026, 3, 1), "week", date(2026, 3, 1), date(2026, 3, 7)),  # a Sunday
        (date(2026, 1, 3), "week", date(2025, 12, 28), date(2026, 1, 3)),  # a Saturday
        (date(2024, 2, 10), "month", date(2024, 2, 1), date(2024, 2, 29)),
        (date(2024, 2, 10), "day", date(2024, 2, 10), date(2024, 2, 10)),
    ],
)
def test_a_day_falls_in_its_period(day, period, first, last):
    assert period_of(day, period) == (first, last)
