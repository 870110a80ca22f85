from datetime import timedelta

import pytest

from portal.models import AccountLink, Attempt, Role, SignIn
from portal.workflow.access.signing_in import forget_expired
from tests.builders import PASSWORD
from tests.web.getting_in import (
    NEW_PASSWORD,
    WRONG,
    admitted,
    ask_for_link,
    choose,
    copy_of,
    events,
    is_in,
    last_link,
    try_password,
)


@pytest.fixture
def pat(agency):
    return agency.provider()


@pytest.fixture
def copy(site, pat):
    copied = copy_of(site, site(pat))
    assert is_in(copied)
    return copied


def test_signing_out_ends_a_copied_cookie_but_not_another_browser(agency, site, pat, copy):
    phone = admitted(site, pat)
    assert "You have signed out" in site(pat).get("/account").press("Sign out").text
    assert not is_in(copy)
    assert is_in(phone)
    assert [event.user_id for event in events(agency, "account.signed_out")] == [pat.id]


def test_signing_in_again_ends_the_session_that_the_browser_had(site, pat, copy):
    assert is_in(try_password(site(pat), pat.email).visitor)
    assert not is_in(copy)


def test_a_new_password_ends_every_session_but_the_one_that_it_starts(site, pat, copy):
    phone, page = admitted(site, pat), site(pat).get("/account/password")
    page.press("Change it", current=PASSWORD, password=NEW_PASSWORD, password_again=NEW_PASSWORD)
    assert [is_in(visitor) for visitor in (page.visitor, copy, phone)] == [True, False, False]


def test_a_reset_ends_every_session(agency, site, pat, copy):
    ask_for_link(site.stranger(), pat.email)
    assert is_in(copy)
    choose(site.stranger().get(last_link(agency, "reset")))
    assert not is_in(copy)


@pytest.mark.parametrize("whole_company", [False, True])
def test_suspension_ends_sessions_and_restoring_does_not_bring_them_back(
    agency, site, pat, copy, whole_company
):
    colleague = admitted(site, agency.person("Kit Mate", Role.PROVIDER, pat.contributor_id))
    own = f"contributors/{pat.contributor_id}" if whole_company else f"people/{pat.id}"
    admin, unused = site(agency.admin), copy_of(site, copy)
    admin.get(f"/admin/{own}/suspend").press("Suspend", reason="Under review")
    assert not is_in(copy)
    assert is_in(colleague) != whole_company
    assert WRONG in try_password(site.stranger(), pat.email).text

    admin.get(f"/admin/{own}/restore").press("Restore", reason="Cleared")
    assert not is_in(unused)
    assert is_in(try_password(site.stranger(), pat.email).visitor)


@pytest.mark.parametrize("settings", [{"session_hours": 2}])
def test_a_session_lasts_the_configured_hours_however_busy(agency, copy):
    agency.go(timedelta(hours=2, seconds=-1), tick=False)
    assert is_in(copy)
    agency.go(timedelta(seconds=1), tick=False)
    assert not is_in(copy)


def test_what_has_expired_is_cleared_away(agency, site, pat, copy):
    ask_for_link(site.stranger(), pat.email)
    agency.do(None, forget_expired)
    assert all(agency.all(model) for model in (SignIn, AccountLink, Attempt))
    agency.go(timedelta(days=1), tick=False)
    agency.do(None, forget_expired)
    assert not any(agency.all(model) for model in (SignIn, AccountLink, Attempt))
