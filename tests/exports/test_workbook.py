from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from io import BytesIO
from zipfile import ZipFile
from zoneinfo import ZoneInfo

import pytest

from exports import workbook as module
from exports.workbook import Column, Formula, Styled, number_format, table_workbook
from tests.exports.spreadsheet import opened


def cells(*values, column=None):
    book = opened(table_workbook("Prices", [column or Column("Value")], [[v] for v in values]))
    return book.active["A"][1:]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "#N/A", "007", " a\nb ", "<&>"])
def test_text_stays_text(text):
    book = opened(table_workbook("Prices", [Column(text)], [[text], [Styled(text, bold=True)]]))
    assert [(cell.value, cell.data_type) for cell in book.active["A"]] == [(text, "s")] * 3


def test_only_a_formula_is_a_formula():
    found = cells(Formula("=1+1"), "=1+1", 2)
    assert [cell.data_type for cell in found] == ["f", "s", "n"]


def test_characters_that_would_break_the_file_are_replaced():
    assert cells("a\x00b\uffffc\ud800")[0].value == "a\ufffdb\ufffdc\ufffd"


def test_text_too_long_for_a_cell_shows_that_it_was_cut():
    assert cells("a" * 40_000, column=Column("Note", wrap=True))[0].value == "a" * 32_766 + "…"


def test_numbers_are_numbers_in_their_columns_format():
    column = Column("Price", format=number_format(2))
    found = cells(Decimal("1050.25"), None, Fraction(1, 4), 0, column=column)
    assert [cell.value for cell in found] == [1050.25, None, 0.25, 0]
    assert found[0].number_format == "#,##0.00"


def test_dates_are_dates_and_a_time_is_shown_on_its_own_clock():
    moment = datetime(2026, 3, 9, 23, 59, 59, 999_999, ZoneInfo("America/New_York"))
    found = cells(date(2026, 3, 7), moment, time(16, 30), 5, date(1899, 12, 1))
    assert [str(cell.value) for cell in found] == [
        "2026-03-07 00:00:00",
        "2026-03-09 23:59:59",
        "16:30:00",
        "5",
        "1899-12-01",  # before any date that Excel has
    ]
    assert [cell.is_date for cell in found] == [True, True, True, False, False]


@pytest.mark.parametrize("value", [0.1, datetime.fromisoformat("2026-03-09 12:00")])
def test_a_float_or_a_time_with_no_zone_is_a_programming_error(value):
    with pytest.raises((TypeError, ValueError), match=r"cannot hold a float|needs its zone"):
        cells(value)


def test_a_table_is_set_up_to_be_read_and_printed():
    columns = [Column("Day", 12), Column("Note", 20, wrap=True)]
    sheet = opened(table_workbook("Prices", columns, [[None, "one\ntwo\nthree"]])).active
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("A2", "$1:$1")
    assert (sheet.auto_filter.ref, sheet.column_dimensions["B"].width) == ("A1:B2", 20)
    assert sheet.page_setup.orientation == "landscape"
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert sheet.row_dimensions[2].height == 45


def test_any_title_makes_a_valid_sheet_name_and_a_literal_footer():
    data = table_workbook("'Coil [US/EU]: P&F?\x00 and a long tail", [Column("Day")], [])
    assert opened(data).sheetnames == ["Coil US EU P&F \ufffd and a lo"]
    assert b"P&amp;&amp;F" in ZipFile(BytesIO(data)).read("xl/worksheets/sheet1.xml")


def test_the_properties_name_no_person():
    properties = opened(table_workbook("Prices", [Column("Day")], [])).properties
    assert (properties.creator, properties.lastModifiedBy) == ("CPCP", None)


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(module, "MOST_ROWS", 2)
    book = opened(table_workbook("Points", [Column("N")], ([n] for n in range(4))))
    assert {sheet.title: [row[0] for row in sheet.values] for sheet in book} == {
        "Points": ["N", 0, 1],
        "Points 2": ["N", 2, 3],
    }
