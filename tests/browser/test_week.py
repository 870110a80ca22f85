"""One week in Chromium, with each person signing in and starting from their mail's link."""

from urllib.parse import urlsplit

import pytest

from portal.models import Mail, Role
from portal.workflow.access import managing_people
from portal.workflow.mail.layout import render
from tests.browser.people import figures
from tests.browser.server import Server
from tests.builders import point


@pytest.fixture
def served(agency):
    """On whichever database is under test."""
    with Server(agency) as server:
        yield server


def test_a_price_goes_from_a_providers_form_to_a_subscriber(served, person):
    agency = served.agency
    product = agency.product()
    *usual, _phoning, high = agency.providers(7)
    reader = agency.person("Sue Reader", Role.SUBSCRIBER)
    agency.do(agency.admin, managing_people.entitle, reader.id, [product.id])
    window = agency.window()

    def from_mail(actor):
        link = render(agency.portal, agency.all(Mail, Mail.user_id == actor.id)[-1]).url
        return person(served.url).go(urlsplit(link).path).sign_in(actor, agency.now)

    agency.go(window.opens_at)
    for provider, price in zip(usual, ("800", "810", "820", "830", "840"), strict=True):
        agency.submit(provider, window, point(price, "5000" if price == "800" else "1000"))
    receipt = from_mail(high).fill(figures("890", "1,000")).press("Send")
    assert "890.00 USD/short ton; 1,000 short tons" in receipt.text

    agency.go(window.closes_at)
    admin = from_mail(agency.admin)
    assert "6 of 7 answered" in admin.text
    admin.follow("Hot-rolled coil").follow("Enter on its behalf")
    assert "Farrowdale Steel" in admin.title
    admin.fill({"When it arrived": "2026-03-09T17:00", **figures("850", "1000")}).press("Record it")
    admin.press("Run the initial calculation")

    # The mean is 5,840 / 7, so the range ends at 876 and 890 is out. The 800 is held to 20%, and
    # the other five have 16% each: 160 + 0.16 × 4,150.
    assessor = from_mail(agency.assessor)
    assert "Price as it stands 824.00 USD/short ton" in assessor.text
    assert "Glenmorrow" not in assessor.page.content()
    assessor.follow(f"Refer {agency.code(high)}").fill({"Reason": "Is 890 right?"}).press("Refer")
    assert "Glenmorrow Steel" in admin.follow("Board").follow("Answer the referral").text
    admin.fill({"Confirmed": True, "Evidence": "Saw the invoice."}).press("Send the answer")

    # Now six share the 80%, and their mean is 840: 160 + 672.
    assessor.page.reload()
    assert "It would become 832.00" in assessor.follow("Re-include").text
    assessor.fill({"Reason": "Confirmed."}).press("Re-include").press("Approve")
    assert "Final price, calculated 832.00" in assessor.text
    admin.follow("Board").press("Release all approved")
    with admin.follow("Hot-rolled coil").page.expect_download() as download:
        admin.page.get_by_role("link", name="Workbook for the final price").click()
    assert download.value.path().read_bytes().startswith(b"PK")

    agency.go("2026-03-11 08:59:59")
    subscriber = person(served.url).go("/").sign_in(reader)
    assert "Nothing has been published yet" in subscriber.text
    agency.go("2026-03-11 09:00")
    assert "832.00 USD/short ton" in subscriber.go("/").text
    assert "7 included, 0 left out" in subscriber.follow("Hot-rolled coil").text
