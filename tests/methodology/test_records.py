import json
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from portal.methodology import Past, calculate
from portal.methodology.records import (
    dump_inputs,
    dump_point,
    dump_result,
    load_inputs,
    load_point,
    load_result,
)
from tests.methodology.builders import inputs, method, points, run


def stored(record):
    return json.loads(json.dumps(record))


def test_a_point_is_stored_in_a_fixed_layout_with_no_floats():
    (point,) = points("A 800.50 x1000 bid 2026-03-02 00:00 @B fe=61.0 delivery=FOB unconfirmed")
    point = replace(point, low=Decimal(0), high=Decimal(1601))
    record = {
        "key": "A",
        "contributor": "A",
        "price": "800.5",
        "volume": "1000",
        "type": "bid",
        "day": "2026-03-02",
        "time": "00:00:00",
        "low": "0",
        "high": "1601",
        "counterparty": "B",
        "figures": {"fe": "61"},
        "terms": {"delivery": "FOB"},
        "marks": ["unconfirmed"],
    }
    assert dump_point(point) == record
    assert load_point(record) == point


def test_inputs_come_back_as_they_were():
    given = inputs(
        "A 0 x1; B -1.5",
        history={"A": Past(Decimal("799.25"), Decimal(300), 3)},
        decisions={"B": False},
        parameters={"range_low": "600"},
        carried={"deal_average": Fraction(301, 3)},
        previous_points=points("C 90 x2"),
        final=False,
    )
    assert load_inputs(stored(dump_inputs(given))) == given


def test_a_periods_settings_can_be_stored_after_they_have_been_read():
    ore = method("tiered-vwap", floating_as_premium=True)
    forwards = ({"day": date(2026, 3, 7), "price": Decimal("101.5")},)
    given = inputs("A 2 x1 floating", parameters={"forwards": forwards})
    assert calculate(ore, load_inputs(stored(dump_inputs(given)))).price == Decimal("103.5")


def test_a_result_keeps_its_exact_weights_flags_and_figures():
    text = "A 800 x1; B 801 x1; C 801 x1; D 900 x1; E 1 bid"
    result = run(method(concentration="0.25"), text)
    record = stored(dump_result(result))
    loaded = load_result(record)
    assert (loaded.exact, loaded.price) == (Fraction(2402, 3), Decimal("800.67"))
    assert [o.weight for o in loaded.outcomes] == [Fraction(1, 3)] * 3 + [0, 0]
    assert [o.flags for o in loaded.outcomes] == [o.flags for o in result.outcomes]
    assert (loaded.flags, loaded.figures) == (result.flags, result.figures)
    assert dump_result(loaded) == record
