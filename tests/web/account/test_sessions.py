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
    token_of,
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


def test_a_person_sees_their_sessions_and_ends_one_or_all_the_others(agency, site, pat):
    iphone = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_0 like Mac OS X) Version/17.0 Safari/604.1"
    edge = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) Chrome/126.0 Safari/537.36 Edg/126.0"
    browsers = []
    for agent in (edge, iphone, "<script>"):
        browsers.append(site.stranger())
        try_password(browsers[-1], pat.email, headers={"User-Agent": agent})
        agency.go(timedelta(minutes=1), tick=False)
    ada = admitted(site, agency.admin)
    page = browsers[0].get("/account").click("Your sessions")
    rows = page.rows("Sessions")
    assert [row.split(" Thu")[0] for row in rows] == [
        "An unknown browser",
        "Safari on an iPhone",
        "Edge on Windows",
    ]
    assert ("15:00:00" in rows[2], rows[2].endswith("This one")) == (True, True)
    form, _ = page.prepare("End it: Safari")
    ada.post(form["action"], {"csrf_token": token_of(ada)})
    assert is_in(browsers[1])
    for _ in range(2):
        page.press("End it: Safari")
    assert list(map(is_in, browsers)) == [True, False, True]
    assert len(page.press("End all the others").rows("Sessions")) == 1
    assert list(map(is_in, [*browsers, ada])) == [True, False, False, True]
    assert [event.details for event in events(agency, "account.sessions_ended")] == [
        {"sessions": 1}
    ] * 2
