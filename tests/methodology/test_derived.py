from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from portal.errors import Refusal
from portal.methodology.derived import Rule, Term, conversion
from portal.methodology.formula import Formula

DAY = date(2026, 3, 11)


def worked(formula, **values):
    terms = [Term(code, DAY, Decimal(value)) for code, value in values.items()]
    return Rule("formula", formula).work_out(terms)[0]


@pytest.mark.parametrize(
    ("formula", "values", "price"),
    [
        (
            "hrc - (1.6 * ore + 0.6 * coal)",
            {"HRC": "560", "ORE": "101.25", "COAL": "210"},
            "272.00",
        ),
        ("mean(A, B) + 1.5", {"A": "100.10", "B": "100.15"}, "101.63"),
        ("(P / 1.13 - 30) / (1 - 0.08)", {"P": "791"}, "728.26"),
        ("-max(A, B) + min(A, B, 1)", {"A": "3", "B": "2"}, "-2.00"),
        ("A / 3 * 3", {"A": "0.005"}, "0.01"),
    ],
)
def test_a_formula_is_exact_and_rounded_once(formula, values, price):
    assert worked(formula, **values) == Decimal(price)


def test_a_formulas_numbers_are_not_floats():
    assert Formula("0.1 + 0.2").value({}) == Fraction(3, 10)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "A +",
        "A ** 2",
        "A // 2",
        "A.B",
        "1e9",
        "1_000",
        "0x10",
        "open(A, B)",
        "mean(A)",
        "A if A else A",
        "A[0]",
        "'A'",
        "A, B",
        "(" * 240 + "A" + ")" * 240,
        "-" * 600 + "A",
    ],
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(Refusal) as refused:
        Formula(text)
    assert refused.value.field == "formula"


@pytest.mark.parametrize(
    ("unit", "to_unit", "price"),
    [
        ("short ton", "tonne", "936.96"),
        ("short ton", "hundredweight", "42.50"),
        ("tonne", "pound", "0.39"),
    ],
)
def test_units_convert(unit, to_unit, price):
    assert worked(conversion("P", unit, to_unit), P="850") == Decimal(price)


def test_a_unit_that_is_no_weight_does_not_convert():
    with pytest.raises(Refusal, match="Only these units"):
        conversion("P", "barrel", "tonne")


def test_an_average_takes_lows_and_highs_separately():
    terms = [
        Term("S", DAY, *map(Decimal, row)) for row in (("205", "200", "210"), ("208", "205", "211"))
    ]
    assert Rule("average", source="S").work_out(terms) == tuple(
        map(Decimal, ("206.5", "202.5", "210.5"))
    )


@pytest.mark.parametrize(
    ("span", "day", "quoted"),
    [
        ("quarter", "2026-04-30", ["X_2026_Q2", "X_2026_Q3", "X_2026_Q4"]),
        ("quarter", "2026-05-01", ["X_2026_Q3", "X_2026_Q4", "X_2027_Q1"]),
        ("quarter", "2026-12-31", ["X_2027_Q1", "X_2027_Q2", "X_2027_Q3"]),
        ("month", "2026-11-30", ["X_2026_11", "X_2026_12", "X_2027_01"]),
        ("month", "2026-12-01", ["X_2026_12", "X_2027_01", "X_2027_02"]),
        ("year", "2026-12-31", ["X_2026", "X_2027", "X_2028"]),
        ("year", "2027-01-01", ["X_2027", "X_2028", "X_2029"]),
    ],
)
def test_strips_roll(span, day, quoted):
    rules = [Rule("strip", source="X", span=span, position=n) for n in (1, 2, 3)]
    assert [rule.contract(date.fromisoformat(day)) for rule in rules] == quoted


@pytest.mark.parametrize(
    ("span", "first", "last"),
    [
        ("week", "2024-02-11", "2024-02-17"),
        ("month", "2024-02-01", "2024-02-29"),
        ("quarter", "2024-01-01", "2024-03-31"),
        ("year", "2024-01-01", "2024-12-31"),
    ],
)
def test_an_average_covers_its_calendar_period(span, first, last):
    period = Rule("average", source="S", span=span).period(date(2024, 2, 14))
    assert period == (date.fromisoformat(first), date.fromisoformat(last))
