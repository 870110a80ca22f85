from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from portal.errors import Refusal
from portal.operations.installation import open_portal
from portal.workflow.access.signing_in import device_token, sign_in
from portal.workflow.access.throttling import Throttled
from tests.builders import PASSWORD
from tests.web.browser import Site
from tests.web.getting_in import (
    NEW_PASSWORD,
    THROTTLED,
    WRONG,
    ask_for_link,
    choose,
    events,
    is_in,
    last_link,
    try_password,
)

GUESS = "a wrong guess"


@pytest.fixture
def twin(portal):
    """A second application with its own connections, as another process would have."""
    other = open_portal(portal.config, portal.clock)
    yield other
    other.database.close()


def guess(portal, email, source, device=""):
    """Whether the guess was looked at."""
    with pytest.raises(Refusal) as refusal:
        sign_in(portal, email, GUESS, source, device)
    return not isinstance(refusal.value, Throttled)


def test_five_wrong_passwords_across_two_applications_stop_the_next_for_15_minutes(
    agency, site, twin
):
    pat, sites = agency.provider(), [site, Site(twin)]
    for number in range(5):
        assert WRONG in try_password(sites[number % 2].stranger(), pat.email.upper(), GUESS).text
    agency.go(timedelta(minutes=14), tick=False)
    for each in sites:
        assert "Wait 1 minute," in try_password(each.stranger(), pat.email).text
    agency.go(timedelta(minutes=1), tick=False)
    assert try_password(site.stranger(), pat.email).path == "/provider/"
    assert len(events(agency, "account.sign_in_failed")) == 5


def test_guesses_sent_at_once_get_no_more_tries(agency, portal, twin):
    with ThreadPoolExecutor(8) as pool:
        looked_at = pool.map(lambda p: guess(p, agency.admin.email, "x"), [portal, twin] * 6)
        assert sum(looked_at) == 5


def test_right_passwords_are_not_counted(agency, portal):
    pat = agency.provider()
    assert all(sign_in(portal, pat.email, PASSWORD, "x").complete for _ in range(7))


def test_a_stranger_cannot_lock_a_provider_out(agency, site, portal):
    pat = agency.provider()
    usual = site(pat)
    usual.get("/account").press("Sign out")
    assert sum(guess(portal, pat.email, "192.0.2.0") for _ in range(7)) == 5
    assert is_in(try_password(site.stranger("198.51.100.1"), pat.email).visitor)

    # From enough addresses, a stranger does stop a browser that the portal has never seen.
    assert sum(guess(portal, pat.email, f"192.0.2.{n}") for n in range(1, 50)) == 45
    unseen = site.stranger("198.51.100.2")
    assert THROTTLED in try_password(unseen, pat.email).text
    assert is_in(try_password(usual, pat.email).visitor)

    # A link still lets that one in, and the stranger cannot spell its way to blocking the link.
    for _ in range(3):
        ask_for_link(site.stranger("192.0.2.0"), f"{pat.email} 198.51.100.2")
    ask_for_link(unseen, pat.email)
    choose(unseen.get(last_link(agency, "reset"))).press("Sign out")
    assert is_in(try_password(unseen, pat.email, NEW_PASSWORD).visitor)


def test_a_known_browser_has_ten_tries_however_its_cookie_is_spelled(agency, portal):
    pat = agency.provider()
    assert sum(guess(portal, pat.email, "x") for _ in range(6)) == 5
    device = device_token(portal, pat.email)
    assert sum(guess(portal, pat.email, "x", device + "=" * n) for n in range(14)) == 10


def test_a_browser_is_known_for_one_account_and_until_its_password_changes(agency, site, portal):
    pat, other = agency.providers(2)
    device = device_token(portal, pat.email)
    assert sum(guess(portal, other.email, "x", device) for _ in range(7)) == 5
    ask_for_link(site.stranger(), pat.email)
    choose(site.stranger().get(last_link(agency, "reset")))
    assert sum(guess(portal, pat.email, "x", device) for _ in range(7)) == 5


def test_one_address_cannot_try_a_password_on_more_than_100_accounts(agency, portal):
    assert sum(guess(portal, f"{n}@reader.example", "x") for n in range(101)) == 100


def test_one_ipv6_network_counts_as_one_address(agency, site):
    pat = agency.provider()
    for number in range(5):
        try_password(site.stranger(f"2001:db8:0:1::{number}"), pat.email, GUESS)
    assert THROTTLED in try_password(site.stranger("2001:db8:0:1:ffff::9"), pat.email).text
    assert is_in(try_password(site.stranger("2001:db8:0:2::1"), pat.email).visitor)


@pytest.mark.parametrize(
    ("settings", "forwarded", "source"),
    [
        ({}, "192.0.2.1", "127.0.0.1"),
        ({"trusted_proxies": 1}, "192.0.2.1, 192.0.2.2", "192.0.2.2"),
        ({"trusted_proxies": 2}, "192.0.2.1, 192.0.2.2, 192.0.2.3", "192.0.2.2"),
        ({"trusted_proxies": 1}, "192.0.2.1:50123", "192.0.2.1"),
        ({"trusted_proxies": 1}, "[::ffff:192.0.2.1]:50123", "192.0.2.1"),
        ({"trusted_proxies": 1}, "=anything", "unknown"),
    ],
)
def test_a_forwarded_address_is_believed_only_from_trusted_proxies(agency, site, forwarded, source):
    headers = {"X-Forwarded-For": forwarded}
    try_password(site.stranger(), agency.admin.email, GUESS, headers=headers)
    assert events(agency, "account.sign_in_failed")[0].details["source"] == source


def test_a_session_cannot_be_used_to_guess_its_own_password(agency, site):
    page = site(agency.provider()).get("/account/password")
    new = {"password": NEW_PASSWORD, "password_again": NEW_PASSWORD}
    for _ in range(5):
        assert "not your current password" in page.press("Change it", new, current=GUESS).text
    assert THROTTLED in page.press("Change it", new, current=PASSWORD).text
