from dataclasses import replace
from decimal import Decimal

import pytest

from portal.intake.model import Field
from portal.intake.questions import Ambiguous
from tests.intake.builders import DEALS, TOP, column, places, read, read_column, values


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,050", "998.5"], ["1050", "998.5"]),
        (["1,050", "998,5"], ["1.05", "998.5"]),
        (["1.050", "1.200.000"], ["1050", "1200000"]),
        (["1,050", "990"], ["1050", "990"]),
        (["1.833", "0.710"], ["1.833", "0.71"]),
        (["1\u00a0050,50 €", "€ 850,-"], ["1050.5", "850"]),
        (["1'050.50", "CHF 2’000"], ["1050.5", "2000"]),
        (["Rs. 1,05,000", "Rs.50/-"], ["105000", "50"]),
        (["(5.25)", "5.25-", "−5.25", "-$5.25", "$(5.25)"], ["-5.25"] * 5),
        (["0.48000000000000004", "850.0999999999999"], ["0.48", "850.1"]),
        (["840.000000000000000001"], ["840.000000000000000001"]),
        (["1.5E+03", "８５０", "'850", " 850 "], ["1500", "850", "850", "850"]),
    ],
)
def test_the_whole_column_settles_its_style(cells, expected):
    assert column("number", cells) == [Decimal(text) for text in expected]


@pytest.mark.parametrize(
    "cell",
    [
        "NaN",
        "inf",
        "1e9",
        "1_050",
        "850-860",
        "5k",
        "12 50",
        "1,0,5",
        "8.5.0",
        "10²",
        "(5",
        "9" * 30,
    ],
)
def test_what_is_not_one_number_is_a_problem_with_its_place(cell):
    table = read_column("number", ["850", cell, "860"])
    assert places(table) == [(3, "x")]
    assert table.lines == [2, 4]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_lone_1050_gets_a_question_with_both_readings(delimiter):
    with pytest.raises(Ambiguous, match=r"“x”.*could be 1050 or 1\.05") as asked:
        column("number", ["1,050"], delimiter)
    question = asked.value
    assert (question.option, question.column, question.headers) == ("decimal", "x", ["id", "x"])
    answers = [column("number", ["1,050"], decimal=choice.value) for choice in question.choices]
    assert answers == [[1050], [Decimal("1.05")]]


def test_three_decimals_in_plain_csv_need_no_question():
    assert column("number", ["1.833", "1.826"], ",") == [Decimal("1.833"), Decimal("1.826")]


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1.050"], ";"), (["990", "1.050"], ","), (["990", "1,050"], ";"), (["8.5", "8,5"], ";")],
)
def test_signs_that_conflict_get_a_question(cells, delimiter):
    with pytest.raises(Ambiguous):
        column("number", cells, delimiter)


def test_another_column_can_settle_the_mark_and_a_note_says_so():
    table = read("date;contributor;price;volume\n2026-03-16;A;850,50;1.200\n")
    assert table.columns["volume"] == [1200]
    assert "“1.200” is read as 1200" in table.notes[0]


def test_one_slip_does_not_turn_thousands_into_decimals():
    rows = "".join(f'2026-03-16,A,850.50,"{volume}"\n' for volume in ("1,200", "3,400", "12,5"))
    with pytest.raises(Ambiguous, match="volume"):
        read(TOP + rows)


def test_a_cell_in_the_other_style_is_a_problem():
    assert places(read_column("number", ["850.5", "1,05", "851.5"])) == [(3, "x")]
    assert places(read_column("number", ["850.5"], decimal="comma")) == [(2, "x")]


def test_units_of_headers_and_cells_reach_the_caller():
    fields = [replace(field, converts=True) for field in DEALS]
    table = read(
        "date,contributor,Price ($/cwt),Qty\n"
        "2026-03-16,A,42.5,500 MT\n2026-03-16,B,USD 850/short ton,20\n",
        fields,
    )
    assert [row[2:] for row in values(table)] == [(Decimal("42.5"), 500), (850, 20)]
    first, second = (row.units for row in table.rows)
    assert (first["price"].text, first["price"].measure) == ("$/cwt", "cwt")
    assert first["volume"].measure == "tonne"
    assert (second["price"].currencies, second["price"].measure) == ({"USD"}, "short ton")
    assert "volume" not in second


@pytest.mark.parametrize("header", ["Volume ('000 t)", "Volume 000 t"])
def test_a_scale_in_a_header_is_not_dropped(header):
    table = read(f"date,contributor,price,{header}\n2026-03-16,A,850,5\n")
    assert table.units["volume"][0].other == "000"


def test_a_row_of_units_below_the_headers_belongs_to_them():
    table = read(TOP + ",,EUR/t,-\n2026-03-16,A,850,5\n")
    assert len(values(table)) == 1
    assert table.units["price"][0].currencies == {"EUR"}


@pytest.mark.parametrize(
    "cells", [["$850", "€851", "USD 852"], ["5 MT", "6 lbs", "7 tonnes"], ["5 MT", "6 st", "7 MT"]]
)
def test_mixed_units_are_a_problem_where_the_caller_cannot_convert(cells):
    assert places(read_column("number", cells)) == [(3, "x")]


def test_a_cell_may_not_contradict_its_header():
    table = read("date,contributor,Price (USD),volume\n2026-03-16,A,€850,5\n")
    assert "the header says “USD”" in table.problems[0].message


def test_units_may_differ_between_groups():
    fields = [Field("product"), Field("price", "number", units_per="product")]
    assert places(read("product,price\nA,$5\nB,€6\nB,€7\nB,$8\n", fields)) == [(5, "price")]
