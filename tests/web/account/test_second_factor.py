from datetime import timedelta

import pyotp
import pytest

from portal import seeds
from portal.errors import Refusal
from portal.models import Role, User
from portal.workflow.access import confirming, setting_passwords
from tests.builders import PASSWORD, TOTP_SECRET
from tests.web.getting_in import (
    THROTTLED,
    choose,
    copy_of,
    events,
    every_table,
    invited,
    is_in,
    last_link,
    try_password,
)

STEP = timedelta(seconds=30)


def enrol(page):
    """The key, and the page of recovery codes."""
    secret = page.soup.select_one("#secret").text
    return secret, page.press("Turn it on", code=page.visitor.code(secret))


def gets_in(site, actor, code):
    page = try_password(site.stranger(), actor.email)
    assert page.path == "/login/code"
    return is_in(page.press("Sign in", code=code).visitor)


def code_at(moment):
    return pyotp.TOTP(TOTP_SECRET).at(moment)


@pytest.mark.parametrize("role", [Role.ADMINISTRATOR, Role.ASSESSOR, Role.AUDITOR])
def test_new_staff_see_nothing_until_they_have_set_up_a_second_factor(agency, site, role):
    nia = invited(agency, role)
    page = choose(site.stranger().get(last_link(agency, "invitation")))
    assert page.visitor.get("/records/log").path == "/account/second-factor"
    assert page.soup.select_one("[role=img] svg")
    page = page.press("Turn it on", code="12345")
    assert "That code is wrong" in page.text
    assert not is_in(page.visitor)
    enrol(page)
    code = page.visitor.get("/records/log").soup.select_one("#joining-code").text
    agency.do(agency.admin, confirming.confirm, nia.id, code)
    assert page.visitor.get("/records/log").path == "/records/log"


def test_a_provider_may_add_a_second_factor_and_each_recovery_code_works_once(agency, site):
    pat = agency.provider()
    elsewhere = try_password(site.stranger(), pat.email).visitor
    assert is_in(elsewhere)
    secret, page = enrol(site(pat).get("/account").click("Add a second factor"))
    codes = [item.text for item in page.soup.select("#codes li")]
    assert len(set(codes)) == 8
    assert not is_in(elsewhere)
    assert [mail.user_id for mail in agency.mails("security")] == [pat.id]
    stored = repr(every_table(agency.portal))
    assert not [code for code in codes if code in stored or code.replace("-", "") in stored]

    assert not gets_in(site, pat, page.visitor.code(secret))  # it was used to enrol
    assert gets_in(site, pat, codes[0].lower().replace("-", " "))
    assert not gets_in(site, pat, codes[0])
    assert "7 recovery codes left" in page.visitor.get("/account").text
    assert len(events(agency, "account.recovery_code_used")) == 1


def test_a_code_works_once_and_no_earlier_one_works_after_it(agency, site):
    assert gets_in(site, agency.admin, code_at(agency.now))
    assert not gets_in(site, agency.admin, code_at(agency.now))
    assert not gets_in(site, agency.admin, code_at(agency.now - STEP))
    agency.go(STEP, tick=False)
    assert gets_in(site, agency.admin, code_at(agency.now))


def test_a_phones_clock_may_be_one_step_out_but_not_two(agency, site):
    outcomes = [gets_in(site, agency.admin, code_at(agency.now + n * STEP)) for n in (-2, 2, -1, 1)]
    assert outcomes == [False, False, True, True]


def test_five_wrong_codes_stop_the_sixth_try_even_from_a_new_session(agency, site):
    for code in ("1", "éééééé", "１２３４５６", "-", "0" * 5000):
        assert not gets_in(site, agency.admin, code)
    page = try_password(site.stranger("192.0.2.1"), agency.admin.email)
    assert THROTTLED in page.press("Sign in", code=code_at(agency.now)).text
    agency.go(timedelta(minutes=15), tick=False)
    assert gets_in(site, agency.admin, code_at(agency.now))
    assert len(events(agency, "account.code_refused")) == 5


def test_the_password_alone_cannot_see_replace_or_remove_the_second_factor(agency, site):
    page = try_password(site.stranger(), agency.admin.email)
    form = {"csrf_token": page.value("csrf_token"), "current": PASSWORD, "code": "123456"}
    for path in ("/account/second-factor", "/account/second-factor/remove"):
        for answer in (page.visitor.get(path), page.visitor.post(path, form)):
            assert not answer.soup.select("#secret")
    stored = agency.all(User, User.id == agency.admin.id)[0].totp_secret
    assert seeds.decrypt(agency.portal.config, agency.admin.id, stored) == TOTP_SECRET


def test_a_cookie_copied_before_the_code_is_worth_nothing_after_it(agency, site):
    page = try_password(site.stranger(), agency.admin.email)
    copy = copy_of(site, page.visitor)
    assert is_in(page.press("Sign in", code=code_at(agency.now)).visitor)
    assert copy.get("/admin/").path == "/login"


def test_a_code_typed_after_the_sign_in_has_lapsed_is_not_kept(agency, site):
    page = try_password(site.stranger(), agency.admin.email)
    agency.go(timedelta(minutes=30), tick=False)
    page = page.press("Sign in", code="CDFG-HJKM-NPRT-VWXY")
    assert page.path == "/login"
    assert "CDFG" not in page.response.text


def test_removing_ones_own_takes_the_password_and_staff_must_then_enrol_again(agency, site):
    visitor = site(agency.admin)
    own = visitor.get(f"/admin/people/{agency.admin.id}/second-factor")
    assert "asks for your password" in own.press("Remove it", reason="A shortcut").text
    page = visitor.get("/account").click("Remove or replace it")
    assert "not your current password" in page.press("Remove it", current="a guess").text
    assert page.press("Remove it", current=PASSWORD).path == "/login"
    assert try_password(visitor, agency.admin.email).path == "/account/second-factor"
    assert [mail.subject for mail in agency.mails("security")] == ["Your second factor was removed"]


def test_the_administrator_removes_a_lost_one_which_ends_sessions_and_tells_its_owner(agency, site):
    sam = site(agency.assessor)
    page = site(agency.admin).get(f"/admin/people/{agency.assessor.id}").click("Remove it")
    page.press("Remove it", reason="Phone lost; I rang back.")
    assert not is_in(sam)
    assert [mail.user_id for mail in agency.mails("security")] == [agency.assessor.id]
    assert "has no second factor" in page.press("Remove it", reason="Again").text
    assert len(events(agency, "person.reset")) == 1


def test_recovery_from_the_server_lets_a_locked_out_administrator_start_afresh(agency, site):
    before = site(agency.admin)
    for _ in range(5):
        try_password(site.stranger(), agency.admin.email, "a wrong guess")
    link = agency.do(None, setting_passwords.recover, agency.admin.email)
    assert not is_in(before)
    _, page = enrol(choose(site.stranger().get(link)))
    assert page.click("I have kept them").path == "/admin/"
    with pytest.raises(Refusal, match="no account"):
        agency.do(None, setting_passwords.recover, "nobody@agency.example")
