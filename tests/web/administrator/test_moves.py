"""People who move to another company or role."""

import pytest

from portal.errors import Refusal
from portal.models import Role
from portal.workflow.access import changing_addresses, managing_people
from portal.workflow.access.issuing_tokens import make_token
from portal.workflow.access.managing_people import add_person, set_person_active
from portal.workflow.audit import log
from portal.workflow.collection.uploads import drafts, holding
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.governance import handling_complaints
from tests.builders import point
from tests.web.api.builders import Program
from tests.web.browser import pair
from tests.web.getting_in import WRONG, admitted, choose, invited, is_in, try_password
from tests.web.people import account, delivered, move

NEVER = "Nobody who has known contributors’ names"


@pytest.fixture
def window(agency):
    window = agency.window(agency.product())
    agency.go(window.opens_at)
    return window


def confirm(site, agency, person, waiting):
    page = admitted(site, agency.admin).get(f"/admin/people/{person.id}/confirm")
    page.press("Confirm them", code=waiting.soup.select_one("#joining-code").text)


def test_someone_who_moves_sees_nothing_more_of_the_first_company(agency, site, window):
    pat, rival = agency.providers(2)
    receipt = agency.submit(pat, window, point("851.37", 100)).receipt
    program = Program(site.app, agency.do(pat, make_token, "Aldgrove ERP", ["submit"]))
    source = Source("deals.csv", b"Product,Price,Volume\nHRC,851.37,100\n", {})
    draft = agency.do(pat, holding.hold, drafts.DEALS, source, pat.contributor_id)
    agency.do(pat, handling_complaints.complain, "HRC", None, "We sold at 851.37.")
    visitor = admitted(site, pat)
    paths = [f"/provider/receipts/{receipt}", f"/provider/uploads/drafts/{draft}", "/complaints/1"]
    assert [visitor.get(path).status for path in paths] == [200, 200, 200]
    old_tab = visitor.get("/provider/")

    page = admitted(site, agency.admin).get(f"/admin/people/{pat.id}").click("Move to another")
    page.press("Move them", contributor_id=rival.contributor_id, email=pat.email, reason="New job.")
    assert not is_in(visitor)
    # The new company has sent nothing, and they wait all the same.
    waiting = visitor.sign_in(pat, old_tab.press("Send", pair(window, "851.37", "100")))
    assert waiting.path == "/account/waiting"
    confirm(site, agency, pat, waiting)

    form = visitor.get("/provider/")
    assert "For Brimwick Steel" in form.text
    assert "851.37" not in form.response.text
    assert [visitor.get(path).status for path in paths] == [404, 404, 404]
    assert "Aldgrove" not in visitor.get("/account/tokens").text
    assert program.get("/submissions").status_code == 401
    subjects = [mail.subject for mail in delivered(agency, pat.email)]
    assert subjects == ["Your account has moved", "Your account is confirmed"]


def test_a_move_to_a_new_address_leaves_the_old_mailbox_nothing(agency, site, window):
    pat, rival = agency.providers(2)
    move(agency, pat, company=rival.contributor_id, email="pat@brimwick.example")
    sent = delivered(agency)
    (farewell,) = [mail for mail in sent if mail.to == pat.email]
    assert "brimwick" not in farewell.text.lower()
    assert WRONG in try_password(site.stranger(), "pat@brimwick.example").text
    (invitation,) = [mail for mail in sent if mail.to == "pat@brimwick.example"]
    assert choose(site.stranger().get(invitation.url)).path == "/account/waiting"


def test_a_move_that_is_sent_twice_is_done_once(agency):
    pat, rival = agency.providers(2)
    move(agency, pat, company=rival.contributor_id)
    with pytest.raises(Refusal, match="already has Brimwick Steel"):
        move(agency, pat, company=rival.contributor_id)


def test_a_provider_who_subscribes_sees_both_kinds_of_price(agency, site):
    hot, cold, _ = agency.product(), agency.product("CRC"), agency.product("PLATE")
    pat = agency.provider(only=[hot])
    page = admitted(site, agency.admin).get(f"/admin/people/{pat.id}")
    page.press("Save", product_ids=[cold.id])
    visitor = admitted(site, pat)
    assert [visitor.get(f"/prices/{c}").status for c in ("HRC", "CRC", "PLATE")] == [200, 200, 404]


def test_assessors_never_see_a_former_provider_beside_an_id(agency, window):
    pat = agency.provider()
    agency.submit(pat, window, point(850, 100))
    move(agency, pat, Role.SUBSCRIBER)
    entries = agency.ask(lambda db: list(log.entries(db, Role.ASSESSOR, log.Search("submission"))))
    assert [entry.who for entry in entries] == ["A provider"]


@pytest.mark.parametrize("role", [Role.PROVIDER, Role.ADMINISTRATOR, Role.AUDITOR])
def test_nobody_who_has_known_names_becomes_an_assessor(agency, role):
    company = agency.provider().contributor_id if role == Role.PROVIDER else None
    kim = agency.person("Kim Müller", role, company, "kim@first.example")
    agency.do(kim, changing_addresses.ask_for_address, "kim@second.example")
    agency.do(kim, changing_addresses.confirm_new_address, account(agency, kim).new_email_code)
    move(agency, kim, Role.SUBSCRIBER)
    agency.do(agency.admin, managing_people.change_person, kim.id, "Kim Lee", "en_US", False)
    with pytest.raises(Refusal, match=NEVER):
        move(agency, kim, Role.ASSESSOR, email="kim@third.example")
    agency.do(agency.admin, set_person_active, kim.id, False, "Left.")
    for name, email in [("Someone Else", "KIM+new@first.example"), ("kim muller", "k@new.example")]:
        with pytest.raises(Refusal, match=NEVER):
            agency.do(agency.admin, add_person, name, email, Role.ASSESSOR)
    reader = agency.person("Someone Else", Role.SUBSCRIBER, email="kim@first.example")
    with pytest.raises(Refusal, match=NEVER):
        move(agency, reader, Role.ASSESSOR, email="else@new.example")


def test_a_subscriber_or_an_invitation_in_the_wrong_role_can_become_an_assessor(agency):
    reader = agency.person("Sue Reader", Role.SUBSCRIBER)
    assert move(agency, reader, Role.ASSESSOR).role == Role.ASSESSOR
    assert account(agency, reader).waits
    assert move(agency, invited(agency, Role.AUDITOR), Role.ASSESSOR).role == Role.ASSESSOR


def test_staff_never_become_providers_nor_leave_a_complaint_behind(agency):
    agency.product()
    pat, sam = agency.provider(), agency.assessor
    bo = agency.person("Bo Judge", Role.ASSESSOR)
    agency.do(pat, handling_complaints.complain, "HRC", None, "Too low.")
    agency.do(agency.admin, handling_complaints.assign, 1, bo.id, "About the level.")
    with pytest.raises(Refusal, match="investigating complaint 1"):
        move(agency, bo, Role.AUDITOR)
    move(agency, sam, Role.SUBSCRIBER)
    with pytest.raises(Refusal, match="is or was staff"):
        move(agency, sam, company=pat.contributor_id)
