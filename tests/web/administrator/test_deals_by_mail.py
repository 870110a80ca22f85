"""A contributor that sends its deals one by one, all week, by mail or fax."""

import io
from datetime import date, timedelta
from decimal import Decimal
from itertools import permutations

import pytest

from portal.models import Answer, Channel, Evidence, Role, Submission, Workbook
from portal.workflow.assessment import calculating
from portal.workflow.collection import entries, submitting
from tests.builders import new_york, point
from tests.web.browser import pair
from tests.web.desks import admin_page, in_row, opened, review_page, send, twice
from tests.web.planted import unpacked


@pytest.fixture
def provider(agency):
    agency.product()
    return agency.provider()


def form_for(site, agency, window):
    return in_row(admin_page(site, agency, window), "Contributors", "Aldgrove", "Enter on its")


def typed(window, price, volume, mode=None):
    return pair(window, price, volume) | ({f"w{window.id}-mode": mode} if mode else {})


def its_point(agency, window):
    agency.go(window.closes_at)
    agency.do(agency.admin, calculating.run_initial, window.id)
    (outcome,) = agency.proposal(window).outcomes
    return outcome.point.price, outcome.point.volume


TUESDAY, THURSDAY = ("800", "100", "2026-03-03T10:00"), ("820", "300", "2026-03-05T09:00")


@pytest.mark.parametrize("deals", [(TUESDAY, THURSDAY), (THURSDAY, TUESDAY)])
def test_deals_add_up_before_the_form_opens_in_whichever_order_they_are_typed(
    deals, agency, site, provider
):
    window, (first, second) = agency.window(), deals
    assert agency.now < window.opens_at
    form = form_for(site, agency, window)
    twice(form, "Record it", typed(window, *first[:2]), channel="fax", arrived_at=first[2])
    form = form_for(site, agency, window)
    page = form.press("Record it", typed(window, *second[:2]), arrived_at=second[2])
    assert "Say whether these add to what was sent, or replace it" in page.text
    assert "Recorded, with receipt" in twice(page, "Record it", {f"w{window.id}-mode": "add"}).text
    assert agency.all(Submission)[0].channel == "fax"
    assert its_point(agency, window) == (815, 400)


def test_a_month_s_deals_are_taken_from_its_first_day(agency):
    product = agency.product(schedule="europe-quarterly")
    provider, window = agency.provider(), agency.window(product)
    assert window.period_start < date(2026, 3, 5) < (window.notice_at - timedelta(14)).date()
    assert agency.submit(provider, window, point("800", "100"), by=agency.admin).receipt


def test_a_provider_adds_a_deal_or_replaces_its_answer(agency, site, provider):
    window = opened(agency)
    send(site, provider, window, "790", "100")
    site(provider).get("/provider/").press("Send", typed(window, "800", "100", "replace"))
    page = site(provider).get("/provider/")
    twice(page, "Send", typed(window, "820", "300", "add"))
    assert its_point(agency, window) == (815, 400)


@pytest.mark.parametrize("order", list(permutations(range(4))))
def test_requests_that_overtake_each_other_count_as_they_arrived(order, agency, provider):
    window = opened(agency)
    agency.go("2026-03-09 12:00")
    sent = [("700", True), ("800", False), ("810", True), ("832", True)]
    for number in order:
        price, adds = sent[number]
        entry = entries.Entry(window.id, Answer.FIGURES, [point(price, "100")], "", adds, True)
        origin = entries.Origin(Channel.API, new_york(f"2026-03-09 11:0{number}"))
        agency.do(provider, submitting.submit, provider.contributor_id, [entry], origin)
    assert its_point(agency, window) == (Decimal(814), 300)


def test_the_message_is_kept_for_the_administrator_alone(agency, site, provider):
    window, fax = agency.window(), (io.BytesIO(b"<b>Faxed by Aldgrove</b>"), "Aldgrove.html")
    mistyped = typed(window, "800", "100") | {f"w{window.id}-0-price_again": "880"}
    page = form_for(site, agency, window)
    page = page.press("Record it", mistyped, message="Sold to Quillfeather.", file=fax)
    assert "Your file is still attached" in page.text
    page = page.press("Record it", typed(window, "800", "100"))
    assert page.click("message.txt").response.data == b"Sold to Quillfeather."
    kept = page.click("Aldgrove.html").response
    assert (kept.data, kept.mimetype) == (b"<b>Faxed by Aldgrove</b>", "application/octet-stream")
    its_point(agency, window)
    address = f"/admin/evidence/{agency.all(Evidence)[0].id}"
    others = agency.assessor, provider, agency.person("Ira Checker", Role.AUDITOR)
    assert [site(person).get(address).status for person in others] == [403] * 3
    book = site(agency.assessor).get(f"/records/workbooks/{agency.all(Workbook)[0].id}")
    seen = review_page(site, agency, window).text + site(agency.assessor).get("/records/log").text
    seen += unpacked(book.response.data)
    assert ("Aldgrove" in seen, "Quillfeather" in seen) == (False, False)


def test_a_deal_that_is_added_twice_is_questioned(agency, site, provider):
    window = agency.window()
    agency.submit(provider, window, point("800", "100"), by=agency.admin)
    page = form_for(site, agency, window).press("Record it", typed(window, "800", "100", "add"))
    assert "Is this really another deal?" in page.text
    assert len(agency.all(Submission)) == 1
