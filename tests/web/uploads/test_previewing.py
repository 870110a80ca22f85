from datetime import time, timedelta
from decimal import Decimal

import pytest

from portal.models import Channel, Submission
from portal.models.uploads import DraftFile, Upload
from portal.operations.verification import verify_database
from portal.workflow.assessment import calculating
from tests.builders import new_york, point
from tests.web.uploads.builders import (
    CONFIRM,
    HEADERS,
    NEW,
    figures,
    last_points,
    open_week,
    upload,
)

ONE = HEADERS + "2026-03-03,HRC,850,100\n"


def test_the_preview_sorts_the_rows_and_shows_the_price_that_the_close_then_uses(agency, site):
    provider = open_week(agency, min_lot="50")
    page = upload(
        site(provider),
        "Trade Date,Material,Unit Price,Qty,Customer\n"
        "2026-03-02,HRC,850,100,Secret Buyer\n"
        "2026-03-07,hot rolled coil,862,200,Secret Buyer\n"
        "2026-03-08,HRC,900,100,\n"
        "2026-03-03,Rebar,700,100,\n"
        "2026-03-03,HRC,880,20,\n",
    )
    assert "858.00 USD/short ton; 300 short tons" in page.text
    assert len(page.rows("Rows that count")) == 2
    outside, other, small = page.rows("Rows that do not count")
    assert outside == "4 Hot-rolled coil 8 Mar 2026 is outside the dates covered, 1–7 Mar 2026."
    assert other == "5 Rebar “Rebar” is another product."
    assert "Below the minimum of 50 short tons" in small
    assert not agency.all(Submission)

    assert "(Upload)" in page.press(CONFIRM).text
    assert "Secret" not in repr(last_points(agency))
    window = agency.window()
    agency.go(window.closes_at)
    assert agency.do(agency.admin, calculating.run_initial, window.id).price == 858
    assert not agency.all(DraftFile)
    assert verify_database(agency.portal.database).faults == []


def test_pasted_cells_get_the_readers_questions_and_can_be_answered_again(agency, site):
    start = site(open_week(agency)).get(NEW)
    page = start.press("Show the preview", cells="Date\tPrice\tVolume\r\n03/04/2026\t1,050\t1,200")
    assert "3 April 2026" in page.text
    assert page.press("Continue").status == 422
    page = page.press("Continue", answer="dmy").press("Continue", answer="point")
    assert "There is no row to send" in page.text
    page = page.press("Answer the questions again")
    page.press("Continue", answer="mdy").press("Continue", answer="point").press(CONFIRM)
    assert figures(agency) == [("1050", "1200")]


def test_units_are_converted_and_rounded_once(agency, site):
    text = "Price,Tons\n42.5 $/cwt,100\n1000 $/MT,200\n"
    page = upload(site(open_week(agency)), text)
    assert "does not say which ton" in page.text
    page = page.press("Continue", answer="tonne")
    assert "Converted from 42.5 per cwt; 100 tonne." in page.text
    page.press(CONFIRM)
    assert figures(agency) == [("850", "110.2311"), ("907.1847", "220.4623")]


def test_rows_that_cannot_be_read_are_left_out_only_by_consent(agency, site):
    bad = "2026-03-03,HRC,tbc,100\n2026-03-03,HRC,850,\n2026-03-03,HRC,€850,5\n"
    page = upload(site(open_week(agency)), HEADERS + bad + "2026-03-03,HRC,850,100\n")
    assert page.rows("Rows that cannot be read") == [
        "2 Price “tbc” is not a number.",
        "3 Volume The volume is missing.",
        "4 Price “€” is not USD, and money is not converted.",
    ]
    assert page.press(CONFIRM).status == 422
    assert not agency.all(Submission)
    page.press(CONFIRM, without=True)
    assert figures(agency) == [("850", "100")]


@pytest.mark.parametrize(
    ("mode", "shown", "stored"),
    [
        ("add", "865.00 USD/short ton; 400", [("850", "100"), ("870", "300")]),
        ("replace", "870.00 USD/short ton; 300", [("870", "300")]),
    ],
)
def test_a_second_list_adds_or_replaces_and_a_double_click_sends_once(
    agency, site, mode, shown, stored
):
    visitor = site(open_week(agency))
    upload(visitor, ONE).press(CONFIRM)
    page = upload(visitor, HEADERS + "2026-03-04,HRC,870,300").press("Continue", answer=mode)
    assert shown in page.text
    assert page.press(CONFIRM).path == page.press(CONFIRM).path
    assert figures(agency) == stored
    assert len(agency.all(Submission)) == len(agency.all(Upload)) == 2


def test_adding_the_same_rows_again_is_questioned(agency, site):
    visitor = site(open_week(agency))
    upload(visitor, ONE).press(CONFIRM)
    page = upload(visitor, ONE).press("Continue", answer="add")
    assert "1 row that had been sent already" in page.text
    assert page.press(CONFIRM).status == 422


def test_a_preview_that_is_out_of_date_sends_nothing_and_is_shown_afresh(agency, site):
    provider = open_week(agency)
    agency.submit(provider, agency.window(), point("840", "100"))
    page = upload(site(provider), ONE).press("Continue", answer="add")
    agency.submit(provider, agency.window(), point("870", "100"))
    page = page.press(CONFIRM)
    assert "Something has changed" in page.text
    assert "860.00 USD/short ton; 200" in page.text
    assert figures(agency) == [("870", "100")]
    page.press(CONFIRM)
    assert figures(agency) == [("870", "100"), ("850", "100")]


