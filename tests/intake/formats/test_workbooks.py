import io
import random
import zipfile
from datetime import date, time
from decimal import Decimal

import pytest
import xlwt
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from portal.errors import Refusal
from portal.intake.model import Field
from portal.intake.questions import Ambiguous, UnmatchedColumns
from tests.intake.builders import (
    HEADERS,
    TWO_DEALS,
    places,
    read,
    values,
    with_part,
    with_shared_texts,
    xls,
    xlsx,
)

TABLE = [HEADERS, [date(2026, 3, 16), "A", 850.5, 100], [date(2026, 3, 17), "B", 860, 250]]
either_format = pytest.mark.parametrize("write", [xlsx, xls])


@either_format
def test_the_table_is_found_behind_a_cover_sheet(write):
    table = read(
        write({"Cover": [["Prices"], ["Date", "March"]], "Deals": [["Title"], [], *TABLE]})
    )
    assert values(table) == TWO_DEALS
    assert (table.sheet, table.lines) == ("Deals", [4, 5])


@either_format
def test_two_sheets_with_tables_get_a_question(write):
    data = write({"March": TABLE, "April": TABLE[:2], "Template": TABLE[:1]})
    with pytest.raises(Ambiguous) as asked:
        read(data)
    assert [choice.value for choice in asked.value.choices] == ["March", "April"]
    assert values(read(data, sheet="april")) == TWO_DEALS[:1]
    with pytest.raises(Ambiguous, match="no sheet “May”"):
        read(data, sheet="May")


@either_format
def test_a_problem_names_the_sheet_row_and_column(write):
    table = read(write({"Deals": [*TABLE, [date(2026, 3, 18), "C", date(2026, 5, 8), 1]]}))
    assert str(table.problems[0]).startswith("sheet “Deals”, row 4, column “price”: ")


@either_format
def test_float_noise_is_dropped_and_numbers_can_be_names(write):
    table = read(write({"S": [HEADERS, [46085, 1001, 0.1 + 0.38000000000000006, 1.05]]}))
    assert values(table) == [(date(2026, 3, 4), "1001", Decimal("0.48"), Decimal("1.05"))]


def test_dates_counted_from_1904_are_the_same_dates():
    data = xlsx({"S": TABLE}, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert values(read(data)) == TWO_DEALS


def test_formats_give_percentages_currencies_and_times():
    def adjust(book):
        book["S"]["A2"].number_format = "0.0%"
        book["S"]["B2"].number_format = "#,##0.00\\ [$€-407]"

    data = xlsx({"S": [["fe", "price", "time"], [0.625, 850, time(16, 30)]]}, adjust)
    table = read(data, [Field("fe", "number"), Field("price", "number"), Field("time", "time")])
    assert values(table) == [(Decimal("62.5"), 850, time(16, 30))]
    assert table.units["price"][0].currencies == {"EUR"}


def test_a_merged_date_holds_for_its_rows_but_a_merged_volume_counts_once():
    def adjust(book):
        book["S"].merge_cells("A2:A3")
        book["S"].merge_cells("D2:D3")

    assert places(read(xlsx({"S": TABLE}, adjust))) == [(3, "volume")]


def test_hidden_sheets_are_left_alone_and_hidden_rows_are_told():
    def adjust(book):
        book["Old"].sheet_state = "hidden"
        book["S"].row_dimensions[3].hidden = True

    table = read(xlsx({"S": TABLE, "Old": TABLE}, adjust))
    assert values(table) == TWO_DEALS
    assert "row 3" in table.notes[0]


def test_errors_and_uncalculated_formulas_are_problems():
    table = read(xlsx({"S": [*TABLE, [date(2026, 3, 18), "#REF!", "=C2+1", 1]]}))
    assert places(table) == [(4, "contributor"), (4, "price")]
    assert "formula" in table.problems[1].message


def test_text_is_joined_from_its_runs_without_phonetic_guides():
    sheet = (
        '<x:worksheet xmlns:x="x"><x:row><x:c t="str"><x:f>A9</x:f><x:v>name</x:v></x:c></x:row>'
        '<x:row><x:c t="inlineStr"><x:is><x:r><x:t>日本</x:t></x:r><x:r><x:t>製鉄</x:t></x:r>'
        "<x:rPh><x:t>ニッポン</x:t></x:rPh></x:is></x:c></x:row></x:worksheet>"
    )
    data = with_part(xlsx({"S": []}), "xl/worksheets/sheet1.xml", [sheet.encode()])
    assert values(read(data, [Field("name")])) == [("日本製鉄",)]


def test_cells_find_their_shared_texts():
    texts = b"<sst><si><t>A_x000D_B</t></si><si><t/></si><si><t>name</t></si></sst>"
    rows = (b'<row><c t="s"><v>%d</v></c></row>' % index for index in (2, 1, 0))
    data = with_part(xlsx({"S": []}), "xl/worksheets/sheet1.xml", [b"<w>", *rows, b"</w>"])
    assert values(read(with_shared_texts(data, [texts]), [Field("name")])) == [("A B",)]


def mangled(data, chance):
    data = bytearray(data)
    for _ in range(3):
        data[chance.randrange(len(data))] = chance.choice(b'019AZaz"<-\0\xff')
    return bytes(data)


def test_damaged_workbooks_are_read_or_refused_but_never_crash():
    chance = random.Random(6)
    new, old = xlsx({"S": TABLE}), xls({"S": TABLE})
    archive = zipfile.ZipFile(io.BytesIO(new))
    names = [name for name in archive.namelist() if name.startswith("xl/") and "theme" not in name]
    refused = 0
    for name in names * 20:
        inside = with_part(new, name, [mangled(archive.read(name), chance)])
        for data in (inside, mangled(new, chance), mangled(old, chance)):
            try:
                read(data)
            except Refusal:
                refused += 1
    assert refused > 50


def test_a_cover_whose_title_names_the_price_is_not_a_table():
    cover = [["Weekly price report"], ["Week 11 of 2026"]]
    fields = [Field("price", "number")]
    table = read(xlsx({"Cover": cover, "Deals": [["Price"], [850]]}), fields)
    assert values(table) == [(850,)]
    assert table.notes == ["Only sheet “Deals” is read, and not “Cover”."]
    with pytest.raises(UnmatchedColumns) as asked:
        read(xlsx({"Cover": cover, "Deals": [["Paid", "Load"], [850, 100]]}), fields)
    assert asked.value.headers == ["Paid", "Load"]


STRUCK_ROWS = [["price", "was"], [700, 1], [850, 900]]


def struck_xlsx():
    def strike(book):
        book["Deals"]["A2"].font = book["Deals"]["B3"].font = Font(strike=True)
        book["Deals"]["A3"].font = Font(strike=False, bold=True)

    return xlsx({"Deals": STRUCK_ROWS}, strike)


def struck_xls():
    book, struck = xlwt.Workbook(), xlwt.easyxf("font: struck_out on")
    sheet = book.add_sheet("Deals")
    for down, row in enumerate(STRUCK_ROWS):
        for across, cell in enumerate(row):
            sheet.write(down, across, cell, *([struck] if cell in (700, 900) else []))
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize("workbook", [struck_xlsx, struck_xls])
def test_a_figure_that_is_struck_through_is_not_read(workbook):
    table = read(workbook(), [Field("price", "number")])
    assert table.columns["price"] == [850]
    assert [(p.line, "struck through" in p.message) for p in table.problems] == [(2, True)]
