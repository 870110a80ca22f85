"""docs/methodologies.md says what the engine does."""

import re
from pathlib import Path

import pytest

from portal.methodology import from_toml, preset_names
from portal.methodology.definition import GENERAL
from portal.methodology.steps import STEPS
from tests.methodology.builders import method, price, run

PAGE = (Path(__file__).parents[2] / "docs" / "methodologies.md").read_text(encoding="utf-8")


def rows(heading):
    section = PAGE.split(f"## {heading}\n")[1].split("\n## ")[0]
    lines = [line for line in section.splitlines() if line.startswith("| `")]
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]


@pytest.mark.parametrize("name", preset_names())
def test_each_preset_has_a_worked_example_that_is_right(name):
    (row,) = [row for row in rows("Worked examples") if row[0].split("`")[0] == name]
    settings = dict(re.findall(r"(\w+)=([\d.]+)", row[0]))
    assert price(run(method(name, **settings), row[1])) == row[3]


def test_every_step_and_setting_is_documented():
    settings = [*GENERAL, *(setting for step in STEPS.values() for setting in step.settings)]
    assert [name for name in (*STEPS, *(s.key for s in settings)) if f"`{name}`" not in PAGE] == []


def test_the_example_rows_of_the_tables_mean_what_the_page_says():
    tables = {row[0]: row[2] for row in rows("Optional steps") if len(row) == 4}
    del tables["references"]
    ore = method("tiered-vwap", floating_as_premium=True, **tables)
    texts = ("100 fe=61", "100 delivery=FOB", "2 floating 2026-03-02", "100 delivery_days=57")
    found = [price(run(ore, f"A {text} x1")) for text in texts]
    assert found == ["101.50", "109.25", "103.50", None]


def test_the_example_file_works():
    ore = from_toml(PAGE.split("```toml")[1].split("```")[0])
    assert price(run(ore, "A 100 x20000 fe=61; B 50 x19999")) == "101.50"


@pytest.mark.parametrize("row", rows("Examples of optional steps"))
def test_the_examples_of_optional_steps_are_right(row):
    settings = dict(each.split("=") for each in row[0].split("` `"))
    assert price(run(method("tiered-vwap", **settings), row[1])) == row[3]
