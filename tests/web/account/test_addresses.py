import re
from dataclasses import replace
from datetime import timedelta

from tests.builders import PASSWORD
from tests.web.getting_in import WRONG, admitted, ask_for_link, is_in, last_link, try_password
from tests.web.people import account, delivered

NEW = "pat@aldgrove-group.example"


def ask(visitor, email, password=PASSWORD):
    page = visitor.get("/account").click("Change your address")
    return page.press("Send the code", email=email, current=password)


def code_in(mail):
    return re.search(r"code is ([\w-]+)", mail.text)[1]


def test_a_new_address_counts_once_its_code_is_typed_and_the_old_one_is_told(agency, site):
    pat = agency.provider()
    visitor, other_browser = admitted(site, pat), admitted(site, pat)
    assert "not your current password" in ask(visitor, NEW, "a borrowed browser").text
    ask_for_link(site.stranger(), pat.email)
    old_link = last_link(agency, "reset")
    page = ask(visitor, NEW)
    (code,) = map(code_in, delivered(agency, NEW))
    assert "not the last code" in page.press("Change my address", code="CDFG-CDFG-CDFG").text
    assert account(agency, pat).email == pat.email

    assert f"You sign in as {NEW}" in page.press("Change my address", code=code.lower()).text
    told = {mail.to: mail.text for mail in delivered(agency)}
    assert set(told) == {pat.email, agency.admin.email}
    assert NEW in told[pat.email]
    assert not is_in(other_browser)
    assert "has been used or has expired" in site.stranger().get(old_link).text
    assert WRONG in try_password(site.stranger(), pat.email).text
    assert site.stranger().sign_in(replace(pat, email=NEW)).path == "/provider/"


def test_a_code_ends_with_a_second_request_or_after_a_day(agency, site):
    pat = agency.provider()
    visitor = admitted(site, pat)
    ask(visitor, "pta@aldgrove-group.example")
    page = ask(visitor, NEW)
    mistyped, right = (code_in(mail) for mail in delivered(agency) if "group" in mail.to)
    assert "not the last code" in page.press("Change my address", code=mistyped).text
    agency.go(timedelta(days=1), tick=False)
    page = admitted(site, pat).get("/account/address/code")
    assert "has expired" in page.press("Change my address", code=right).text


def test_asking_for_an_address_does_not_show_an_assessor_whose_it_is(agency, site):
    pat, visitor = agency.provider(), admitted(site, agency.assessor)
    free = ask(visitor, "sales@nobody.example")
    taken = ask(visitor, pat.email)
    assert taken.text == free.text.replace("sales@nobody.example", pat.email)
    page = taken.press("Change my address", code=code_in(delivered(agency, pat.email)[0]))
    assert "cannot be used here" in page.text
    assert account(agency, agency.assessor).email == agency.assessor.email
