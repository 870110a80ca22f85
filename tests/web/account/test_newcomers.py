"""An invitation that reaches a stranger opens nothing confidential."""

from datetime import timedelta

import pyotp
import pytest
from sqlalchemy import select

from portal.errors import Forbidden, Refusal
from portal.models import Mail, Role, User
from portal.web.shared.guard import rule_of
from portal.workflow.access import confirming, setting_passwords
from portal.workflow.access.managing_people import add_person, correct_address
from portal.workflow.access.people import MAY_ENTER
from portal.workflow.permissions import Permission
from tests.builders import point
from tests.web.api.builders import Program, token_for
from tests.web.desks import opened
from tests.web.getting_in import (
    NEW_PASSWORD,
    WRONG,
    ask_for_link,
    choose,
    events,
    invited,
    is_in,
    last_link,
    token_of,
    try_password,
)
from tests.web.planted import plant
from tests.web.routes import routes

WAITING = "/account/waiting"


def accept(agency, site):
    """Whoever got the last invitation does all that it lets them."""
    page = choose(site.stranger().get(last_link(agency, "invitation")))
    if page.path == "/account/second-factor":
        code = pyotp.TOTP(page.soup.select_one("#secret").text).at(agency.now)
        page = page.press("Turn it on", code=code).click("I have kept them")
    return page


def code_on(page):
    return page.soup.select_one("#joining-code").text


def page_of(site, agency, person):
    return site(agency.admin).get(f"/admin/people/{person.id}")


def kinds(agency, person):
    return [mail.kind for mail in agency.all(Mail, Mail.user_id == person.id)]


@pytest.fixture
def pat(agency):
    """A provider whose window is open."""
    agency.product()
    provider = agency.provider()
    opened(agency)
    return provider


@pytest.mark.parametrize("role", [Role.PROVIDER, Role.ASSESSOR, Role.AUDITOR, Role.ADMINISTRATOR])
def test_a_newcomer_reaches_no_page_until_an_administrator_gives_their_code(role, agency, site):
    world = plant(agency)
    company = world.providers[0].contributor_id if role == Role.PROVIDER else None
    nia = invited(agency, role, company=company)
    page = accept(agency, site)
    visitor, code, token = page.visitor, code_on(page), token_of(page.visitor)
    for method, path, rule in routes(site.app, world):
        if isinstance(rule_of(site.app, rule.endpoint), Permission):
            answer = visitor.client.open(path, method=method, data={"csrf_token": token})
            assert answer.location == WAITING, path
    assert Program(site.app, token_for(agency, nia)).get("/products").status_code == 401
    able = select(User.id).where(MAY_ENTER)
    assert nia.id not in agency.ask(lambda db: db.scalars(able).all())

    assert [mail.user_id for mail in agency.mails("newcomer")] == [agency.admin.id]
    board = site(agency.admin).get("/admin/")
    assert f"Nia Newcomer ({role}) is waiting to be confirmed" in board.text
    form = board.click("Confirm them or turn").click("Confirm them")
    assert code not in form.response.text + page_of(site, agency, nia).response.text
    assert "not the code on their page" in form.press("Confirm them", code="é-123").text
    assert not is_in(visitor)
    assert "They are confirmed" in form.press("Confirm them", code=f" {code.lower()}").text
    assert is_in(visitor)
    assert "is not waiting" in form.press("Confirm them", code=code).text
    assert [event.user_id for event in events(agency, "person.confirmed")] == [agency.admin.id]


def test_only_another_administrator_confirms_and_a_reset_is_no_way_round(agency, site):
    nia = invited(agency, Role.ADMINISTRATOR)
    page = choose(site.stranger().get(last_link(agency, "invitation")))
    assert page.visitor.get(WAITING).path == "/account/second-factor"
    ask_for_link(site.stranger(), nia.email)
    choose(site.stranger().get(last_link(agency, "reset")), "yet another password")
    (user,) = agency.all(User, User.id == nia.id)
    assert user.waits
    with pytest.raises(Refusal, match="Ask another administrator"):
        agency.do(nia, confirming.confirm, nia.id, user.joining_code)
    with pytest.raises(Forbidden):
        agency.do(agency.assessor, confirming.confirm, nia.id, user.joining_code)


def test_whether_a_company_has_submitted_is_judged_when_the_invitation_is_accepted(
    agency, site, pat
):
    nia = invited(agency, Role.PROVIDER, company=pat.contributor_id)
    agency.submit(pat, agency.window(), point("871.37", "100"))
    assert accept(agency, site).path == WAITING
    agency.submit(pat, agency.window(), point("872", "100"))
    assert kinds(agency, nia) == ["invitation"]


@pytest.mark.parametrize("sender", ["colleague", "administrator"])
def test_a_first_provider_is_let_in_until_anyone_else_sends_figures(sender, agency, site, pat):
    nia, window = invited(agency, Role.PROVIDER, company=pat.contributor_id), agency.window()
    visitor = accept(agency, site).visitor
    program = Program(site.app, token_for(agency, nia))
    agency.submit(nia, window, point("800", "100"))
    assert is_in(visitor)
    assert program.get("/submissions").status_code == 200
    assert "1 new provider to confirm" in site(agency.admin).get("/admin/").text

    by = agency.admin if sender == "administrator" else None
    agency.submit(pat, window, point("871.37", "100"), by=by)
    assert visitor.get("/provider/history").path == WAITING
    assert program.get("/submissions").status_code == 401
    assert kinds(agency, nia).count("receipt") == 1
    for _ in range(2):
        agency.go(timedelta(seconds=5))
    assert [mail.user_id for mail in agency.mails("newcomer")] == [agency.admin.id]


