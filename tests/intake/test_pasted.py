"""Cells as a spreadsheet puts them on the clipboard."""

import pytest

from portal.errors import Refusal
from portal.intake.pasted import read_pasted


def read(text, figures=("price", "volume"), locale="en_US"):
    return read_pasted(text, figures, {"HRC", "CRC", "Hot coil"}.__contains__, locale)


def cells(*args, **options):
    return [line.cells for line in read(*args, **options).lines]


@pytest.mark.parametrize(
    "text",
    [
        "HRC\t850\t1,200\r\n",
        "HRC\tHot coil\t850\t1,200\t\t\r\n\r\n",
        "HRC;850;1,200",
        "Week 10\t\t\n\nProduct\tPrice ($/st)\tTons\nHRC\t850\t1,200",
        "Qty\tCustomer\tMaterial\tPrice USD per ton\n1,200\tAcme\tHRC\t850",
        'Grade\t"Price\n(USD)"\tVolume\nHRC\t 850\xa0\t1,200',
    ],
)
def test_a_line_is_found_however_the_sheet_is_laid_out(text):
    assert cells(text) == [{"product": "HRC", "price": "850", "volume": "1,200"}]


def test_a_title_or_another_product_above_the_first_line_is_no_heading():
    assert cells("Week 10\nRebar\t780\t50\nHRC\t850\t100")[-1]["volume"] == "100"


def test_empty_cells_and_accounting_dashes_keep_their_place():
    assert [line["price"] for line in cells("\n850\n $-   \n–\n-3\n")] == ["", "850", "", "", "-3"]


def test_two_columns_are_a_price_and_a_volume_and_three_hold_a_range():
    three = ("price", "high", "volume")
    assert cells("850\t100", three) == [{"price": "850", "volume": "100"}]
    assert cells("850\t860\t100", three) == [{"price": "850", "high": "860", "volume": "100"}]


@pytest.mark.parametrize(
    ("text", "locale", "figures"),
    [
        ("850,50 €\t1.200", "en_US", ["850.50 €", "1,200"]),
        ("$1,050.50\t1,200", "de_DE", ["$1.050,50", "1.200"]),
        ("850\t1.200", "en_US", ["850", "1.200"]),  # nothing shows which mark is meant
        ("850,50\t1,200.5", "en_US", ["850,50", "1,200.5"]),  # the cells disagree
    ],
)
def test_another_decimal_mark_is_rewritten_only_where_there_is_no_doubt(text, locale, figures):
    assert [*cells(text, locale=locale)[0].values()] == figures


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (" \n\t", "nothing to paste"),
        ("850\t100\t850\t100", "more columns than one entry"),
        ("Price\tPrice (again)\n850\t850", "hold the same thing"),
        ("Week 10\n850\n860", "“Week 10” is neither a figure nor a heading"),
        ("Rebar\t850\nWire\t860", "“Rebar” is neither a figure nor one of your open products"),
        ("Product\tLast week\tThis week\nHRC\t850\t860", "what the column “Last week” holds"),
        ("Week 10\nOur range\tOld\tNew\nHRC\t850\t860", "what the column “Old” holds"),
        ("Product\t9\t10\nHRC\t850\t860", "what the column “9” holds"),
        ("\t2025\t2026\nHRC\t850\t860", "what the column “2025” holds"),
        ("\nLast week\tThis week\n850\t860", "“Last week” is neither a figure nor a heading"),
        ("HRC\nCRC", "no figures beside them"),
        ("Price\tVolume", "no figures under them"),
        ('"850\t100\n860\t100', "quotation mark"),
        ("850\n" * 501, "at most 500 lines"),
    ],
    ids=lambda value: value[:20],
)
def test_what_could_land_in_the_wrong_cells_is_refused(text, why):
    with pytest.raises(Refusal, match=why):
        read(text)
