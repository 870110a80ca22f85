import re
from datetime import timedelta

import pytest

from portal.errors import Refusal
from portal.models import Role
from portal.workflow.access import managing_people, setting_passwords
from portal.workflow.access.managing_people import set_person_active
from portal.workflow.mail.layout import render
from portal.workflow.register.registering_contributors import set_contributor_active
from tests.web.getting_in import (
    NEW_PASSWORD,
    THROTTLED,
    WRONG,
    ask_for_link,
    choose,
    events,
    every_table,
    invited,
    is_in,
    last_link,
    token_of,
    try_password,
)

DEAD = "This link has been used or has expired"


def test_an_invitation_from_the_administrators_page_leads_to_the_new_persons_home(agency, site):
    form = site(agency.admin).get("/admin/people/new")
    form.press("Send the invitation", name="Nia", email="Nia@Reader.example", role="subscriber")
    assert choose(site.stranger().get(last_link(agency, "invitation"))).path == "/prices/"
    assert try_password(site.stranger(), " NIA@reader.example", NEW_PASSWORD).path == "/prices/"


def test_a_scanners_visit_changes_nothing_and_the_link_then_works_once(agency, site):
    invited(agency)
    link, before, scanner = (
        last_link(agency, "invitation"),
        every_table(agency.portal),
        site.stranger(),
    )
    assert scanner.client.head(link).status_code == scanner.get(link).status == 200
    assert not is_in(scanner)
    assert every_table(agency.portal) == before

    first, second = site.stranger().get(link), site.stranger().get(link)
    assert is_in(choose(first).visitor)
    assert DEAD in choose(second, "somebody else’s choice").text
    assert not is_in(second.visitor)


@pytest.mark.parametrize(
    ("kind", "lifetime"), [("invitation", timedelta(days=7)), ("reset", timedelta(hours=1))]
)
def test_a_link_expires_even_under_a_form_that_is_already_open(agency, site, kind, lifetime):
    invited(agency)
    ask_for_link(site.stranger(), agency.provider().email)
    agency.go(lifetime - timedelta(seconds=1), tick=False)
    page = site.stranger().get(last_link(agency, kind))
    assert "Choose a password" in page.text
    agency.go(timedelta(seconds=1), tick=False)
    assert DEAD in choose(page).text


def test_a_reset_replaces_the_password_ends_other_links_and_is_logged_and_told(agency, site):
    pat, links = agency.provider(), []
    for _ in range(2):
        ask_for_link(site.stranger(), pat.email)
        links.append(last_link(agency, "reset"))
    assert choose(site.stranger().get(links[0])).path == "/provider/"
    assert DEAD in site.stranger().get(links[1]).text
    assert WRONG in try_password(site.stranger(), pat.email).text
    assert [e.details["account"] for e in events(agency, "account.reset_asked")] == [pat.id] * 2
    assert [event.user_id for event in events(agency, "account.password_set")] == [pat.id]
    assert [(mail.user_id, mail.subject) for mail in agency.mails("security")] == [
        (pat.id, "Your password was changed")
    ]


def test_a_reset_does_not_get_round_the_second_factor(agency, site):
    ask_for_link(site.stranger(), agency.admin.email)
    page = choose(site.stranger().get(last_link(agency, "reset")))
    assert page.path == "/login/code"
    assert not is_in(page.visitor)


@pytest.mark.parametrize(
    ("password", "again", "message"),
    [
        ("eleven long", "eleven long", "12 to 200 characters"),
        ("ab" * 10, "ab" * 10, "too easy to guess"),
        (NEW_PASSWORD, "three other words", "The two passwords differ"),
    ],
)
def test_a_refused_password_leaves_the_link_usable(agency, site, password, again, message):
    invited(agency)
    page = site.stranger().get(last_link(agency, "invitation"))
    page = page.press("Save and sign in", password=password, password_again=again)
    assert message in page.text
    assert password not in page.response.text
    assert choose(page).path == "/prices/"


