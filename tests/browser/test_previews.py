"""Previews that follow a form as it is filled in."""

from playwright.sync_api import expect

from tests.browser.inspection import Inspector
from tests.browser.people import PHONE
from tests.web.desks import panel


def test_the_calendar_and_the_sentences_follow_their_forms(served, person):
    product = served.agency.product()
    admin = served.admit(person(served.url), served.agency.admin).go("/admin/schedules/new")
    page = admin.page
    admin.field("Wednesday").uncheck()
    expect(page.locator("#fault")).to_have_text("Choose a day of the week to publish on.")
    admin.field("Thursday").check()
    expect(page.locator("#opens_days option:checked")).to_contain_text("Saturday")
    expect(page.locator(".month td:has(.publishes) > :first-child").first).to_have_text("12")

    admin.go(f"/admin/products/{product.id}/methodology")
    page.get_by_text("Change: Range").click()
    page.locator("#range").fill("8%")
    expect(page.locator("#rule-range mark")).to_have_text("8%")
    expect(page.locator("#range")).to_be_focused()
    page.route("**/methodology", lambda route: route.fulfill(body="<p>Sign in"))
    page.locator("#range").fill("9%")
    expect(page.locator("[data-stale]")).to_be_visible()


def test_the_price_moves_as_an_assessor_chooses_and_is_confirmed_once(served, person):
    agency = served.agency
    agency.product()
    window = agency.to_review(
        panel(agency, *((price, "100") for price in ("850", "852", "848", "800", "900")))
    )
    assessor = served.admit(person(served.url, viewport=PHONE), agency.assessor)
    assessor.go(f"/assessor/windows/{window.id}/flagged")
    assessor.fill({"Re-include it": True, "Your reason": "A firm deal."})
    expect(assessor.page.locator("#running strong")).to_contain_text("862.50")
    inspector = Inspector()
    inspector.inspect(assessor)
    assert inspector.faults == []
    assert (
        "1 decision recorded, and the price approved"
        in assessor.press("Confirm, approve 862.50").text
    )
