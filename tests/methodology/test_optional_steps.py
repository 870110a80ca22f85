from itertools import permutations

import pytest

from portal.methodology.flags import flag_words
from tests.methodology.builders import flags, included, method, outcome, points, price, run

ORE = "tiered-vwap"
TABLES = {
    "differentials": """
        2026-01-01, fe, 62, 60, 63.5, 1.50
        2026-03-05, fe, 62, 60, 63.5, 2
        2026-01-01, silica, 4, 0, 4.5, -1
        2026-01-01, silica, 4, 4.5, 6, -2
        2026-01-01, silica, 4, 6, 9, -3
    """,
    "adjustments": "2026-01-01, delivery, CFR, 0; 2026-01-01, delivery, FOB, 9.25",
    "floating_as_premium": True,
    "forwards": "2026-03-02, 101.5",
}


@pytest.mark.parametrize(
    ("row", "flag"),
    [
        ("x100 17:30 fe=60 days=56", None),
        ("x100 fe=63.5", None),
        ("x99.9", "below_minimum_lot"),
        ("x100 17:30:01", "after_time_stamp"),
        ("x100 fe=59.99", "off_specification"),
        ("x100 days=57", "off_specification"),
        ("x100 related_party", "related_party"),
        ("x100 unusual_terms", "unusual_terms"),
        ("x100 unconfirmed", "unconfirmed"),
    ],
)
def test_a_point_off_the_specification_is_kept_but_not_counted(row, flag):
    checked = method(ORE, min_lot=100, time_stamp="17:30", limits="fe, 60, 63.5; days, , 56")
    result = run(checked, f"A 100 x100; B 110 {row}")
    assert flags(result) == ({"B": flag} if flag else {})
    assert price(result) == ("100.00" if flag else "105.00")


def test_a_row_that_is_not_counted_joins_no_merge_and_no_mean():
    result = run(method(min_lot=50), "A 800 x100; A 8000 x10; B 810 x100")
    assert (price(result), result.figures["mean"]) == ("805.00", 805)


@pytest.mark.parametrize(("step", "mark"), [("agreement", "no_agreement"), ("probation",) * 2])
def test_a_contributors_standing_matters_only_where_the_step_is_on(step, mark):
    text = f"A 100 x1; B 110 x1 {mark}"
    assert price(run(ORE, text)) == "105.00"
    result = run(method(ORE, **{step: True}), text, decisions={"B": True})
    assert (price(result), flags(result)) == ("100.00", {"B": mark})


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("100 fe=62", "100.00"),
        ("100 fe=61 2026-03-04", "101.50"),
        ("100 fe=61 2026-03-05", "102.00"),
        ("100 fe=63.5", "97.00"),  # no day: the period's last
        ("100 silica=3", "99.00"),
        ("100 silica=7", "106.50"),  # 0.5 × 1 + 1.5 × 2 + 1 × 3
        ("100 delivery=fob", "109.25"),
        ("100 fe=61 silica=5 delivery=FOB", "112.75"),  # 2 + 1.5 + 9.25
        ("-1.25 floating 2026-03-02", "100.25"),
    ],
)
def test_a_price_is_moved_to_the_base_by_the_tables_of_its_day(row, expected):
    assert price(run(method(ORE, **TABLES), f"A {row} x1")) == expected


@pytest.mark.parametrize(
    ("row", "flag"),
    [
        ("100 fe=63.6", "outside_bands"),
        ("100 delivery=DAP", "outside_bands"),
        ("2 floating 2026-03-03", "no_forward_price"),
        ("3 fe=63.5", "not_above_zero"),
    ],
)
def test_a_price_that_cannot_be_moved_is_not_counted(row, flag):
    result = run(method(ORE, **TABLES), f"A {row} x1")
    assert (result.price, flags(result)) == (None, {"A": flag})


def test_normalisation_comes_before_the_screen_and_keeps_both_prices():
    result = run(method(**TABLES), "A 100 x1; B 100 x1; C 90.75 x1 delivery=FOB")
    assert included(result) == "A B C"
    assert flag_words(outcome(result, "C").flags[0]) == "Submitted as 90.75; 100 at the base."


@pytest.mark.parametrize(
    ("text", "counted"),
    [
        ("A 100 x5; A 100 x5", 1),
        ("A 100 x5 @B; B 100 x5 @A", 1),
        ("A 100 x5 @B; B 100 x5", 1),
        ("A 100 x5 10:00; B 100 x5 10:00", 1),
        ("A 100 x5; B 100 x5", 2),
        ("A 100 x5 @C; B 100 x5 @C", 2),
        ("A 100 x5 @B; A 100 x5 @C", 2),
        ("A 100 x5; A 100 x6", 2),
        ("A 100 x5 2026-03-02; A 100 x5 2026-03-03", 2),
        ("A 100 x5 10:00; A 100 x5 11:00; A 100 x5", 2),
    ],
)
def test_a_deal_counts_once_in_whatever_order_it_is_reported(text, counted):
    for rows in permutations(text.split(";")):
        assert len(run(method(ORE, duplicates=True), ";".join(rows)).included) == counted


def test_the_assessor_may_rule_that_duplicates_are_separate_deals():
    result = run(method(ORE, duplicates=True), "A 100 x5; A 100 x5", decisions={"A2": True})
    assert (included(result), flags(result)) == ("A A2", {"A2": "duplicate"})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A 100 x49; B 100 x26; C 100 x25", []),
        ("A 100 x50; B 100 x25; C 100 x25", ["A supplies 50% of the volume."]),
        ("A 100 x1; A 101 x1; B 100 x9; C 100 x9", ["A supplies 50% of the points."]),
    ],
)
def test_concentration_is_flagged_from_half_and_leaves_nothing_out(text, expected):
    result = run(method(ORE, concentration=True), text)
    assert list(map(flag_words, result.flags)) == expected
    assert result.included == result.outcomes


def test_the_assessor_may_draw_on_the_previous_periods_points():
    watched, before = method(ORE, concentration="0.25"), points("A 90 x1; B 80 x1; C 70")
    assert price(run(watched, "A 100 x1", previous_points=before)) == "100.00"
    drawn = run(
        watched, "A 100 x1", previous_points=before, parameters={"use_previous_points": True}
    )
    assert price(drawn) == "90.00"
    assert flags(drawn)["previous:C"] == "borrowed incomplete"


def test_where_a_contributor_has_one_point_borrowing_gives_it_no_second():
    result = run(
        method(concentration=True),
        "A 800 x1",
        previous_points=points("A 700 x1; B 780 x1"),
        parameters={"use_previous_points": True},
    )
    assert (included(result), price(result)) == ("A previous:B", "790.00")


def test_concentration_counts_only_the_included_points():
    watched = method(concentration=True)
    assert run(watched, "A 800 x10; B 800 x10; C 800 x10; D 900 x100").flags == []
    thinned = run(watched, "A 800 x12; B 800 x10; C 800 x10", decisions={"C": False})
    assert [flag.figures["contributor"] for flag in thinned.flags] == ["A", "B"]


@pytest.mark.parametrize(("stated", "name"), [("fe=61", "fe"), ("delivery=FOB", "delivery")])
def test_a_deal_dated_before_its_first_table_is_not_counted(stated, name):
    text = f"A 100 x1 {stated} 2025-12-31; B 110 x1 2025-12-31"
    result = run(method(ORE, **TABLES), text, decisions={"A": True})
    assert (price(result), flags(result)) == ("110.00", {"A": "before_tables"})
    words = flag_words(outcome(result, "A").flags[0])
    assert words == f"The first table for {name} starts on 2026-01-01."
