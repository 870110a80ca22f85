"""Sides and counterparties, from the form to the price, and what each reader can learn of them."""

import io
import zipfile
from decimal import Decimal

import pytest

from portal.models import Action, Decision, Publication, Workbook
from portal.operations.verification import verify_database
from portal.workflow.assessment import calculating
from tests.methodology.builders import points
from tests.web.browser import pair
from tests.web.uploads.builders import CONFIRM, last_points, upload


@pytest.fixture
def market(agency):
    """Aldgrove, Brimwick and a third, with the window open."""
    agency.product(methodology="tiered-vwap", duplicates=True)
    providers = agency.providers(3)
    agency.go("2026-03-09 10:00")
    return providers


def calculated(agency, providers, *texts):
    window = agency.window()
    for provider, text in zip(providers, texts, strict=False):
        agency.submit(provider, window, *points(f"X {text}"))
    agency.go(window.closes_at)
    agency.do(agency.admin, calculating.run_initial, window.id)
    return agency.fresh(window)


def test_a_deal_from_a_form_and_from_a_list_counts_once_and_assessors_see_no_name(
    agency, site, market
):
    seller, buyer, third = market
    window = agency.window()
    typed = pair(window, "100", "10", side="sell", counterparty="BRIMWICK STEEL, Inc.")
    receipt = site(seller).get("/provider/").press("Send", typed)
    assert "sold to BRIMWICK STEEL, Inc." in receipt.text
    listed = "Price,Qty,B/S,Counterparty\n100,10,Bought,Aldgrove\n"
    upload(site(buyer), listed).press(CONFIRM)
    assert last_points(agency)[0].dealt == ("buy", "Aldgrove")
    window = calculated(agency, [third], "130 x10 >Outlandia")
    page = site(agency.assessor).get(f"/assessor/windows/{window.id}")
    assert "Price as it stands 115.00" in page.text
    assert "reports the same deal" in page.text
    agency.release(window)
    (price,) = agency.all(Publication)
    seen = [page.response.data, agency.pack(price)]
    for content in agency.ask(lambda db: [book.content for book in db.query(Workbook)]):
        book = zipfile.ZipFile(io.BytesIO(content))
        seen += map(book.read, book.namelist())
    for word in (b"brimwick", b"aldgrove", b"outlandia", b'"sell"', b"sold to", b"bought from"):
        assert not any(word in each.lower() for each in seen), word
    assert verify_database(agency.portal.database).faults == []


def test_a_provider_cannot_tell_whether_its_counterparty_contributes(agency, site, market):
    window = calculated(
        agency, market, "100 x10 >Brimwick", "100 x10 <Aldgrove", "130 x10 >Outlandia"
    )
    agency.release(window)
    agency.go(window.publishes_at)
    for provider in market:
        (said,) = site(provider).get("/provider/history").rows("Your submissions")
        assert "Included weight withheld 115.00" in said


def test_sides_that_differ_are_referred_and_a_correction_confirms_the_deal(agency, site, market):
    window = calculated(agency, market, "100 x10 >Brimwick", "101 x10 <Aldgrove", "130 x10")
    referrals = {d.price: d.id for d in agency.all(Decision, Decision.action == Action.REFER)}
    assert set(referrals) == {100, 101}
    admin = site(agency.admin)
    page = admin.get(f"/admin/referrals/{referrals[101]}")
    assert "do not say that the other reports too" in page.text
    page.press("Send", pair(window, "100", "10"), action="correct", evidence="The invoice.")
    admin.get(f"/admin/referrals/{referrals[100]}").press("Send", action="confirm", evidence="Yes.")
    result = agency.proposal(window)
    assert result.price == Decimal(115)
    assert sorted(f.name for o in result.outcomes for f in o.flags) == ["confirmed", "duplicate"]


def test_a_trade_name_is_recognised_once_the_administrator_adds_it(agency, site, market):
    window = calculated(agency, market, "100 x10 >BWS", "100 x10 <Aldgrove", "130 x10")
    admin = site(agency.admin)
    listed = admin.get(f"/admin/windows/{window.id}").click("Counterparties")
    assert listed.rows("Counterparties") == ["BWS 1 No contributor", "Aldgrove 1 Aldgrove Steel"]
    assert agency.proposal(window).price == 110
    form = admin.get(f"/admin/contributors/{market[1].contributor_id}/other-names")
    assert "already means Aldgrove Steel" in form.press("Save", names="aldgrove steel ltd").text
    form.press("Save", names="BWS")
    assert agency.proposal(window).price == 115
    assert "BWS" not in site(agency.assessor).get("/records/log").text
    assert verify_database(agency.portal.database).faults == []


def test_market_talk_has_no_place_for_a_name(agency, site, market):
    page = site(agency.assessor).get(f"/assessor/windows/{agency.window().id}/market-talk")
    assert (page.status, "Counterparty" in page.text) == (200, False)
