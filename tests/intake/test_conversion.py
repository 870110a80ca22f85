from fractions import Fraction

import pytest

from portal.errors import Refusal
from portal.intake.conversion import LABELS, Converter
from portal.intake.model import Field
from portal.intake.questions import Question
from portal.intake.reader import read_table

FIELDS = [Field(name, "number", converts=True) for name in ("price", "volume")]
TONNES_IN_A_SHORT_TON = Fraction("0.90718474")


def factors(text, unit="short ton", currency="USD", **answers):
    """Those of the last row."""
    table = read_table(text.encode(), "deals.csv", [*FIELDS, *LABELS])
    assert not table.problems
    found = Converter(table, answers).conversions(list(table.rows)[-1], currency, unit)
    return tuple(found[name].factor if name in found else 1 for name in ("price", "volume"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Price,Volume\n1,1", (1, 1)),
        ("Price (USD/short ton),Volume\n1,1", (1, 1)),
        ("Price ($/cwt),Volume (lbs)\n1,1", (20, Fraction(1, 2000))),
        ("Price ($/lb),Volume (cwt)\n1,1", (2000, Fraction(1, 20))),
        ("Price,Volume\n1 USD/MT,1 tonnes", (TONNES_IN_A_SHORT_TON, 1 / TONNES_IN_A_SHORT_TON)),
        ("Price,Price unit,Volume,UOM\n1,cwt,1,ST", (20, 1)),
        ("Price,Unit,Volume (st),Currency\n1,$/cwt,1,USD", (20, 1)),
        ("Price ($/st),Volume (tons),Volume unit\n1,1,long ton", (1, Fraction(112, 100))),
    ],
)
def test_stated_units_convert_by_their_legal_definitions(text, expected):
    assert factors(text) == expected


def test_a_product_in_tonnes_converts_the_other_way():
    assert factors("Price ($/cwt),Volume (kg)\n1,1", "tonne") == (
        20 / TONNES_IN_A_SHORT_TON,
        Fraction(1, 1000),
    )


@pytest.mark.parametrize(
    ("text", "option", "answer", "expected"),
    [
        ("Price ($/ton),Volume\n1,1", "price_unit", "short-ton", (1, 1)),
        ("Price ($/st),Volume (t)\n1,1", "volume_unit", "tonne", (1, 1 / TONNES_IN_A_SHORT_TON)),
        ("Price ($/cwt),Volume\n1,1", "volume_unit", "product", (20, 1)),
        ("Price,Volume,UOM\n1,1,LB", "price_unit", "same", (2000, Fraction(1, 2000))),
        ("Price ($/cwt FOB),Volume (st)\n1,1", "price_unit", "product", (20, 1)),
        ("Price ($/st),Volume\n1,5 lb\n1,5", "volume_unit", "product", (1, 1)),
    ],
)
def test_an_unclear_unit_is_asked_about(text, option, answer, expected):
    with pytest.raises(Question) as asked:
        factors(text)
    assert asked.value.option == option
    assert answer in dict(asked.value.choices)
    assert factors(text, **{option: answer}) == expected


def test_an_answer_does_not_overrule_a_clear_unit_or_settle_another_doubt():
    assert factors("Price ($/cwt),Volume (st)\n1,1", price_unit="tonne") == (20, 1)
    with pytest.raises(Question, match="which ton"):
        factors("Price ($/ton),Volume\n1,1", price_unit="product")


@pytest.mark.parametrize(
    ("text", "unit", "why"),
    [
        ("Price,Volume (000 st)\n1,1", "short ton", "has a scale"),
        ("Price ($/st),Volume (kt)\n1,1", "short ton", "kt cannot be converted"),
        ("Price (EUR/st),Volume\n1,1", "short ton", "is not USD"),
        ("Price (cents/lb),Volume\n1,1", "short ton", "is not USD"),
        ("Price,Volume,Currency\n1,1,CAD", "short ton", "is not USD"),
        ("Price,Volume ($)\n1,1", "short ton", "is not a volume"),
        ("Price ($/st),Price unit,Volume\n1,cwt,1", "short ton", "disagree"),
        ("Price,Volume,UOM\n1,1,coils", "short ton", "not a unit"),
        ("Price ($/tonne),Volume (MT)\n1,1", "barrel", "cannot be converted to barrel"),
        ("Price ($/kg),Volume\n1,1", "100 kg", "cannot be converted to 100 kg"),
    ],
)
def test_what_cannot_be_converted_is_refused(text, unit, why):
    with pytest.raises(Refusal, match=why) as refused:
        factors(text, unit)
    assert not isinstance(refused.value, Question)


@pytest.mark.parametrize(
    ("headers", "why"),
    [
        ("Price USD/100kg,Volume", "has a scale"),
        ("Price c/lb,Volume", "is not USD"),
        ("Price,Volume M lbs", "has a scale"),
        ("Price $/st,Volume KMT", "kt cannot be converted"),
        ("Price per coil,Volume", "says “coil”"),
        ("price_per_bundle,Volume", "says “bundle”"),
    ],
)
def test_a_unit_outside_brackets_is_not_taken_for_part_of_the_name(headers, why):
    with pytest.raises(Refusal, match=why):
        factors(f"{headers}\n1,1")


def test_tonnes_may_be_spelled_with_a_stroke_or_stops():
    expected = TONNES_IN_A_SHORT_TON, 1 / TONNES_IN_A_SHORT_TON
    assert factors("Price (USD/M.T.),Volume (M/T)\n1,1") == expected


def test_beside_a_weight_in_pounds_a_price_can_be_said_to_be_per_hundredweight():
    assert factors("Price,Volume (lbs)\n1,1", price_unit="cwt") == (20, Fraction(1, 2000))


@pytest.mark.parametrize(
    "text",
    ["Figures in metric tonnes\nPrice,Volume\n1,1", "Price,Volume\n1,1\n\nNote:,figures in MT"],
)
def test_a_unit_in_a_title_or_a_note_is_asked_about(text):
    with pytest.raises(Question, match="the file says"):
        factors(text)
    assert factors(text, price_unit="tonne", volume_unit="product") == (TONNES_IN_A_SHORT_TON, 1)


@pytest.mark.parametrize(
    "text",
    [
        "Prices in US$ per short ton\nPrice,Volume\n1,1",
        "Prepared by Ron, up 5% on the week\nPrice,Volume\n1,1",
        "Converted from EUR per tonne\nPrice (USD/st),Volume (st)\n1,1",
    ],
)
def test_a_title_that_leaves_no_doubt_gets_no_question(text):
    assert factors(text) == (1, 1)
