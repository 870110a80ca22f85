from dataclasses import replace

import pytest

from portal.models import Passkey, Role
from portal.operations.verification import verify_database
from portal.workflow.access import managing_people, passkeys, setting_passwords
from tests.builders import PASSWORD
from tests.web.authenticator import Authenticator, asked, give_passkey
from tests.web.browser import Site
from tests.web.getting_in import admitted, events, every_table, is_in, token_of, try_password
from tests.web.people import account, erase, move

REFUSED = "That passkey was not accepted"


@pytest.fixture
def pat(agency):
    return agency.provider()


@pytest.fixture
def key(site, pat):
    key = Authenticator()
    key.codes = [item.text for item in key.add(admitted(site, pat)).soup.select("#codes li")]
    return key


def half_way(site, pat):
    return try_password(site.stranger(), pat.email)


def test_a_first_passkey_ends_other_sessions_and_is_then_asked_for(agency, site, pat):
    before, key = admitted(site, pat), Authenticator()
    assert len(key.add(admitted(site, pat)).soup.select("#codes li")) == 8
    assert not is_in(before)
    page = half_way(site, pat)
    assert (page.path, is_in(page.visitor)) == ("/login/code", False)
    assert key.use(page).path == "/provider/"
    assert "Added 5 Mar 2026, last used 5 Mar 2026" in page.visitor.get("/account").text
    assert [mail.subject for mail in agency.mails("security")] == [
        "The passkey “Work laptop” was added to your account"
    ]
    assert verify_database(agency.portal.database).faults == []


def test_only_a_fresh_answer_from_the_owner_s_key_at_this_site_is_taken(agency, site, pat, key):
    others = Authenticator()
    others.add(admitted(site, agency.provider("Brimwick")))
    earlier = key.sign(asked(half_way(site, pat)))
    page = half_way(site, pat)
    key.origin = "https://prices.example.org"
    elsewhere = key.sign(asked(page))
    key.origin, key.count = "http://localhost", 0  # a copy, whose counter lags
    for answer in (earlier, elsewhere, key.sign(asked(page)), others.sign(asked(page)), "[]", ""):
        assert REFUSED in page.press("Use a passkey", answer=answer).text
    assert len(events(agency, "account.passkey_refused")) == 6
    assert key.use(page).path == "/provider/"


def test_a_password_alone_adds_no_factor_beside_a_passkey(agency, site, pat, key):
    page = half_way(site, pat)
    made = Authenticator().make(asked(page) | {"rp": {"id": "localhost"}})
    form = {"csrf_token": token_of(page.visitor), "name": "Mine", "answer": made}
    assert "Finish signing in" in page.visitor.post("/account/passkeys/new", form).text
    assert "Finish signing in" in page.visitor.get("/account/second-factor").text
    assert len(agency.all(Passkey)) == 1


def test_recovery_codes_stand_in_for_a_passkey_and_can_be_replaced(site, pat, key):
    visitor = half_way(site, pat).press("Sign in", code=key.codes[0]).visitor
    page = visitor.get("/account").click("Get new codes").press("Replace them", current=PASSWORD)
    again = half_way(site, pat).press("Sign in", code=key.codes[1])
    assert "That code is wrong" in again.text
    assert again.press("Sign in", code=page.soup.select_one("#codes li").text).path == "/provider/"


def test_several_are_named_and_removed_one_by_one(agency, site, pat, key):
    visitor, other, spare = admitted(site, pat), admitted(site, pat), Authenticator()
    assert "not your current password" in spare.add(visitor, "Spare", "a wrong guess").text
    assert "a passkey of that name" in spare.add(visitor, "WORK laptop").text
    assert "added already" in key.add(visitor, "Twice").text
    page = spare.add(visitor, "Spare").click("Rename: Spare").press("Save", name="In the safe")
    page = page.click("Remove: Work laptop").press("Remove it", current=PASSWORD)
    assert [passkey.name for passkey in agency.all(Passkey)] == ["In the safe"]
    assert (is_in(visitor), is_in(other)) == (True, False)
    assert REFUSED in key.use(half_way(site, pat)).text
    page = page.click("Remove: In the safe")
    assert "your only second factor" in page.text
    assert page.press("Remove it", current=PASSWORD).path == "/login"
    assert account(agency, pat).recovery_hashes is None
    assert half_way(site, pat).path == "/provider/"


def test_an_app_comes_and_goes_beside_a_passkey(agency, site, pat, key):
    page = admitted(site, pat).get("/account").click("Add an authenticator app")
    code = page.visitor.code(page.soup.select_one("#secret").text)
    page = page.press("Turn it on", code=code, current=PASSWORD).click("Remove or replace it")
    assert "8 recovery codes left" in page.press("Remove it", current=PASSWORD).text
    assert (account(agency, pat).totp_secret, len(agency.all(Passkey))) == (None, 1)


@pytest.mark.parametrize(
    "clear",
    [
        lambda agency, pat: agency.do(
            agency.admin, managing_people.reset_second_factor, pat.id, "Lost."
        ),
        lambda agency, pat: agency.do(None, setting_passwords.recover, pat.email),
        lambda agency, pat: move(agency, pat, Role.SUBSCRIBER),
        erase,
    ],
    ids=["reset", "recover", "move", "erase"],
)
def test_passkeys_go_with_the_rest_of_what_an_account_holds(agency, pat, clear):
    give_passkey(agency, pat)
    clear(agency, pat)
    assert (agency.all(Passkey), account(agency, pat).recovery_hashes) == ([], None)
    assert ("Desk key" in str(every_table(agency.portal))) == (clear is not erase)
    assert verify_database(agency.portal.database).faults == []


@pytest.mark.parametrize(
    ("base_url", "origin"),
    [
        ("https://Prices.example.org:443", "https://prices.example.org"),
        ("http://localhost:8000", "http://localhost:8000"),
        ("http://127.0.0.1:8000", None),
        ("https://[::1]", None),
        ("http://prices.example.org", None),
    ],
)
def test_passkeys_need_a_host_name_with_https_or_localhost(config, base_url, origin):
    config = config.model_copy(update={"base_url": base_url})
    assert (None if passkeys.why_unusable(config) else passkeys.origin_of(config)) == origin


def test_at_another_address_the_pages_say_why_passkeys_fail(portal, pat, key):
    config = portal.config.model_copy(update={"base_url": "http://127.0.0.1:8000"})
    page = half_way(Site(replace(portal, config=config)), pat)
    assert "made when the portal had another address" in page.text
    page = page.press("Sign in", code=key.codes[0]).visitor.get("/account")
    assert "It was made for localhost" in page.text
    assert "cannot work at http://127.0.0.1:8000" in page.click("Add a passkey").text
