from decimal import Decimal

import pytest

from portal.methodology import Past, calculate, preset
from portal.methodology.advice import comparisons, slip, suggestions, what_if
from portal.methodology.history import Trace, traces
from tests.methodology.builders import inputs, method, price, run

NEAR, CLUSTER = "Near the boundary", "Cluster"
REGULAR, REFER = "Regular contributor", "Needs clarification"
CORE = "A 620; B 620; C 620; D 620; E 620; "


def track(text):
    """Latest first: . plain, f flagged, e highest or lowest, - nothing."""
    return [None if c == "-" else Trace(Decimal(1), None, True, c == "f", c == "e") for c in text]


def advice(text, past=".", confirmed=(), history=None, **settings):
    """For X, with the range 600 to 650."""
    ranged = method("ranged-average", range_low=600, range_high=650, **settings)
    result = run(ranged, CORE + text, history=history or {})
    return [
        s.title for s in suggestions(ranged, result, {"X": track(past)}, confirmed).get("X", [])
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("X 660; Y 650", [NEAR]),
        ("X 595; Y 605", [NEAR]),
        ("X 660; Y 649.99", []),  # not near X
        ("X 655; Y 661", []),  # not near the limit
        ("X 655", []),
        ("X 660.01; Y 655", []),
        ("X 661; Y 651; Z 671", [CLUSTER]),
        ("X 661; Y 651; Z 671.01", []),
        ("X 660; Y 665; Z 670", []),  # a cluster is further out
        ("X 650; Y 650", []),  # in range
    ],
)
def test_neighbours_speak_for_re_inclusion(text, expected):
    assert advice(text) == expected


@pytest.mark.parametrize(
    ("past", "regular"),
    [
        ("..........---", True),
        (".........----....", False),
        ("ff........---", True),
        ("fff..........", False),
        (".............fff", True),
        ("eeeee.....---", True),
        ("eeeeee.....--", False),
    ],
)
def test_a_regular_contributor_is_suggested_for_re_inclusion(past, regular):
    assert advice("X 670", past) == [REGULAR] * regular


@pytest.mark.parametrize(
    ("text", "past", "expected"),
    [
        ("X 661", "----.", [REFER]),
        ("X 661", "", [REFER]),
        ("X 661", "---.", []),
        ("X 660", "----.", []),
        ("X 682", ".", []),  # exactly 10% from the median, 620
        ("X 682.01", ".", [REFER]),
        ("X 557.99", ".", [REFER]),
    ],
)
def test_a_stranger_or_a_far_price_is_referred(text, past, expected):
    assert advice(text, past) == expected


def test_a_far_price_is_not_suggested_for_re_inclusion_until_it_is_confirmed():
    text = "X 700; Y 701; Z 702"
    assert advice(text) == [REFER]
    assert advice(text, confirmed={"X"}) == [CLUSTER]
    assert advice(text, confirm_first=False) == [CLUSTER, REFER]


def test_a_jump_in_price_is_referred_in_range_or_not():
    history = {"X": Past(Decimal(500), Decimal(0), 0)}
    assert advice("X 620", history=history) == [REFER]
    assert advice("X 655; Y 650", history=history) == [REFER]
    assert advice("X 655; Y 650", history=history, confirmed={"X"}) == [NEAR]


def test_an_unusual_volume_is_referred_without_barring_re_inclusion():
    # The mean is 800, so the limit is 840.
    text = "A 780 x1; B 780 x1; C 780 x1; D 780 x1; Y 835 x1; X 845 x9"
    result = run("capped-vwap", text, history={"X": Past(Decimal(845), Decimal(1), 1)})
    found = suggestions(preset("capped-vwap"), result, {})["X"]
    assert [(s.action, s.title) for s in found] == [("include", NEAR), ("refer", REFER)]
    assert found[0].evidence == (
        "It is 5 outside the limit of 840, and another submission, 835, is within 10 of both."
    )


def test_nearness_is_measured_from_the_exact_limit_and_not_the_one_shown():
    # The mean is 799.99998 and the limit 839.999979, shown as 840. X is over 10 from it.
    result = run("capped-vwap", "A 790 x1; B 790 x1; C 729.9999 x1; Y 840 x1; X 850 x1")
    assert suggestions(preset("capped-vwap"), result, {"X": track(".")}).get("X") is None


def test_a_methodology_without_the_step_suggests_nothing():
    result = run("two-stage-vwap", "A 100 x1; B 100 x1; X 200 x1")
    assert suggestions(preset("two-stage-vwap"), result, {}) == {}


def test_one_slip_is_reported_with_the_points_that_it_pushed_out():
    # Without S the mean is 865, so 821.75 to 908.25: D would still be out.
    result = run("capped-vwap", "A 845 x1; B 850 x1; C 855 x1; D 910 x1; S 8500 x1")
    report = slip(preset("capped-vwap"), result)
    assert result.price is None
    assert report.culprit.point.key == "S"
    assert [o.point.key for o in report.pushed_out] == ["A", "B", "C"]


def test_an_outlier_that_harms_no_other_point_is_no_slip():
    result = run("capped-vwap", "A 800 x1; B 800 x1; C 800 x1; D 900 x1")
    assert slip(preset("capped-vwap"), result) is None


def test_what_if_adds_to_the_decisions_already_made():
    given = inputs("A 800 x1; B 810 x1; C 820 x1", decisions={"A": False})
    assert price(what_if(preset("capped-vwap"), given, {"B": False})) == "820.00"
    assert given.decisions == {"A": False}


def test_a_period_leaves_a_trace_of_each_counted_contributor():
    result = run("capped-vwap", "A 790 x5; B 800 x6; C 805 x7; D 900 x8; E 100 x1 bid")
    assert traces(result) == {
        "A": Trace(790, 5, included=True, flagged=False, extreme=True),
        "B": Trace(800, 6, included=True, flagged=False, extreme=False),
        "C": Trace(805, 7, included=True, flagged=False, extreme=False),
        "D": Trace(900, 8, included=False, flagged=True, extreme=True),
    }


def test_a_point_is_compared_with_the_others_its_last_price_and_its_habit():
    given = inputs("A 510; B 500; C 490 bid", history={"A": Past(Decimal(512), Decimal(0), 0)})
    earlier = [Trace(Decimal(n), None, True, False, False) for n in (512, 900, 483)]
    tracks = {"A": [earlier[0], None, *earlier[1:]]}
    published = [Decimal(505), Decimal(1), None, Decimal(480)]  # A was 7 and 3 above
    found = comparisons(given, calculate(preset("survey"), given), tracks, published)
    assert found == {"A": (15, -2, 5), "B": (0, None, None), "C": (-15, None, None)}