def test_a_list_that_is_confirmed_after_the_deadline_is_late(agency, site):
    provider = open_week(agency)
    agency.go("2026-03-09 23:58")
    page = upload(site(provider), ONE)
    agency.go(timedelta(minutes=2), tick=False)
    assert "No window takes figures on Tue 10 Mar 2026, 00:00" in page.press(CONFIRM).text
    assert not agency.all(Submission)


def test_a_likely_slip_needs_a_tick(agency, site):
    provider = open_week(agency)
    agency.week({provider: ("850", "100")})
    agency.go("2026-03-16 10:00")
    page = upload(site(provider), HEADERS + "2026-03-10,HRC,8500,100")
    assert "ten times too high" in page.text
    assert page.press(CONFIRM).status == 422
    page.press(CONFIRM, confirmed=True)
    assert figures(agency) == [("8500", "100")]


def test_matches_are_remembered_for_that_company_and_those_headers_only(agency, site):
    provider, other = open_week(agency), agency.provider("Brimwick")
    text = "When,What,Paid,Load\n2026-03-03,HR 2mm,850,100\n"
    page = upload(site(provider), text)
    assert "Choose its column" in page.press("Continue", column_price="Paid").text
    twice = page.press("Continue", column_price="Paid", column_volume="Paid")
    assert "already chosen for the price" in twice.text
    names = {"date": "When", "product": "What", "price": "Paid", "volume": "Load"}
    page = page.press("Continue", {f"column_{name}": header for name, header in names.items()})
    assert "“HR 2mm” is another product" in page.text
    page = page.click("Match the products").press("Continue", name_0="HRC")
    assert len(page.rows("Rows that count")) == 1

    again = upload(site(provider), text.replace("850", "855"))
    assert "855.00 USD/short ton; 100" in again.text
    assert "as they were last time" in again.text
    assert "850.00 USD" in upload(site(provider), "Paid,What,When,Load,Price,Qty\n1,,,2,850,9").text
    assert "No column was found for the price" in upload(site(other), text).text


def test_with_several_products_and_no_column_it_asks_which(agency, site):
    agency.product("CRC")
    page = upload(site(open_week(agency)), "Price,Volume\n950,100\n")
    assert "Cold-rolled coil, 1–7 Mar" in page.press("Continue", answer="CRC").press(CONFIRM).text


def test_every_field_of_a_methodology_reaches_the_point(agency, site):
    provider = open_week(
        agency,
        methodology="assessed-range",
        ask_low_high=True,
        time_stamp="17:00",
        limits=[{"figure": "fe", "min": "60"}],
        adjustments=[{"starts": "2020-01-01", "term": "delivery", "choice": "FOB", "amount": "5"}],
    )
    page = upload(
        site(provider),
        "Date,Time,Type,Low,High,Fe,Delivery,Marks\n"
        "2026-03-04,02:30+08:00,Firm bid,840,851,62%,fob,\n"
        "2026-03-03,10:00,deal,850,850,62%,,Related party\n"
        "2026-03-03,10:00,deal,850,850,62%,To Secret Buyer,\n",
    )
    assert "Not at arm’s length" in page.rows("Rows that do not count")[0]
    assert "has no delivery “To Secret Buyer”" in page.rows("Rows that cannot be read")[0]
    page.press(CONFIRM, without=True)
    bid, deal = last_points(agency)
    assert (bid.type, bid.low, bid.price, bid.high) == ("bid", 840, Decimal("845.5"), 851)
    assert (bid.day.day, bid.time) == (3, time(13, 30))
    assert (bid.figures, bid.terms) == ({"fe": 62}, {"delivery": "FOB"})
    assert deal.marks == {"related_party"}


def test_an_opinion_beside_a_deal_is_shown_as_not_counting(agency, site):
    provider = open_week(agency, methodology="ranged-average")
    page = upload(site(provider), "Type,Price\nopinion,900\ndeal,850\ndeal,851\n")
    assert "Transaction: 850.50" in page.text
    assert "firmest type" in page.rows("Rows that do not count")[0]


def test_on_behalf_it_records_when_the_list_arrived_even_after_the_close(agency, site):
    provider = open_week(agency)
    agency.go("2026-03-10 08:00")
    visitor, path = site(agency.admin), f"/admin/contributors/{provider.contributor_id}/uploads/new"
    assert "in the future" in upload(visitor, ONE, path=path, arrived_at="2026-03-11T09:00").text
    assert "There is no row to send" in upload(visitor, ONE, path=path).text
    page = upload(visitor, ONE, path=path, arrived_at="2026-03-09T17:45").press(CONFIRM)
    assert "deals.csv Mon 9 Mar 2026, 17:45" in page.rows("Files sent")[0]
    (taken,) = agency.all(Submission)
    assert (taken.channel, taken.recorded_by) == (Channel.UPLOAD, agency.admin.id)
    assert taken.arrived_at == new_york("2026-03-09 17:45")


def test_a_lists_volume_is_compared_with_the_last_period_s_as_a_whole(agency, site):
    provider = open_week(agency)
    agency.week({provider: ("850", "2000")})
    agency.go("2026-03-16 10:00")

    def deals(*volumes):
        rows = "".join(f"2026-03-10,HRC,850,{volume}\n" for volume in volumes)
        return upload(site(provider), HEADERS + rows)

    assert "30 short tons in all is far from the company’s last volume" in deals(10, 20).text
    usual = deals(100, 200, 250, 280)
    assert "zero too many" not in usual.text
    usual.press(CONFIRM)
    asked = deals(15)
    assert "zero too many" not in asked.press("Continue", answer="add").text
    assert "15 short tons is far from" in deals(15).press("Continue", answer="replace").text
