"""The main paths with no mouse. Each press of Tab also checks that the focus can be seen."""

from portal.models import Stage
from tests.browser.people import figures
from tests.builders import PASSWORD


def test_a_provider_signs_in_mends_a_mismatch_and_submits(served, person):
    agency = served.agency
    agency.product()
    provider = agency.provider()
    agency.go(agency.window().opens_at)
    typist = person(served.url).go("/provider/")
    typist.type({"Mail address": provider.email, "Password": PASSWORD}).enter()
    typist.tab_to("Skip to the content").enter()
    typist.type(figures("850", "1000", price_again="805")).enter()

    # The list of faults has the focus, and its link leads to the field.
    typist.page.wait_for_selector("[role=alert]:focus")
    typist.page.keyboard.press("Tab")
    typist.enter().page.keyboard.type("850")
    typist.type({"Price again": "850"}).tab_to("Send").enter()
    assert "850.00 USD/short ton; 1,000 short tons" in typist.text


def test_an_assessor_reincludes_a_point_and_approves(served, person):
    agency = served.agency
    agency.product()
    panel = agency.providers(6)
    prices = ["800", "800", "800", "800", "800", "860"]  # the mean is 810, so the range ends at 850
    window = agency.to_review({who: (p, "1000") for who, p in zip(panel, prices, strict=True)})
    typist = served.admit(person(served.url), agency.assessor).go("/")
    typist.tab_to("Review").tab_to("Review").enter()  # the first is the menu's
    typist.tab_to(f"Re-include {agency.code(panel[5])}").enter()
    assert "It would become 810.00" in typist.text
    typist.type({"Reason": "A regular contributor."}).tab_to("Re-include").enter()
    typist.tab_to("Go to approval").enter().tab_to("Approve").enter()
    assert "Final price, calculated 810.00" in typist.text
    assert agency.fresh(window).stage == Stage.APPROVED
