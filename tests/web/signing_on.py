"""Shortcuts for the tests of single sign-on."""

import requests

from portal.models import Contributor
from portal.sign_on_config import IdentityProvider
from portal.workflow.access.identity_providers import door_named
from portal.workflow.acts import fetch
from tests.identity_provider import CLIENT_ID, CLIENT_SECRET
from tests.web.getting_in import every_table, is_in

NOT_OURS = "no account here can be opened with that identity"
BUTTON = "Use single sign-on"


def set_provider(agency, idp, person=None, **more):
    """For this person's company, or else for the staff. Returns its sign-in address."""
    name, whom = "staff", {"staff": True}
    if person:
        company = agency.ask(fetch, Contributor, person.contributor_id)
        name, whom = f"c{company.id}", {"company": company.name, "company_number": company.id}
    client = {"issuer": idp.issuer, "client_id": CLIENT_ID, "client_secret": CLIENT_SECRET}
    config = agency.portal.config
    config.identity_providers[name] = IdentityProvider(**client | whom | more)
    return door_named(config, name).path


def way_back(leaving, email):
    """Signs in at the provider, and returns the address to which it sends the browser."""
    with requests.Session() as browser:
        browser.trust_env = False
        url = leaving.link("go on to")
        return browser.post(url, {"email": email}, allow_redirects=False).headers["Location"]


def sign_on(visitor, door, email):
    page = visitor.get(door).press(BUTTON)
    return visitor.get(way_back(page, email)) if page.status == 200 else page


def _records(portal):
    passing = "audit_events", "installation", "attempts", "sign_on_trips"
    return {name: rows for name, rows in every_table(portal).items() if name not in passing}


def refusal(site, door, email):
    """What a sign-in is told, which must have changed nothing."""
    visitor = site.stranger()
    before = _records(visitor.portal)
    page = sign_on(visitor, door, email)
    assert (page.status, is_in(visitor)) == (422, False)
    assert _records(visitor.portal) == before
    return page.text
