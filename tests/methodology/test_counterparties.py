import json
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.intake.companies import Directory
from portal.methodology.records import dump_inputs
from tests.methodology.builders import flags, included, inputs, method, price, run

RULES = method("tiered-vwap", duplicates=True)
MONDAY, TUESDAY = "2026-03-02", "2026-03-03"


@pytest.mark.parametrize(
    "text",
    [
        "A 100 x10 >B; B 100 x10 <A",
        "A 100 x10 >B; B 100 x10",
        "A 100 x10 ~B; B 100 x10 <",
        f"A 100 x10 >B {MONDAY} 10:00; B 100 x10 <A 10:20",
    ],
)
def test_a_deal_that_both_sides_report_counts_once_and_is_confirmed(text):
    result = run(RULES, f"{text}; C 130 x10")
    assert price(result) == "115.00"
    assert sorted(flags(result).values()) == ["confirmed", "duplicate"]


@pytest.mark.parametrize(
    "text",
    [
        "A 100 x10 >X; B 100 x10 <A",
        "A 100 x10 >B; B 100 x10 >A",
        "A 100 x10 > 10:00; B 100 x10 > 10:00",
        "A 100 x10 >; B 100 x10 <",
        "A 100 x10 >X; A 100 x10 >Y",
        "A 100 x10 >; A 100 x10 <",
        f"A 100 x10 >B {MONDAY}; B 100 x10 {TUESDAY}",
        f"A 99 x10 >B {MONDAY}; B 101 x10 <A {TUESDAY}",
    ],
)
def test_deals_that_only_look_alike_both_count(text):
    result = run(RULES, f"{text}; C 130 x10")
    assert (price(result), flags(result)) == ("110.00", {})


@pytest.mark.parametrize(
    ("other", "what"),
    [
        (f"101 x10 {MONDAY}", "price"),
        (f"100 x11 {MONDAY}", "volume"),
        (f"100 x10 {TUESDAY}", "date"),
    ],
)
def test_a_deal_on_which_the_sides_differ_is_flagged_and_counts_once(other, what):
    result = run(RULES, f"A 100 x10 >B {MONDAY}; B {other} <A")
    assert flags(result) == {"A": "disputed", "B": "duplicate disputed"}
    assert result.outcomes[0].flags[0].figures == {"of": "B", "what": what}


def test_the_deals_that_agree_are_paired_before_one_that_does_not():
    result = run(RULES, "A 100 x10 >B; A 102 x10 >B; B 102 x10 <A; B 101 x10 <A")
    assert flags(result) == {
        "A": "disputed",
        "A2": "confirmed",
        "B": "duplicate",
        "B2": "duplicate disputed",
    }


def test_one_vague_report_does_not_join_two_deals():
    assert len(run(RULES, "A 100 x10; B 100 x10 <A; C 100 x10 <A").included) == 2


def test_the_other_side_counts_when_the_first_does_not_or_is_ruled_a_second_deal():
    rules = RULES.changed({"agreement": True})
    assert included(run(rules, "A 100 x10 >B no_agreement; B 100 x10 <A")) == "B"
    ruled = run(rules, "A 100 x10 >B; B 100 x10 <A", decisions={"B": True})
    assert (included(ruled), flags(ruled)) == ("A B", {"B": "duplicate"})


def test_sides_agree_by_what_they_sent_though_they_state_the_quality_differently():
    rules = RULES.changed({"differentials": "2026-01-01, fe, 62, 60, 63, 1"})
    assert included(run(rules, "A 100 x10 >B fe=61; B 100 x10 <A fe=61.1")) == "A"


def test_the_inputs_show_neither_a_side_nor_whom_a_contributor_named():
    def stored(text):
        return json.dumps(dump_inputs(inputs(text)))

    assert stored("A 100 x10 >B; B 100 x10") == stored("A 100 x10; B 100 x10 <A")
    assert stored("A 100 x10 >B; B 120 x10 <X") == stored("A 100 x10; B 120 x10")


@given(
    st.lists(
        st.tuples(st.permutations("ABCD"), st.sampled_from(["sells", "buys", "both"])), max_size=8
    ),
    st.randoms(),
)
def test_every_deal_counts_once_whoever_reports_it_and_in_any_order(deals, chance):
    rows = []
    for number, ((seller, buyer, *_), who) in enumerate(deals):
        if who != "buys":
            rows.append(f"{seller} {100 + number} x{10 + number} >{buyer} 2026-03-0{number + 1}")
        if who != "sells":
            rows.append(f"{buyer} {100 + number} x{10 + number} <{seller} 2026-03-0{number + 1}")
    chance.shuffle(rows)
    counted = sorted(o.point.price for o in run(RULES, ";".join(rows)).included)
    assert counted == [Decimal(100 + number) for number in range(len(deals))]


@pytest.mark.parametrize(
    ("said", "meant"),
    [
        ("ALDGROVE STEEL", "1"),
        ("Aldgrove Steel, Inc.", "1"),
        ("Aldgrove", "1"),
        ("Aldgorve Steel", "1"),
        ("Muller and Sohne", "4"),
        ("Brimwick", None),
        ("Mill 13", None),
        ("Aldgrove Steel Trading House", None),
        ("Ltd", None),
    ],
)
def test_a_name_means_a_company_only_if_it_can_be_no_other(said, meant):
    names = ["Aldgrove Steel", "Brimwick Tube", "Brimwick Wire", "Müller & Söhne GmbH", "Mill 12"]
    known = {str(number): name for number, name in enumerate(names, 1)}
    assert Directory(known.items(), known).find(said) == meant


def test_a_deal_that_both_sides_list_twice_is_two_deals():
    twice = "A 100 x10 >B; A 100 x10 >B; B 100 x10 <A"
    assert price(run(RULES, f"{twice}; C 130 x10")) == "115.00"
    assert price(run(RULES, f"{twice}; B 100 x10 <A; C 130 x10")) == "110.00"