def test_a_first_provider_who_is_confirmed_early_never_waits(agency, site, pat):
    nia = invited(agency, Role.PROVIDER, company=pat.contributor_id)
    visitor = accept(agency, site).visitor
    agency.do(agency.admin, confirming.confirm, nia.id, code_on(visitor.get("/account")))
    agency.submit(pat, agency.window(), point("871.37", "100"))
    assert "871.37" in visitor.get("/provider/history").text


def test_a_corrected_address_ends_all_that_the_stranger_had(agency, site, pat):
    nia = invited(agency, Role.PROVIDER, company=pat.contributor_id)
    stranger = accept(agency, site).visitor
    program = Program(site.app, token_for(agency, nia))
    agency.submit(nia, agency.window(), point("800", "100"))
    ask_for_link(site.stranger(), nia.email)
    form = page_of(site, agency, nia).click("Correct the address")
    for email, said in [
        (nia.email, "the address already"),
        (pat.email, "already has an account"),
        ("sam+2@agency.example", "cannot be both"),
        ("nia", "not a mail address"),
    ]:
        assert said in form.press("Correct it", email=email).text
    assert is_in(stranger)

    form.press("Correct it", email="Nia@aldgrove.example")
    assert not is_in(stranger)
    assert "has expired" in site.stranger().get(last_link(agency, "reset")).text
    assert WRONG in try_password(site.stranger(), "nia@aldgrove.example", NEW_PASSWORD).text
    unsent = agency.all(Mail, Mail.user_id == nia.id, Mail.status == "waiting")
    assert [(mail.kind, mail.user.email) for mail in unsent] == [
        ("invitation", "nia@aldgrove.example")
    ]
    assert "has been changed to" in form.press("Correct it", email="other@x.example").text
    # The new address could be wrong too, and the account now has figures behind it.
    page = accept(agency, site)
    assert page.path == WAITING
    agency.do(agency.admin, confirming.confirm, nia.id, code_on(page))
    assert program.get("/submissions").status_code == 401
    with pytest.raises(Refusal, match="only they can change the address"):
        agency.do(agency.admin, correct_address, nia.id, "nia@aldgrove.example", "a@b.org")


def test_the_old_invitation_ends_with_the_old_address(agency, site):
    nia, link = invited(agency, Role.ASSESSOR), last_link(agency, "invitation")
    assert "Not accepted yet : Nia Newcomer." in site(agency.admin).get("/admin/").text
    assert site(agency.admin).get("/admin/").click("Not accepted yet").rows("People") == [
        "Nia Newcomer Assessor – nia@reader.example Invited, not accepted"
    ]
    open_already = site.stranger().get(link)
    agency.do(agency.admin, correct_address, nia.id, nia.email, "nia@agency.example")
    assert "has expired" in choose(open_already).text


def test_someone_turned_away_or_never_invited_cannot_ask_for_a_link(agency, site):
    nia = invited(agency, Role.ASSESSOR)
    ask_for_link(site.stranger(), nia.email)
    assert kinds(agency, nia) == ["invitation"] * 2
    stranger = accept(agency, site).visitor
    page_of(site, agency, nia).click("Turn them away").press("Turn them away", reason="Unknown.")
    assert stranger.get(WAITING).path == "/login"
    assert agency.all(User, User.id == nia.id)[0].totp_secret is None
    listed = agency.do(agency.admin, add_person, "Lee", "lee@x.example", Role.SUBSCRIBER)
    before = len(agency.all(Mail))
    for person in (nia, listed):
        assert "a link is on its way" in ask_for_link(site.stranger(), person.email).text
    assert len(agency.all(Mail)) == before


def test_a_company_that_only_mails_its_figures_gets_receipts_once_its_address_is_retyped(
    agency, site, pat
):
    nia, window = invited(agency, Role.PROVIDER, company=pat.contributor_id), agency.window()
    form = page_of(site, agency, nia).click("Confirm for mail only")
    assert nia.email not in form.response.text
    page = form.press("Confirm the address", email="nia@raeder.example", evidence="Her mail.")
    assert "not the address on this account" in page.text
    agency.submit(pat, window, point("800", "100"), by=agency.admin)
    for _ in range(2):
        form.press("Confirm the address", email="NIA@reader.example", evidence="Her mail.")
    assert len(events(agency, "person.address_confirmed")) == 1
    agency.submit(pat, window, point("801", "100"), by=agency.admin)
    assert accept(agency, site).path == WAITING
    agency.submit(pat, window, point("802", "100"), by=agency.admin)
    assert kinds(agency, nia) == ["invitation", "receipt", "receipt"]

    staff = invited(agency, Role.ASSESSOR, "Lee Other", "lee@agency.example")
    with pytest.raises(Refusal, match="confirmed by the code"):
        agency.do(agency.admin, confirming.confirm_address, staff.id, staff.email, "His mail.")


def test_a_link_printed_on_the_server_needs_no_confirmation_and_a_mailed_one_does(
    agency, site, pat
):
    agency.submit(pat, agency.window(), point("800", "100"), by=agency.admin)
    link = agency.do(None, setting_passwords.recover, pat.email)
    assert choose(site.stranger().get(link)).path == "/provider/"
    agency.do(None, setting_passwords.recover, pat.email)
    ask_for_link(site.stranger(), pat.email)
    assert accept(agency, site).path == WAITING
