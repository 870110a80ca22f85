"""Passkeys, with Chromium's own virtual authenticator."""

import pytest

from tests.browser.inspection import Inspector
from tests.builders import PASSWORD
from tests.web.authenticator import give_passkey


@pytest.fixture
def url(served):
    """Browsers allow passkeys at localhost, and at no IP address."""
    url = served.url.replace("127.0.0.1", "localhost")
    config = served.agency.portal.config
    vars(config)["base_url"] = url  # it is frozen, and the port was not known when it was made
    return url


def plug_in(person):
    devtools = person.context.new_cdp_session(person.page)
    devtools.send("WebAuthn.enable")
    key = {"protocol": "ctap2", "transport": "usb", "automaticPresenceSimulation": True}
    made = devtools.send("WebAuthn.addVirtualAuthenticator", {"options": key})
    return lambda: devtools.send("WebAuthn.getCredentials", made)["credentials"]


def test_a_passkey_is_made_once_and_signs_in(served, person, url):
    pat, browser, inspector = served.agency.provider(), person(url), Inspector()
    held = plug_in(browser)
    browser.go("/login").sign_in(pat).go("/account").follow("Add a passkey")
    browser.fill({"Name": "Desk key", "Current password": "a slip"}).press("Add the passkey")
    browser.fill({"Current password": PASSWORD}).press("Add the passkey")
    assert (browser.title, len(held())) == ("Your recovery codes", 1)
    browser.go("/account/passkeys/new").fill({"Name": "Again", "Current password": PASSWORD})
    browser.page.get_by_role("button", name="Add the passkey").click()
    browser.page.get_by_text("already holds one of your passkeys").wait_for()
    inspector.inspect(browser)
    browser.press("Sign out").sign_in(pat).press("Use a passkey")
    assert (browser.page.url, inspector.faults) == (f"{url}/provider/", [])


def test_without_javascript_or_at_another_address_the_page_says_so(served, person):
    agency = served.agency
    give_passkey(agency, agency.admin)
    elsewhere = served.admit(person(served.url), agency.admin, complete=False).go("/login/code")
    assert "only when the portal is opened at http://localhost." in elsewhere.text
    plain = served.admit(person(served.url, java_script_enabled=False), agency.admin, False)
    assert "Passkeys need JavaScript" in plain.go("/login/code").text
    assert "Use a passkey" not in plain.text + elsewhere.text
