import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.errors import Refusal
from portal.intake.model import Field
from portal.intake.questions import Ambiguous, UnmatchedColumns
from tests.intake.builders import TOP, TWO_DEALS, TWO_ROWS, places, read, values


@pytest.mark.parametrize(
    "headers",
    [
        " DATE , Contributor ,PRICE,Volume",
        "Trade Date,Company,Unit price,Qty",
        "trade_date,providerName,price_usd_per_ton,volume_mt",
        "Datum,Firma,Preis [EUR/t],Menge",
        'Day,Mill,"Price\n($/st)",Tons',
        "日期,公司,价格（元/吨）,数量",
    ],
)
def test_headers_are_found_in_any_case_or_usual_synonym(headers):
    assert values(read(f"{headers}\n{TWO_ROWS}")) == TWO_DEALS


@pytest.mark.parametrize("header", ["Total price", "Price (total)", "Min price", "Price date"])
def test_a_header_for_something_else_is_not_taken(header):
    with pytest.raises(UnmatchedColumns) as asked:
        read(f"Deals, March\ndate,contributor,{header},volume\n{TWO_ROWS}")
    assert asked.value.unmatched == {"price": []}
    assert asked.value.headers == ["date", "contributor", header, "volume"]
    assert asked.value.matches["volume"] == "volume"


def test_two_columns_with_one_header_get_a_question_that_can_be_answered():
    text = "date,contributor,price,volume,price\n2026-03-16,A,1,2,3\n"
    with pytest.raises(UnmatchedColumns) as asked:
        read(text)
    assert asked.value.unmatched == {"price": ["price #C", "price #E"]}
    assert read(text, columns={"price": "price #E"}).columns["price"] == [3]


def test_a_named_column_serves_that_field_only():
    with pytest.raises(UnmatchedColumns) as asked:
        read(TOP + TWO_ROWS, columns={"price": "Volume"})
    assert list(asked.value.unmatched) == ["volume"]


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("Weekly deals\nDate:,2026-03-20\n\n", ""),
        ("sep=,\n", "\x1a"),
        ("", ",,,\n\n   \n"),
        ("", 'Total,,,"350"\n'),
        ("", ",Grand total,857.29,350\n"),
        ("", ",,,350\n"),
        ("", "2026-03-17,Total,857.29,350\n"),
        ("", "\nSource: our own books, unaudited, in dollars\n* provisional\nRows:,2\n"),
        ("", "Report generated on,2026-03-20\nMax,,860\n"),
        ("", TOP),
    ],
)
def test_titles_totals_and_notes_change_nothing(above, below):
    assert values(read(above + TOP + TWO_ROWS + below)) == TWO_DEALS


def test_what_was_passed_over_is_told():
    notes = read(TOP + TWO_ROWS + "Total,,,350\n").notes
    assert notes == ["Passed over line 4 as a total: “Total”."]


def test_a_company_called_total_is_a_contributor():
    assert values(read(TOP + TWO_ROWS + "2026-03-18,Total,870,300\n"))[2][1] == "Total"
    by_chance = "2026-03-18,Total,870,350\n2026-03-19,Total,870,20\n"
    assert len(values(read(TOP + TWO_ROWS + by_chance))) == 4


def test_a_total_is_seen_in_a_list_with_no_dates_and_its_label_in_another_column():
    fields = [Field("price", "number"), Field("volume", "number")]
    table = read("customer,price,volume\nA,850,100\nB,860,250\nTotal,857,350\n", fields)
    assert values(table) == [(850, 100), (860, 250)]


@pytest.mark.parametrize(
    "last",
    [
        ",C,870,300",
        "soon,C,tbc,",
        "2026-03",
        "2026-03-18,C,87",
        "to be confirmed later,C,870,300",
        ",Total Energies,870,300",
    ],
)
def test_a_faulty_last_row_is_not_taken_for_a_note(last):
    assert {problem.line for problem in read(TOP + TWO_ROWS + last).problems} == {4}


