"""Single sign-on in Chromium, with its cookies and the content policy."""

from tests.browser.inspection import Inspector
from tests.identity_provider import IdentityServer
from tests.web.signing_on import BUTTON, NOT_OURS, set_provider


def test_a_company_signs_in_at_its_own_provider_without_javascript(served, person):
    agency, inspector = served.agency, Inspector()
    pat = agency.provider()
    # To a browser, localhost is another site than the provider's 127.0.0.1.
    url = vars(agency.portal.config)["base_url"] = served.url.replace("127.0.0.1", "localhost")

    def through(browser, button, email):
        browser.page.get_by_role("button", name=button).click()
        return browser.fill({"Address": email}).press("Go on")

    with IdentityServer(agency.portal.clock) as idp:
        door = set_provider(agency, idp, pat, required=True)
        set_provider(agency, idp)
        plain = through(person(url, java_script_enabled=False).go(door), BUTTON, pat.email)
        assert plain.page.url == f"{url}/provider/"

        browser = through(person(url).go(door), BUTTON, "nobody@aldgrove.example")
        assert NOT_OURS in browser.text
        inspector.inspect(browser)
        inspector.inspect(through(browser, BUTTON, pat.email).go("/account"))
        inspector.inspect(browser.follow("API tokens"))
        assert "has confirmed who you are" in through(browser, "Confirm who", pat.email).text
        inspector.inspect(browser.press("Sign out"))
        assert "Use your company’s single sign-on" in browser.text
    assert inspector.faults == []
