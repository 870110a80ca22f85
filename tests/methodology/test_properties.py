from dataclasses import replace
from datetime import time
from decimal import Decimal
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.methodology import TYPES, Inputs, Point, calculate, preset, preset_names
from portal.methodology.flags import flag_words
from portal.methodology.records import dump_result
from tests.methodology.builders import PERIOD_END, method

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)
# Few distinct values as well as many, so that ties and exact limits occur.
PRICES = st.one_of(st.integers(76, 84).map(lambda n: n * 1000), st.integers(74_000, 86_000)).map(
    lambda cents: Decimal(cents).scaleb(-2)
)
VOLUMES = st.one_of(st.sampled_from([10, 20, 500]), st.integers(1, 100_000)).map(Decimal)
PANELS = st.lists(st.tuples(PRICES, VOLUMES), min_size=6, max_size=16)
ROWS = st.lists(
    st.tuples(
        st.sampled_from("ABCDEFGH"),
        PRICES,
        VOLUMES,
        st.sampled_from(["transaction", "bid", "offer", *TYPES]),
        st.sampled_from([time(15), time(15, 30), time(16, 10), time(16, 31)]),
    ),
    min_size=3,
    max_size=14,
)
RANGE = {"range_low": "760", "range_high": "840"}


def panel(rows):
    return Inputs(PERIOD_END, [Point(f"P{n:02}", f"P{n:02}", *row) for n, row in enumerate(rows)])


def market(rows):
    points = [Point(str(n), *row[:4], time=row[4]) for n, row in enumerate(rows)]
    return Inputs(PERIOD_END, points, parameters=RANGE)


def by_the_letter(rows, cap):
    """capped-vwap, pass by pass: the weights of the included rows, and which were capped."""
    mean = sum(Fraction(price) for price, _ in rows) / len(rows)
    sizes = {
        n: Fraction(v) for n, (p, v) in enumerate(rows) if abs(Fraction(p) - mean) <= mean / 20
    }
    if len(sizes) <= 5 or len(sizes) * cap <= 1:
        return {n: Fraction(1, len(sizes)) for n in sizes}, set()
    capped = set()
    while True:
        free = sum(size for n, size in sizes.items() if n not in capped)
        left = 1 - cap * len(capped)
        weights = {n: cap if n in capped else left * size / free for n, size in sizes.items()}
        over = {n for n, weight in weights.items() if weight > cap}
        if not over:
            return weights, capped
        capped |= over


@seeded
@given(PANELS, st.sampled_from(["0.20", "0.125", "0.35"]))
def test_capped_vwap_agrees_with_capping_pass_by_pass(rows, cap):
    weights, capped = by_the_letter(rows, Fraction(cap))
    result = calculate(method(cap=cap), panel(rows))
    assert {n: o.weight for n, o in enumerate(result.outcomes) if o.included} == weights
    assert {n for n, o in enumerate(result.outcomes) if o.has("capped")} == capped
    exact = sum(weight * Fraction(rows[n][0]) for n, weight in weights.items())
    cents = floor(exact * 100 + Fraction(1, 2))
    assert result.price == (Decimal(cents) / 100 if weights else None)


@seeded
@given(PANELS)
def test_no_weight_is_above_the_cap_with_more_than_five_included(rows):
    result = calculate(method(range="1"), panel(rows))
    assert len(result.included) > 5
    assert max(outcome.weight for outcome in result.outcomes) <= Fraction(1, 5)


@seeded
@given(ROWS)
def test_no_contributor_is_above_its_cap_where_the_cap_can_be_met(rows):
    totals = {}
    for outcome in calculate(preset("two-stage-vwap"), market(rows)).included:
        who = outcome.point.contributor
        totals[who] = totals.get(who, 0) + outcome.weight
    assert all(total <= max(Fraction(2, 5), Fraction(1, len(totals))) for total in totals.values())


@pytest.mark.parametrize("name", preset_names())
@settings(seeded, max_examples=40)
@given(ROWS, st.dictionaries(st.sampled_from("012345"), st.booleans(), max_size=2))
def test_the_price_is_a_weighted_mean_of_the_included_points(name, rows, decisions):
    result = calculate(preset(name), replace(market(rows), decisions=decisions))
    assert all(o.weight >= 0 and (o.included or not o.weight) for o in result.outcomes)
    assert all(flag_words(flag) for outcome in result.outcomes for flag in outcome.flags)
    assert sum(o.weight for o in result.outcomes) == (0 if result.exact is None else 1)
    if result.exact is not None:
        prices = [outcome.point.price for outcome in result.included]
        assert min(prices) <= result.exact <= max(prices)
        assert result.exact == sum(o.weight * Fraction(o.point.price) for o in result.outcomes)


@pytest.mark.parametrize("name", preset_names())
@settings(seeded, max_examples=30)
@given(ROWS, st.randoms(), st.booleans())
def test_the_order_of_the_points_shows_nowhere_in_the_result(name, rows, random, options):
    methodology = method(name, duplicates=options, concentration=options)
    inputs = market(rows)
    shuffled = replace(inputs, points=random.sample(inputs.points, len(rows)))
    assert dump_result(calculate(methodology, shuffled)) == dump_result(
        calculate(methodology, inputs)
    )
