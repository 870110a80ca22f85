"""Companies of one group count as one."""

import pytest

from portal.methodology.advice import suggestions
from portal.methodology.flags import flag_words
from tests.methodology.builders import flags, included, method, points, price, run, weights

OTHERS = "C 800 x100; D 800 x100; E 800 x100; F 800 x100; H 800 x100"


def test_two_merged_companies_share_one_cap_by_volume():
    result = run("capped-vwap", f"A 830 x3000 #G; B 810 x1000 #G; {OTHERS}")
    assert weights(result) == {"A": "3/20", "B": "1/20"} | dict.fromkeys("CDEFH", "4/25")
    assert (price(result), flags(result)) == ("805.00", {"A": "capped", "B": "capped"})


def test_a_group_is_one_point_when_it_comes_to_equal_weights():
    result = run(
        "capped-vwap", "A 830 x30 #G; B 810 x10 #G; C 800 x9; D 800 x1; E 800 x1; F 800 x1"
    )
    assert weights(result) == {"A": "3/20", "B": "1/20"} | dict.fromkeys("CDEF", "1/5")
    assert flags(result) == {}


def test_a_group_is_one_point_when_the_cap_cannot_be_met():
    result = run(method(cap="0.16"), f"A 800 x900 #G; B 800 x900 #G; {OTHERS}")
    assert weights(result) == {"A": "1/12", "B": "1/12"} | dict.fromkeys("CDEFH", "1/6")


def test_a_members_merged_rows_stay_in_its_group():
    result = run("capped-vwap", "A 800 x1 #G; A 800 x1 #G; B 800 x2 #G; C 800 x1")
    assert weights(result) == {"A+A2": "1/4", "B": "1/4", "C": "1/2"}


def test_the_cap_on_a_contributors_total_holds_for_a_group():
    result = run("two-stage-vwap", "A 100 x300 #G; B 100 x300 #G; C 100 x200; D 100 x200")
    assert weights(result) == {"A": "1/5", "B": "1/5", "C": "3/10", "D": "3/10"}


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (method("ranged-average", range_low=600, range_high=650), "625.00"),
        (method("trimmed-mean"), "625.000"),
        (method("bid-offer-blend"), "625.00"),
        (method("survey"), "620.00"),  # each row is a point, whoever sent it
    ],
)
def test_where_a_contributor_has_one_voice_so_has_a_group(rules, expected):
    assert price(run(rules, "A 600 #G; B 620 #G; C 640")) == expected


def test_a_groups_quotes_count_only_if_it_has_no_transaction():
    result = run("bid-offer-blend", "A 500 #G; B 400 bid #G")
    assert (price(result), flags(result)) == ("500.00", {"B": "has_transaction"})


def test_concentration_is_of_the_group_and_names_its_ids():
    result = run(
        method("tiered-vwap", concentration=True), "A 9 x30 #G; B 9 x30 #G; C 9 x20; D 9 x20"
    )
    assert [*map(flag_words, result.flags)] == ["The group of A and B supplies 60% of the volume."]


def test_a_group_that_has_a_point_borrows_no_second():
    before = points("B 700 x1 #G; C 780 x1")
    drawing = {"previous_points": before, "parameters": {"use_previous_points": True}}
    assert included(run(method(concentration=True), "A 800 x1 #G", **drawing)) == "A previous:C"


@pytest.mark.parametrize(("group", "titles"), [("", ["Cluster"]), ("#G", [])])
def test_a_group_makes_no_cluster_for_its_own_member(group, titles):
    low = ";".join(f"L{n} 800 x1" for n in range(17))
    result = run("capped-vwap", f"A 870 x1 {group}; B 871 x1 {group}; C 872 x1; {low}")
    found = suggestions(method(), result, {})["A"]
    assert [s.title for s in found if s.action == "include"] == titles


@pytest.mark.parametrize(
    ("text", "counted"),
    [
        ("A 100 x5 #G @B; B 101 x7 #G", "B"),
        ("A 100 x5 #G; B 100 x5 #G", ""),
        ("A 100 x5 #G @C; B 100 x5 #G @D", "A B"),
        ("A 100 x5 #G 2026-03-02; B 100 x5 #G 2026-03-03", "A B"),
        ("A 100 x5 #G; B 100 x6 #G", "A B"),
        ("A 100 x5 #G; A 100 x5 #G", "A A2"),
        ("A 100 x5 #G @B; B 100 x5 #H @A", "A B"),
        ("A 100 x5 bid #G; B 100 x5 bid #G", "A B"),
    ],
)
def test_a_deal_within_a_group_is_between_related_parties(text, counted):
    result = run(method("tiered-vwap", specification=True), text)
    assert included(result) == counted
    assert all(o.has("related_party") for o in result.outcomes if not o.counted)


def test_the_assessor_may_rule_that_alike_deals_are_separate_but_not_that_a_member_is_a_stranger():
    text, back = "A 100 x5 #G; B 100 x5 #G; C 9 x1 #G @A", dict.fromkeys("ABC", True)
    assert included(run(method("tiered-vwap", specification=True), text, decisions=back)) == "A B"


def test_without_a_specification_a_deal_that_two_members_report_counts_once():
    result = run(method("tiered-vwap", duplicates=True), "A 100 x5 #G; B 100 x5 #G")
    assert flags(result) == {"B": "duplicate"}
