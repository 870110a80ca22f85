"""A company's lead, and cover for an absence."""

from datetime import timedelta

import pytest

from portal.models import Role, Submission
from portal.workflow.access.issuing_tokens import make_token
from tests.builders import point
from tests.web.api.builders import Program
from tests.web.browser import pair
from tests.web.getting_in import admitted, choose, is_in
from tests.web.people import delivered

KIM = "kim@aldgrove.example"


@pytest.fixture
def window(agency):
    return agency.window(agency.product())


@pytest.fixture
def pat(agency, site, window):
    pat = agency.provider()
    page = admitted(site, agency.admin).get(f"/admin/people/{pat.id}")
    page.click("Lead or cover").press("Save", lead=True)
    return pat


def invite(site, lead, email, **days):
    page = admitted(site, lead).get("/provider/").click("People").click("Invite a colleague")
    return page.press("Send the invitation", name="Kim Lee", email=email, **days)


def accept(agency, site, email):
    """The page that waits, and its code."""
    (invitation,) = delivered(agency, email)
    waiting = choose(site.stranger().get(invitation.url))
    return waiting, waiting.soup.select_one("#joining-code").text


def test_a_lead_invites_and_confirms_a_colleague_who_can_then_submit(agency, site, window, pat):
    agency.go(window.opens_at)
    page = invite(site, pat, KIM)
    waiting, code = accept(agency, site, KIM)
    assert code not in str(delivered(agency)) + page.visitor.get("/provider/people").text
    page.click("Confirm").press("Confirm them", code=code)
    waiting.click("Continue").press("Send", pair(window, "850", "100"))
    assert len(agency.all(Submission)) == 1
    assert waiting.visitor.get("/provider/people").status == 403
    assert waiting.visitor.get(f"/provider/people/{pat.id}/remove").status == 403


def test_a_mistyped_invitation_gives_a_stranger_nothing(agency, site, window, pat):
    page = invite(site, pat, "kim@algrove.example")
    waiting, _ = accept(agency, site, "kim@algrove.example")
    assert waiting.path == "/account/waiting"  # though the company has sent nothing yet
    assert "Aldgrove" not in waiting.response.text
    assert "not the code" in page.click("Confirm").press("Confirm them", code="CDF-CDF").text
    agency.go(window.opens_at)
    agency.submit(pat, window, point(850, 100))
    assert delivered(agency, "kim@algrove.example") == []
    admitted(site, pat).get("/provider/people").press("Take back")
    assert waiting.visitor.get("/account/waiting").path == "/login"
    invite(site, pat, "kim@algrove.example")  # it was right after all
    assert len(delivered(agency, "kim@algrove.example")) == 1


def test_a_lead_cannot_tell_whether_an_address_is_in_use(agency, site, pat):
    rival = agency.provider("Brimwick")
    delivered(agency)
    seen = set()
    for email in ("sales@nobody.example", rival.email, "sam+x@agency.example"):
        page = invite(site, pat, email)
        refused = page.click("Confirm").press("Confirm them", code="-")
        seen.add((page.text.replace(email, ""), refused.text, page.press("Take back").text))
    assert len(seen) == 1
    sent = delivered(agency)
    assert {mail.to for mail in sent} == {agency.admin.email}
    assert [mail.subject for mail in sent].count("A lead’s invitation needs you") == 2


def test_cover_gets_the_mail_and_may_submit_only_between_its_days(agency, site, window, pat):
    page = invite(site, pat, KIM, first_day="2026-03-08", last_day="2026-03-07")
    assert "The last day is before the first" in page.text
    page = page.press("Send the invitation", first_day="2026-03-07")
    page.click("Confirm").press("Confirm them", code=accept(agency, site, KIM)[1])
    kim = agency.mails("invitation")[-1].user
    delivered(agency)

    def day(moment, price):
        agency.go(moment, tick=False)
        agency.submit(pat, window, point(price, 100))
        return admitted(site, kim).get("/provider/history").path, len(delivered(agency, KIM))

    assert day("2026-03-06 18:59", 850) == ("/account", 0)  # 23:59 in UTC
    assert day("2026-03-06 19:00", 851) == ("/provider/history", 1)
    agency.go("2026-03-07 18:59", tick=False)
    figures = pair(window, "852", "100") | {f"w{window.id}-mode": "replace"}
    admitted(site, kim).get("/provider/").press("Send", figures)
    assert agency.all(Submission)[-1].recorded_by == kim.id
    # That receipt is still in the outbox when the cover ends.
    assert day(timedelta(minutes=1), 853) == ("/account", 0)


def test_a_removed_colleague_loses_pages_tokens_and_waiting_mail(agency, site, window, pat):
    kim = agency.person("Kim Lee", Role.PROVIDER, pat.contributor_id, KIM)
    program = Program(site.app, agency.do(kim, make_token, "ERP", ["submit"]))
    agency.go(window.opens_at)
    visitor, lead = admitted(site, kim), admitted(site, pat)
    lead.get("/provider/people").click("Remove").press("Remove them", reason="Has left.")
    assert not is_in(visitor)
    assert program.get("/submissions").status_code == 401
    assert delivered(agency, KIM) == []
    page = lead.get(f"/provider/people/{pat.id}/remove").press("Remove them", reason="Oops.")
    assert "Only the administrator can remove a lead" in page.text
