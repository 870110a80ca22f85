"""Price histories with ranges, and with a column or a row for each product."""

import pytest

from portal.intake.questions import Question, UnmatchedColumns
from portal.models import Product, Publication
from portal.workflow.moving_in import carry_out, past_imports
from portal.workflow.moving_in.series import Unclear
from portal.workflow.moving_in.withdrawing import withdraw_import
from tests.workflow.moving_in.builders import bring_in, prepare, problems


@pytest.fixture(autouse=True)
def products(agency):
    agency.product()
    agency.product("CRC")


def stored(agency):
    codes = {product.id: product.code for product in agency.all(Product)}
    return sorted(
        " ".join(
            [codes[p.product_id], str(p.day)]
            + [f"{n.normalize():f}" for n in (p.price, p.low, p.high) if n is not None]
        )
        for p in agency.all(Publication)
    )


@pytest.mark.parametrize(
    "text",
    [
        "date,HRC,CRC,Scrap|2026-02-25,850,1050,400",
        "Week,Hot rolled coil price,Cold-rolled coil|2026-02-25,850,1050",
        "date,HRC ($/cwt),CRC USD/short ton|2026-02-25,42.50,1050",
        ",Flat one,Flat two|,($/cwt),($/cwt)|,HRC,CRC|2026-02-25,42.5,52.5",
        "Product,2026-02-18,2026-02-25|HRC,..,850|CRC,,1050",
    ],
)
def test_one_import_brings_every_product_and_only_once(agency, text):
    text = text.replace("|", "\n")
    assert bring_in(agency, "prices", text).sentence == "To add: 2 prices."
    assert stored(agency) == ["CRC 2026-02-25 1050", "HRC 2026-02-25 850"]
    assert bring_in(agency, "prices", text).same == 2


@pytest.mark.parametrize(
    "text",
    [
        "date,product,price|2026-02-25,HRC,850-870",
        "date,product,low,high|2026-02-25,HRC,850,870",
        "date,product,price ($/cwt)|2026-02-25,HRC,42.50-43.50",
        "date,HRC low,HRC high|2026-02-25,850,870",
    ],
)
def test_a_range_is_imported_with_its_ends(agency, text):
    bring_in(agency, "prices", text.replace("|", "\n"))
    assert stored(agency) == ["HRC 2026-02-25 860 850 870"]


def test_a_chosen_product_takes_only_its_own_column(agency):
    bring_in(agency, "prices", "date,HRC,CRC\n2026-02-25,850,1050", product="CRC")
    assert stored(agency) == ["CRC 2026-02-25 1050"]


def test_a_header_with_other_words_is_not_taken_for_the_product(agency):
    text = "date,HRC (Germany),HRC (US)\n2026-02-25,600,850"
    with pytest.raises(UnmatchedColumns):
        prepare(agency, "prices", text)
    bring_in(agency, "prices", text, series={"HRC (US)": "HRC"}, price_unit="product")
    assert stored(agency) == ["HRC 2026-02-25 850"]


@pytest.mark.parametrize(
    ("headers", "series", "why"),
    [
        ("HRC,HRC", {}, "Both “HRC #B” and “HRC #C” would be HRC’s price"),
        ("HRC low,CRC", {}, "only one end of HRC’s range"),
        ("A,B", {"A": "HCR"}, "There is no product “HCR”"),
        ("A,B", {"C": "HRC"}, "No single column is headed “C”"),
    ],
)
def test_columns_that_cannot_be_matched_say_why(agency, headers, series, why):
    with pytest.raises(Unclear, match=why):
        prepare(agency, "prices", f"date,{headers}\n2026-02-25,850,1050", series=series)


def test_each_column_has_its_own_answer_about_its_unit(agency):
    text = "date,HRC ($/ton),CRC ($/ton)\n2026-02-25,850,1000"
    with pytest.raises(Question, match="CRC") as asked:
        prepare(agency, "prices", text, HRC_price_unit="short-ton")
    bring_in(agency, "prices", text, HRC_price_unit="short-ton", **{asked.value.key: "tonne"})
    assert stored(agency) == ["CRC 2026-02-25 907.1847", "HRC 2026-02-25 850"]


def test_a_faulty_cell_costs_one_price_and_a_faulty_date_is_listed_once(agency):
    text = "date,HRC,CRC\n2026-02-18,tbc,1040\n2026-02-31,1,2\n2026-02-25,850,1050"
    assert problems(agency, "prices", text) == [
        "line 2, column “HRC”: “tbc” is not a number",
        "line 3, column “date”: “2026-02-31” is not a date",
    ]
    carry_out(agency.portal, agency.admin, prepare(agency, "prices", text), skip_invalid=True)
    assert stored(agency) == ["CRC 2026-02-18 1040", "CRC 2026-02-25 1050", "HRC 2026-02-25 850"]


def test_an_import_of_several_columns_is_withdrawn_as_one(agency):
    bring_in(agency, "prices", "date,HRC,CRC\n2026-02-25,1050,850")
    (made,) = agency.ask(lambda db: past_imports.latest(db, most=5))
    agency.do(agency.admin, withdraw_import, made.number, "The columns were swapped.")
    assert bring_in(agency, "prices", "date,HRC,CRC\n2026-02-25,850,1050").new == 2


def test_hourly_prices_are_said_to_be_several_a_day(agency):
    text = "date,price\n2026-02-25 01:00,40\n2026-02-25 02:00,41"
    assert "at different times of day" in problems(agency, "prices", text, product="HRC")[0]


@pytest.mark.parametrize("label", ["Hot coil ($/cwt)", '"STEEL - PRICE, MEASURED IN $ / CWT"'])
def test_a_unit_in_a_series_name_is_not_overlooked(agency, label):
    text = f"Series,2026-02-18,2026-02-25\n{label},..,42"
    with pytest.raises(UnmatchedColumns, match="“Series” seems to hold the price unit"):
        prepare(agency, "prices", text, product="HRC")
    answers = {"product": "HRC", "columns": {"price_unit": "Series"}}
    for other in ("热轧卷板(元/吨)", "Coil (cents/lb)", "Coil in $/100 kg"):
        assert len(problems(agency, "prices", text.replace(label, other), **answers)) == 1
    bring_in(agency, "prices", text, **answers)
    assert stored(agency) == ["HRC 2026-02-25 840"]


def test_a_row_of_units_over_one_row_of_prices_is_read(agency):
    bring_in(agency, "prices", "date,HRC,CRC\n,$/cwt,$/cwt\n2026-02-25,42,50")
    assert stored(agency) == ["CRC 2026-02-25 1000", "HRC 2026-02-25 840"]
