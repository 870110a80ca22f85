"""Ordinary lists that could pass for something they are not."""

from datetime import date

import pytest

from tests.intake.builders import xlsx
from tests.intake.formats.writers import web_page
from tests.web.uploads.builders import CONFIRM, HEADERS, figures, last_points, open_week, upload


def test_dates_under_an_unfamiliar_header_are_asked_about_once(agency, site):
    visitor = site(open_week(agency))
    text = "Order,Booked,Price,Qty\n46085,2026-01-14,700,900\n46086,2026-03-03,850,100\n"
    page = upload(visitor, text)
    assert "Column “Booked” seems to hold the date." in page.text
    assert "14 Jan 2026 is outside" in page.press("Continue").text
    upload(visitor, text).press(CONFIRM)
    assert figures(agency) == [("850", "100")]


def test_the_sender_can_say_that_a_column_of_dates_is_not_the_deals(agency, site):
    page = upload(site(open_week(agency)), "Delivery date,Price,Qty\n2026-05-14,850,100\n")
    page.press("Continue", column_date="").press(CONFIRM)
    assert figures(agency) == [("850", "100")]


@pytest.mark.parametrize(
    ("header", "cells", "field"),
    [
        ("Grade", ("HRC", "CRC"), "product"),
        ("Remarks", ("", "CANCELLED 5 March"), "status"),
        ("Billed in", ("USD", "CAD"), "currency"),
    ],
)
def test_a_column_that_sets_a_row_apart_is_not_overlooked(agency, site, header, cells, field):
    text = f"Price,Qty,{header}\n850,100,{cells[0]}\n900,300,{cells[1]}\n"
    page = upload(site(open_week(agency)), text)
    assert f"Column “{header}” seems to hold the {field}." in page.text
    page.press("Continue").press(CONFIRM, **({"without": True} if field == "currency" else {}))
    assert figures(agency) == [("850", "100")]


def test_offers_under_an_unfamiliar_header_are_not_taken_for_deals(agency, site):
    visitor = site(open_week(agency, methodology="survey"))
    upload(visitor, "Price,What\n850,Sold\n900,Offer\n").press("Continue").press(CONFIRM)
    assert [point.type for point in last_points(agency)] == ["transaction", "offer"]


def test_units_under_unfamiliar_headers_are_converted(agency, site):
    text = "Price,Price basis,Qty,Measure\n42.50,CWT,40000,LB\n"
    upload(site(open_week(agency)), text).press("Continue").press(CONFIRM)
    assert figures(agency) == [("850", "20")]


def test_cancelled_orders_and_quotes_are_not_sent(agency, site):
    text = "Price,Qty,Status\n850,100,Shipped\n700,900,Cancelled\n990,500,Quoted\n860,50,\n"
    page = upload(site(open_week(agency)), text)
    assert page.rows("Rows that do not count") == [
        "3 Hot-rolled coil “Cancelled” is not a deal that stands.",
        "4 Hot-rolled coil “Quoted” is not a deal that stands.",
    ]
    page.press(CONFIRM)
    assert figures(agency) == [("850", "100"), ("860", "50")]


def test_a_unit_in_a_title_is_asked_about(agency, site):
    page = upload(
        site(open_week(agency)), f"All prices in $/cwt\n{HEADERS}2026-03-03,HRC,42.5,100\n"
    )
    assert "the file says “All prices in $/cwt”" in page.text
    page.press("Continue", answer="cwt").press("Continue", answer="product").press(CONFIRM)
    assert figures(agency) == [("850", "100")]


def test_another_currency_in_a_note_must_be_denied(agency, site):
    page = upload(site(open_week(agency)), f"{HEADERS}2026-03-03,HRC,850,100\n\nNote: in CAD\n")
    assert "but the product is priced in USD" in page.text
    page.press("Continue", answer="USD").press(CONFIRM)
    assert figures(agency) == [("850", "100")]


def test_the_result_of_a_formula_is_rounded_and_that_is_said_above_the_button(agency, site):
    rows = [["Date", "Price", "Qty"], [date(2026, 3, 3), 6000 / 7, 200 / 3]]
    page = upload(site(open_week(agency)), xlsx({"Deals": rows}))
    assert page.text.index("“Price” is rounded to 4 decimals") < page.text.index(CONFIRM)
    page.press(CONFIRM)
    assert figures(agency) == [("857.1429", "66.6667")]


def test_matching_the_price_by_hand_does_not_lose_the_dates(agency, site):
    page = upload(site(open_week(agency)), "Booked,Paid,Qty\n2026-01-14,700,9\n2026-03-03,850,1\n")
    page.press("Continue", column_price="Paid").press(CONFIRM)
    assert figures(agency) == [("850", "1")]


def test_a_range_in_a_web_page_is_sent_with_its_ends(agency, site):
    page = web_page([["Date", "Price ($/cwt)", "Qty (st)"], ["1-7 Mar 2026", "42.5-43.5 (p)", 100]])
    upload(site(open_week(agency)), page, "export.xls").press(CONFIRM)
    (point,) = last_points(agency)
    assert (point.price, point.low, point.high) == (860, 850, 870)


def test_a_provider_can_keep_only_one_regions_deals(agency, site):
    page = upload(site(open_week(agency)), "Region,Price,Qty\nNorth,850,100\nSouth,900,300\n")
    page.click("Keep only some rows").press("Continue", keep_0=["North"]).press(CONFIRM)
    assert figures(agency) == [("850", "100")]