def test_all_problems_come_at_once_with_the_lines_an_editor_shows():
    table = read(f'Title\n\n{TOP}2026-03-16,"A\nLtd",x,\n\nsoon,B,1,2\n{TWO_ROWS}')
    assert places(table) == [(4, "price"), (4, "volume"), (7, "date")]
    assert str(table.problems[0]) == "line 4, column “price”: “x” is not a number"
    assert table.lines == [8, 9]


@pytest.mark.parametrize("spare", ["", ",note"])
def test_an_unquoted_thousands_comma_does_not_shift_cells_unnoticed(spare):
    end = ",\n" if spare else "\n"
    rows = TWO_ROWS + "2026-03-18,C,1,050,100\n"
    assert places(read(TOP.strip() + spare + "\n" + rows.replace("\n", end))) == [(4, None)]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("price,note\n990\n1,250\n", [3]),
        ("price,note\n1,050,\n1,250,\n", [2, 3]),
        ("price,volume,note\n990,5\n1,050,5\n", [3]),
        ("price,lot\n5,123\n6,124\n", []),
        ("price,lot\n5,123\n6,\n7,1240\n", []),
    ],
)
def test_half_a_number_in_the_next_column_is_told_from_a_figure_of_its_own(text, lines):
    table = read(text, [Field("price", "number"), Field("volume", "number", required=False)])
    assert [problem.line for problem in table.problems] == lines


def test_a_spare_delimiter_on_every_row_is_harmless():
    assert values(read(TOP + TWO_ROWS.replace("\n", ",\n"))) == TWO_DEALS


@pytest.mark.parametrize(
    "rows", ['2026-03-16,"A,850,100\n' + TWO_ROWS, '2026-03-16,",850,100\n2026-03-17,",860,250\n']
)
def test_a_stray_quotation_mark_cannot_swallow_rows(rows):
    with pytest.raises(Refusal, match=r"quotation mark.*line 2"):
        read(TOP + rows)


def test_a_second_table_with_its_columns_in_another_order_is_refused():
    with pytest.raises(Refusal, match=r"second table.*line 4"):
        read(TOP + TWO_ROWS + "date,contributor,volume,price\n" + TWO_ROWS)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Müller", "Société Générale", "Peña"]),
        ("cp1250", ["Huta Łódź", "Třinecké železárny"]),
        ("cp1250", ["zł"]),
        ("cp1254", ["Ereğli Demir Çelik", "Kardemir Satış"]),
        ("cp1251", ["Северсталь", "Магнитогорский комбинат"]),
        ("cp932", ["日本製鉄", "東京スチール"]),
        ("euc_jp", ["日本製鉄", "東京スチール"]),
        ("gbk", ["宝山钢铁", "鞍钢集团", "首钢"]),
        ("big5", ["中國鋼鐵", "東和鋼鐵企業"]),
        ("cp949", ["포스코", "현대제철", "동국제강"]),
        ("mac_roman", ["Müller", "Société"]),
        ("utf-16-be", ["宝钢", "Müller"]),
        ("utf-32", ["宝钢", "Müller"]),
    ],
)
def test_names_come_through_any_encoding(encoding, names):
    text = TOP + "".join(f"2026-03-16,{name},850,100\n" for name in names)
    assert read(text.encode(encoding)).columns["contributor"] == names


