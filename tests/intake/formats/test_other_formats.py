"""Web pages, Excel 2003 XML, .ods and .xlsb, and files that only lie beside a workbook."""

import contextlib
import http.server
import threading
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.errors import Refusal
from tests.exports.spreadsheet import converted
from tests.intake.builders import HEADERS, faults, history, prices, read, values, xlsx
from tests.intake.formats import writers

WRITERS = [writers.web_page, writers.excel_xml, writers.ods, writers.xlsb]
DEALS = [
    (date(2026, 3, 16), "Müller & Söhne", Decimal("850.25"), Decimal("100.5")),
    (date(2026, 3, 17), "<B>", Decimal(-860), Decimal(250)),
]
DEAL = st.tuples(
    st.dates(date(1990, 1, 1), date(2060, 12, 31)),
    st.sampled_from(["A", "Müller & Söhne", "</td><td>", "宝钢", "😀", "007"]),
    st.decimals("-999", "20000", places=2),
    st.decimals("1", "20000", places=2),
)


@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=25)
@given(st.lists(DEAL, min_size=1, max_size=5))
def test_any_rows_read_back(write, deals):
    assert values(read(write([HEADERS, *deals]))) == deals


@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=60)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_and_never_crashes(write, data):
    content = write([HEADERS, *DEALS])
    parts = writers.parts_of(content)
    name = data.draw(st.sampled_from(sorted(parts)))
    at = data.draw(st.integers(0, len(parts[name])))
    rest = parts[name][at + data.draw(st.sampled_from([0, 1, 4, 10**6])) :]
    parts[name] = parts[name][:at] + data.draw(st.binary(max_size=4)) + rest
    with contextlib.suppress(Refusal):
        table = read(writers.zipped(parts) if name else parts[name])
        assert len(table.lines) <= len(DEALS)


@pytest.mark.parametrize("kind", ["ods", "fods", "html"])
def test_what_libreoffice_writes_is_read(kind, tmp_path_factory):
    folder = tmp_path_factory.getbasetemp() / "formats"
    (written,) = converted({"deals.xlsx": xlsx({"S": [HEADERS, *DEALS]})}, kind, folder)
    assert values(read(written)) == DEALS


def test_libreoffice_reads_our_binary_workbook_as_we_do(tmp_path_factory):
    binary = writers.xlsb([HEADERS, *DEALS])
    (resaved,) = converted(
        {"deals.xlsb": binary}, "xlsx", tmp_path_factory.getbasetemp() / "formats"
    )
    assert values(read(resaved)) == values(read(binary)) == DEALS


def test_cells_that_span_rows_and_columns_keep_the_others_in_place():
    page = """<html><body><table>
    <tr><th colspan=4>Weekly deals
    <tr><th>date<th>contributor<th>price<th>volume
    <tr><td rowspan=2>2026-03-16<td>A<td>850<td>100
    <tr><td>B&amp;Co<td><b>860</b><sup>1</sup><td>1&nbsp;250
    </table>"""
    day = date(2026, 3, 16)
    assert values(read(page)) == [(day, "A", 850, 100), (day, "B&Co", 860, 1250)]


def test_a_table_is_found_inside_a_pages_layout_and_in_its_own_encoding():
    inner = writers.web_page([["Año", "Mes", "Precio"], [2025, "Enero", "78,5"]]).decode()
    page = f'<meta charset="iso-8859-1"><table><tr><td>Menú<td>{inner}</table>'
    assert prices(page.encode("cp1252")) == ["2025-01-01 78.5"]


def test_what_a_page_hides_or_strikes_through_is_not_taken_for_a_price():
    rows = "<tr><td>2026-03-04<td><span style='display:none'>9</span>850<!-- 1 -->"
    page = f"<table><tr><td>date<td>price{rows}<script>'<td>7'</script>"
    assert prices(f"{page}</table>") == ["2026-03-04 850"]
    assert "struck through" in faults(f"{page}<tr><td>2026-03-05<td><s>1</s></table>")[0]


@pytest.mark.parametrize("mark", ['<a href="#n2">2</a>', '<i style="vertical-align: super">2</i>'])
def test_a_footnotes_number_is_no_digit_of_the_price(mark):
    page = f"<table><tr><td>date<td>price<tr><td>2026-03-04<td>850{mark}</table>"
    assert prices(page) == ["2026-03-04 850"]


def test_a_page_that_is_cut_off_in_a_figure_is_refused():
    with pytest.raises(Refusal, match="ends in the middle of a cell"):
        history("<table><tr><td>date<td>price<tr><td>2026-03-04<td>85")


def test_nothing_in_a_file_is_fetched():
    asked = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)

    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/"
        rows = [["date", "price"], ["2026-03-04", 850]]
        start = f'<!DOCTYPE html SYSTEM "{url}"><script src="{url}"></script><img src="{url}">'
        assert prices(start.encode() + writers.web_page(rows)) == ["2026-03-04 850"]
        entity = f'?><!DOCTYPE Workbook [<!ENTITY e SYSTEM "{url}">]>'.encode()
        with pytest.raises(Refusal, match="damaged"):
            history(writers.excel_xml(rows).replace(b"?>", entity).replace(b"850", b"&e;"))
        server.shutdown()
    assert asked == []


def test_excel_xml_places_cells_by_their_index_and_their_merges():
    def cell(text, attributes=""):
        return f'<Cell {attributes}><Data ss:Type="String">{text}</Data></Cell>'

    top = cell("date", 'ss:MergeAcross="1"') + cell("price")
    row = cell("2026-03-04") + cell("850", 'ss:Index="3"')
    xml = f'{writers.XML_START}<Row>{top}</Row><Row ss:Index="5">{row}</Row>{writers.XML_END}'
    assert (prices(xml), history(xml)[1].lines) == (["2026-03-04 850"], [5])


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        (
            "~$Prices.xlsx",
            b"\x03Ann".ljust(55) + b"\x03\0A\0n\0n\0" + b" \0" * 51,
            "Choose “Prices.xlsx”",
        ),
        ("upload", b"\x03Ann".ljust(55) + b"\x03\0A\0n\0n\0" + b" \0" * 51, "the workbook itself"),
        (".~lock.Prices.ods#", b",ann,host,04.03.2026 10:00,file:///x;", "Choose “Prices.ods”"),
        ("._Prices.xlsx", b"\x00\x05\x16\x07" + bytes(99), "Choose “Prices.xlsx”"),
        ("Prices.xls", b"<html><body>Please sign in</body></html>", "with no table"),
    ],
)
def test_a_file_that_holds_no_prices_says_what_it_is(name, content, said):
    with pytest.raises(Refusal, match=said):
        history(content, name)


def test_markup_in_a_cell_does_not_make_a_web_page_of_a_text_file():
    table = "<table><tr><td>date<td>price</tr><tr><td>2026-01-01<td>1</table>"
    assert prices(f"date,price,note\n2026-03-04,8.505E+02,{table}\n") == ["2026-03-04 850.5"]