@pytest.mark.parametrize("settings", [{"base_url": "http://prices.agency.example"}])
def test_a_link_is_built_from_the_base_url_whatever_host_the_request_names(agency, site):
    visitor, host = site.stranger(), {"Host": "other.example", "X-Forwarded-Host": "other.example"}
    token = visitor.get("/password", headers=host).value("csrf_token")
    form = {"csrf_token": token, "email": agency.admin.email}
    assert visitor.post("/password", form, follow=False, headers=host).status == 303
    mail = render(agency.portal, agency.mails("reset")[0])
    assert "http://prices.agency.example/password/" in mail.text
    assert "other.example" not in mail.text + mail.html


def test_the_database_holds_no_working_link_password_or_session_token(agency, site):
    invited(agency)
    nonce, signature = last_link(agency, "invitation").rpartition("/")[2].split(".")
    visitor = site(agency.provider())
    try_password(site.stranger(), "typed in the wrong field", "a mistyped password")
    with visitor.client.session_transaction() as cookie:
        session_token = cookie["_user_id"]
    stored = repr(every_table(agency.portal))
    assert nonce in stored
    assert "$argon2id$" in stored
    for secret in (signature, session_token, "correct horse", "wrong field", "mistyped"):
        assert secret not in stored
    for guess in (nonce, f"{nonce}.", f"{nonce}.{signature[::-1]}", f"{nonce}.é"):
        assert DEAD in site.stranger().get(f"/password/{guess}").text


def test_nobody_at_a_suspended_company_can_use_or_be_sent_a_link(agency, site):
    pat = agency.provider()
    ask_for_link(site.stranger(), pat.email)
    agency.do(agency.admin, set_contributor_active, pat.contributor_id, False, "Left")
    assert DEAD in site.stranger().get(last_link(agency, "reset")).text
    ask_for_link(site.stranger(), pat.email)
    assert len(agency.mails("reset")) == 1
    with pytest.raises(Refusal, match="Aldgrove Steel is suspended"):
        agency.do(agency.admin, managing_people.invite, pat.id)
    with pytest.raises(Refusal, match="Aldgrove Steel is suspended"):
        agency.do(None, setting_passwords.recover, pat.email)


def test_an_address_with_an_accented_domain_works_as_its_owner_types_it(agency, site):
    agency.person("Uwe Leser", Role.SUBSCRIBER, email="uwe@münchen.example")
    assert try_password(site.stranger(), "Uwe@München.example").path == "/prices/"
    ask_for_link(site.stranger(), "uwe@münchen.example")
    assert len(agency.mails("reset")) == 1


def test_no_answer_to_a_stranger_tells_whether_an_address_has_an_account(agency, site):
    active, suspended = agency.providers(2)
    agency.do(agency.admin, set_person_active, suspended.id, False, "Left")
    addresses = [active.email, suspended.email, invited(agency).email, agency.admin.email]

    def answers(number, email):
        visitor = site.stranger(f"192.0.2.{number}")
        form = {"csrf_token": token_of(visitor), "email": email, "password": "a wrong guess"}
        form |= {"company": "Newco", "side": "producer", "person": "Nat", "about": "Coil"}
        seen = []
        for path in ["/login"] * 6 + ["/password"] * 4 + ["/apply"]:
            page = visitor.post(path, form)
            body = re.sub(r'name="csrf_token" value="[^"]*"', "", page.response.text)
            headers = sorted(name for name, _ in page.response.headers)
            seen.append((page.status, page.path, headers, body.replace(email, "")))
        return seen

    unknown = answers(99, "nobody@nowhere.example")
    assert WRONG in unknown[0][3]
    assert [THROTTLED in answer[3] for answer in unknown] == [n in (5, 9) for n in range(11)]
    for number, email in enumerate(addresses):
        assert answers(number, email) == unknown
    assert len(agency.mails("reset")) == 6
