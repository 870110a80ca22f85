"""What makes a long replay quick, each against the plain way."""

from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import product
from math import floor
from random import Random

import pytest

from portal.errors import Refusal
from portal.methodology import TYPES, Inputs, Past, Point, calculate, preset, preset_names, replay
from portal.methodology.exact import EXACT, shown_mean
from tests.methodology.builders import PERIOD_END, inputs, method


def some_points(chance):
    return [
        Point(
            str(n),
            chance.choice("ABCDEFGHIJKL"),
            Decimal(chance.randint(740, 860)),
            Decimal(chance.choice([10, 10, 20, 500, chance.randint(1, 900)])),
            chance.choice(["transaction"] * 12 + list(TYPES)),
        )
        for n in range(chance.randint(1, 16))
    ]


def weighed(result):
    return result.exact, result.low, result.high, [(o.included, o.weight) for o in result.outcomes]


def test_a_shown_mean_is_the_quotient_with_halves_away_from_zero():
    chance = Random(1)
    for _ in range(2000):
        total = Decimal(chance.randint(-300, 300)).scaleb(-chance.randint(0, 6))
        count = chance.randint(1, 12)
        steps = floor(abs(Fraction(total)) / count * 10_000 + Fraction(1, 2))
        sign = "-" if total < 0 and steps else ""
        with localcontext(EXACT):
            mean = shown_mean(total, Decimal(count))
        assert str(mean) == f"{sign}{steps // 10_000}.{steps % 10_000:04}"


@pytest.mark.parametrize(
    "rules",
    [*map(preset, preset_names()), method(variance_action="exclude")],
    ids=[*preset_names(), "excluding"],
)
def test_prices_alone_are_those_of_the_whole_methodology(rules):
    chance = Random(2)
    given = {"range_low": "760", "range_high": "840"}
    periods = [Inputs(PERIOD_END, some_points(chance), parameters=given) for _ in range(30)]
    alone = replay(rules.for_prices_alone(), periods)
    assert list(map(weighed, alone)) == list(map(weighed, replay(rules, periods)))


def test_points_in_no_group_weigh_as_if_each_had_its_own():
    chance = Random(3)
    for _ in range(200):
        rules = method(cap=chance.choice(["0.125", "0.2", "0.35", "1"]))
        points = some_points(chance)
        alone = weighed(calculate(rules, Inputs(PERIOD_END, points)))
        for point in points:
            point.group = point.contributor
        assert alone == weighed(calculate(rules, Inputs(PERIOD_END, points)))


def test_a_replay_starts_with_no_history_whatever_it_is_given():
    given = inputs("A 800 x10", history={"A": Past(Decimal(1), Decimal(1), 1)})
    [result] = replay(method(), [given])
    assert result.outcomes[0].flags == ()


def passes(rules, kind, price, volume):
    if price is None:
        return False
    try:
        rules.check(Point("1", "A", price, volume, kind))
    except Refusal:
        return False
    return True


@pytest.mark.parametrize("name", preset_names())
def test_columns_are_taken_only_if_every_mix_of_their_cells_is(name):
    chance = Random(4)
    cells = [None, *map(Decimal, ["-1", "0", "0.01", "5", "800", "1e14"] + ["20"] * 6)]
    for rules in (method(name), method(name, signed=True)):
        for _ in range(200):
            columns = chance.sample(list(TYPES), 2), *(chance.choices(cells, k=3) for _ in "pv")
            each = all(passes(rules, *mix) for mix in product(*columns))
            assert rules.takes_all(*columns) == each
