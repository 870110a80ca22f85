"""A price that is reported as a low and a high."""

import pytest

from tests.methodology.builders import flags, method, price, run, weights


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("A 40..46", (40, 46)),
        ("A 40..46; B 44..50; C 45", (40, 50)),
        ("A 40..46 indicative; B 41 bid; C 45.5 offer; D 47 offer", (41, 45.5)),
        ("A 40..46 indicative; B 39..43 bid", (40, 46)),  # the bid is not wholly within
    ],
)
def test_an_assessed_range_takes_a_pair_at_its_ends(text, ends):
    result = run("assessed-range", text)
    assert (result.low, result.high) == ends


def test_the_points_at_each_end_share_half_of_the_weight():
    result = run("assessed-range", "A 40..46; B 46; C 43")
    assert (price(result), weights(result)) == ("43.00", {"A": "3/4", "B": "1/4"})


def test_normalisation_moves_both_ends():
    rules = method("assessed-range", adjustments="2026-01-01, delivery, DAP, -5")
    result = run(rules, "A 40..46 delivery=DAP; B 4..20 delivery=DAP")
    assert (result.low, result.high) == (35, 41)
    assert flags(result) == {"A": "normalised", "B": "not_above_zero"}


def test_elsewhere_a_pair_is_its_midpoint():
    assert price(run("survey", "A 40..46; B 45")) == "44.00"
