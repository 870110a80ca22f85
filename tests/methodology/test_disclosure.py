import random
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from portal.methodology import Inputs, Point, calculate, preset
from portal.methodology.disclosure import (
    WITHHELD,
    Limits,
    band,
    deals_in_log,
    market_figures,
    reveal_together,
    revealing,
    step_for,
)
from tests.methodology.builders import inputs, method, run

CENT = Decimal("0.01")
FIVE = "A 871.37 x310; B 884.91 x425; C 893.53 x290; D 879.19 x365; E 887.35 x505"


def figures(result, consenting=(), earlier=(), limits=None):
    log = deals_in_log(result, consenting)
    return market_figures(result, result.price, CENT, limits or Limits(), log, earlier)


def test_a_market_is_described_in_rounded_figures():
    assert figures(run("capped-vwap", f"{FIVE}; F 990 x100")) == {
        "points": 5,
        "excluded": 1,
        "lowest_price": "870",
        "highest_price": "900",
        "mean_price": "880",  # 883.27
        "types": {"transaction": "100%"},
        "total_volume": "1900",  # 1,895
        "mean_volume": "380",  # 379
        "smallest_volume": "200–500",
        "largest_volume": "500–1,000",
    }


@pytest.mark.parametrize(
    ("price", "round_to", "step"),
    [
        ("883.27", "0.01", "10"),
        ("100", "0.01", "1"),
        ("100.01", "0.01", "2"),
        ("-430", "0.01", "5"),
        ("1.256", "0.001", "0.02"),
        ("0", "0.001", "0.01"),
        ("104", "0.50", "5"),
    ],
)
def test_the_step_is_a_hundredth_of_the_price_and_ten_roundings_at_least(price, round_to, step):
    assert step_for(Decimal(price), Decimal(round_to)) == Decimal(step)


@pytest.mark.parametrize(
    ("volume", "said"),
    [
        ("0.5", "0.5–1"),
        ("1", "1–2"),
        ("199.99", "100–200"),
        ("200", "200–500"),
        ("9999", "5,000–10,000"),
    ],
)
def test_bands(volume, said):
    assert band(Decimal(volume)) == said


@pytest.mark.parametrize(
    ("volumes", "shown"),
    [
        ("10 10 10 10", False),
        ("10 10 10 10 10", True),
        ("700 75 75 75 75", False),
        ("699 76 75 75 75", True),
        ("450 400 50 50 50", False),
        ("450 399 51 50 50", True),
    ],
)
def test_figures_need_five_contributors_none_with_70_and_no_two_with_85_per_cent(volumes, shown):
    rows = (f"C{n} {851 + n} x{volume}" for n, volume in enumerate(volumes.split()))
    given = figures(run("capped-vwap", "; ".join(rows)), limits=Limits(3, Decimal("0.9")))
    assert (given != {"withheld": WITHHELD}) == shown


def test_a_share_of_the_points_dominates_as_a_share_of_the_volume_does():
    many = "; ".join(f"A {860 + n} x1" for n in range(9))
    assert figures(run("tiered-vwap", f"{FIVE}; {many}")) == {"withheld": WITHHELD}


@pytest.mark.parametrize("change", [{"group": "G"}, {"marks": frozenset({"talk"})}])
def test_a_group_counts_once_and_market_talk_not_at_all(change):
    result = run("tiered-vwap", FIVE)
    for outcome in result.outcomes[:2]:
        outcome.point = replace(outcome.point, **change)
    assert figures(result) == {"withheld": WITHHELD}


def test_volumes_are_withheld_when_few_gave_one_and_shares_go_in_fives():
    rows = "A 500 x900; B 505 bid; C 510 offer; D 507 offer; E 503 offer; F 504 offer"
    given = figures(run("deal-survey-blend", rows))
    assert given["types"] == {"transaction": "15%", "bid": "15%", "offer": "65%"}
    assert ("total_volume" in given, given["volumes_withheld"]) == (False, WITHHELD)


def test_an_end_of_the_range_at_which_all_the_others_sit_is_widened():
    # From 880 to 890 and a price of 882, whoever sent 890 would know that the rest sent 880.
    given = figures(run("capped-vwap", "A 880 x9; B 880 x9; C 880 x9; D 880 x9; E 890 x9"))
    assert (given["lowest_price"], given["highest_price"]) == ("870", "890")


def test_those_in_the_log_do_not_count_towards_the_five():
    five, six = run("capped-vwap", FIVE), run("capped-vwap", f"{FIVE}; F 880.50 x120; G 990 x5")
    assert figures(five, ["A"]) == {"withheld": WITHHELD}
    assert figures(six, ["F", "G"])["deals"] == [{"price": "880.5", "volume": "100–200"}]
    everyone = figures(five, list("ABCDE"))
    assert (everyone["withheld"], len(everyone["deals"])) == (WITHHELD, 5)


@pytest.mark.parametrize(
    ("text", "count"), [("A 1 x1; A 2 x1", 1), ("A 1 x1; B 1 x1", 2), ("A 1 x1; B 1 x1; C 1 x1", 0)]
)
def test_a_price_from_one_or_two_contributors_gives_them_away(text, count):
    assert revealing(run("tiered-vwap", text)) == count


def test_two_versions_that_differ_by_a_point_get_no_count_from_which_to_weigh_it():
    def plain_mean(text):
        return calculate(method("trimmed-mean", trim=0), inputs(text))

    six, five = plain_mean(f"{FIVE}; F 880.50 x120"), plain_mean(FIVE)
    assert reveal_together(six, five)
    assert figures(five, earlier=[six]) == {"withheld": WITHHELD}
    assert not reveal_together(five, five)
    assert not reveal_together(plain_mean(f"{FIVE}; F 1 x1; G 2 x1; H 3 x1"), five)


def published(rules, rows):
    points = [Point(str(n), str(n), price, volume) for n, (price, volume) in enumerate(rows)]
    result = calculate(rules, Inputs(date(2026, 3, 7), points))
    return result.price, figures(result)


def other_markets(rows, target, figure, reader):
    """The reader's own figures stay. The target's moves, and a third's makes up for it."""
    for third in set(range(len(rows))) - {target, reader}:
        for move, back in [(1, 0), (-1, 0), (1, -1), (-1, 1), (1, -2), (-1, 2), (2, -1), (-2, 1)]:
            other = [list(row) for row in rows]
            other[target][figure] += move * CENT
            other[third][figure] += back * CENT
            yield other


@pytest.mark.parametrize("name", ["capped-vwap", "tiered-vwap", "trimmed-mean"])
@pytest.mark.parametrize("seed", range(6))
def test_a_contributor_who_reads_everything_can_fix_no_other_price_or_volume(name, seed):
    """Whatever it concluded, another market would have been published in the very same way."""
    chance, rules = random.Random(seed), preset(name).changed({"round_to": "0.01"})
    rows = [
        (chance.randrange(87000, 89500) * CENT, Decimal(chance.randrange(210, 490)))
        for _ in range(3 + seed)
    ]
    seen = published(rules, rows)
    for target in range(1, len(rows)):
        for figure in (0, 1):
            others = other_markets(rows, target, figure, reader=0)
            assert any(published(rules, other) == seen for other in others), (target, figure)
