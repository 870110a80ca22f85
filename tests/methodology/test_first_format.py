"""Calculations that 1.0.0 stored keep their results, and its methodologies get the mended rules."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from portal.methodology import calculate, parse_methodology
from portal.methodology.records import load_inputs, load_result
from portal.workflow.assessment.backtests import as_today

FILE = Path(__file__).parents[1] / "operations" / "released" / "1.0-calculations.json"
STORED = json.loads(FILE.read_text(encoding="utf-8"))
# The price then, and the price that the same points give now.
PRICES = {
    "a traded quote": ("71", "70"),
    "several days": ("71", "73"),
    "a pair": ("43", "43"),
    "a quote inside a pair": ("43", "41"),
    "a normalised pair": ("45", "45"),
    "before the first table": ("105", "110"),
    "concentration": ("800", "800"),
    "talk in a blend": ("537.5", "475"),
    "talk as a deal": ("105", "100"),
}


def facts(result):
    points = [(o.point.key, o.counted, o.included, o.weight, o.flags) for o in result.outcomes]
    return result.exact, result.low, result.high, result.flags, points


@pytest.mark.parametrize("name", STORED)
def test_a_stored_calculation_gives_what_it_gave(name):
    record = STORED[name]
    result = calculate(parse_methodology(record["definition"]), load_inputs(record["inputs"]))
    assert result.price == Decimal(PRICES[name][0])
    assert facts(result) == facts(load_result(record["result"]))


@pytest.mark.parametrize("name", STORED)
def test_a_stored_methodology_follows_the_mended_rule_in_a_new_calculation(name):
    record = STORED[name]
    rules, inputs = parse_methodology(record["definition"]), load_inputs(record["inputs"])
    result = calculate(rules, as_today(inputs))
    assert result.price == Decimal(PRICES[name][1])
    assert facts(result) != facts(load_result(record["result"]))


def test_a_stored_term_may_be_called_group():
    record = STORED["a normalised pair"]
    renamed = json.loads(json.dumps(record).replace("delivery", "group"))
    inputs = replace(load_inputs(renamed["inputs"]), final=True)
    assert calculate(parse_methodology(renamed["definition"]), inputs).price == 45