def test_a_name_that_fits_two_code_pages_gets_a_question():
    data = (TOP + "2026-03-16,宝钢,850,100\n").encode("gbk")
    with pytest.raises(Ambiguous) as asked:
        read(data)
    assert asked.value.option == "encoding"
    assert ("gb18030", "Simplified Chinese: “宝钢”") in asked.value.choices
    assert read(data, encoding="gb18030").columns["contributor"] == ["宝钢"]


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (b"", {}, "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "neither text"),
        (b"<html><table>", {}, "web page"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", {}, "damaged"),
        ("Müller\nSociété\n".encode() + b"Pe\xf1a", {}, "partly UTF-8: see “Pe\ufffda”"),
        (b"a,b", {"encoding": "zlib"}, "not a known encoding"),
        (b"a,b", {"columns": {"cost": "b"}}, "not a field"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(data, options, words):
    with pytest.raises(Refusal, match=words):
        read(data, **options)


def test_control_characters_reach_neither_values_nor_messages():
    table = read(TOP + "2026-03-16,A\x1b[2J,850,100\n")
    assert places(table) == [(2, "contributor")]
    assert "\x1b" not in str(table.problems[0])


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 74), st.binary(max_size=3)), max_size=4))
def test_a_mangled_file_is_read_or_refused_but_never_crashes(edits):
    data = bytearray((TOP + TWO_ROWS).encode())
    for at, replacement in edits:
        data[at : at + 1] = replacement
    try:
        table, message = read(bytes(data)), None
    except Refusal as refusal:
        table, message = None, refusal.message
    assert message or all(len(cells) == len(table.lines) for cells in table.columns.values())


@pytest.mark.parametrize("label", ["", "VWAP", "Wtd avg"])
def test_a_total_with_no_label_or_a_traders_is_seen_in_a_list_with_no_dates(label):
    fields = [Field("price", "number"), Field("volume", "number")]
    table = read(f"customer,price,volume\nA,850,100\nB,860,250\n{label},857.14,350\n", fields)
    assert values(table) == [(850, 100), (860, 250)]


def test_a_whole_last_row_that_adds_up_by_chance_is_a_deal():
    fields = [Field("price", "number"), Field("volume", "number")]
    assert len(values(read("customer,price,volume\nA,850,1\nB,860,1\nC,870,2\n", fields))) == 3


def test_a_date_pasted_without_its_year_is_told_so():
    (problem,) = read(TOP + "16-Mar,A,850,100\n").problems
    assert problem.message == "“16-Mar” needs its year in full"


@pytest.mark.parametrize("more", [0, 60])
def test_each_days_subtotal_is_passed_over_though_its_label_is_in_a_spare_column(more):
    fields = [Field("date", "date"), Field("price", "number"), Field("volume", "number")]
    text = (
        "date,customer,price,volume\n"
        "2026-03-16,A,850,100\n2026-03-16,Day total,850,100\n"
        "2026-03-17,B,860,200\n2026-03-17,Total Energies,870,50\n2026-03-17,Day total,862,250\n"
    )
    table = read(text + "2026-03-18,C,880,7\n" * more, fields)
    assert table.columns["volume"] == [100, 200, 50] + [7] * more


def test_a_second_table_in_another_unit_is_refused():
    first, second = (TOP.replace("price", f"price ($/{unit})") for unit in ("st", "cwt"))
    with pytest.raises(Refusal, match=r"second table.*line 4"):
        read(first + TWO_ROWS + second + TWO_ROWS)


def test_a_price_beside_a_unit_price_is_asked_about():
    with pytest.raises(UnmatchedColumns) as asked:
        read("date,contributor,Price,Unit price,volume\n2026-03-16,A,85000,850,100\n")
    assert asked.value.unmatched == {"price": ["Price", "Unit price"]}


@pytest.mark.parametrize("loads", [("22.450", "25", "24.125"), ("22,450", "100")])
def test_pasted_weights_to_the_kilogram_are_not_taken_for_thousands(loads):
    with pytest.raises(Ambiguous, match=r"22\.45\b"):
        read("load\tnote\n" + "\n".join(loads), [Field("load", "number")])


def test_a_like_load_for_a_customer_called_total_energies_is_a_deal():
    fields = [Field("price", "number"), Field("volume", "number")]
    assert len(values(read("to,price,volume\nA,850,25\nTotal Energies,850,25\n", fields))) == 2
