"""One account that reports for two companies."""

from dataclasses import replace
from datetime import timedelta

import pytest

from portal.models import Submission
from portal.workflow.access.granting_mandates import remove_from_company
from portal.workflow.access.issuing_tokens import make_token
from portal.workflow.collection.uploads import drafts, holding
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.register.registering_contributors import set_contributor_active
from tests.builders import point
from tests.web.api.builders import Program
from tests.web.browser import pair
from tests.web.getting_in import admitted
from tests.web.people import also_for, delivered

FIRST, SECOND = 1, 2


@pytest.fixture
def window(agency):
    return agency.window(agency.product())


@pytest.fixture
def pat(agency, window):
    pat, _ = agency.providers(2)
    also_for(agency, pat, SECOND)
    delivered(agency)
    agency.go(window.opens_at)
    return pat


def banner(page):
    return page.soup.select_one("#acting-for strong").text


def senders(agency):
    return [each.contributor_id for each in agency.all(Submission)]


def test_a_further_company_stays_shut_and_unnamed_until_its_code_is_read_out(agency, site, window):
    pat, rival = agency.providers(2)
    agency.go(window.opens_at)
    page = admitted(site, agency.admin).get(f"/admin/people/{pat.id}").click("Add a company")
    page = page.press("Add it", contributor_id=SECOND).click("Confirm them for it")
    agency.submit(rival, window, point(850, 100))
    visitor = admitted(site, pat)
    own = visitor.get("/account")
    assert visitor.get(f"/provider/?for_company={SECOND}").status == 404
    assert "Brimwick" not in own.response.text + str(delivered(agency, pat.email))
    assert "not the code" in page.press("Confirm them", code="CDF-CDF").text
    page.press("Confirm them", code=own.soup.select_one("#company-code-2").text)
    assert banner(visitor.get(f"/provider/?for_company={SECOND}")) == "Brimwick Steel"


def test_a_page_keeps_its_company_after_a_switch_in_another_tab(agency, site, window, pat):
    visitor = admitted(site, pat)
    first_tab = visitor.get("/provider/")
    second_tab = first_tab.click("Switch to Brimwick Steel")
    assert banner(first_tab.click("upload a list")) == "Aldgrove Steel"
    second_tab.click("History")
    receipt = first_tab.press("Send", pair(window, "850", "100"))
    assert "Company Aldgrove Steel" in receipt.text
    second_tab.press("Send", pair(window, "860", "100"))
    assert senders(agency) == [FIRST, SECOND]

    _, data = first_tab.prepare("Send", pair(window, "870", "100"))
    del data["for_company"]
    assert visitor.post("/provider/", data).status == 400
    agency.do(agency.admin, remove_from_company, pat.id, FIRST, "Left.")
    assert first_tab.press("Send", pair(window, "870", "100")).status == 400
    assert senders(agency) == [FIRST, SECOND]


def test_typing_keeps_its_company_through_a_sign_in(agency, site, window, pat):
    visitor = admitted(site, pat)
    page = visitor.get(f"/provider/?for_company={SECOND}")
    _, data = page.prepare("Send", pair(window, "860", "100"))
    agency.go(timedelta(days=1), tick=False)
    visitor.sign_in(pat, visitor.post("/provider/", data)).press("Send")
    assert senders(agency) == [SECOND]


def test_each_mail_names_its_company_and_opens_that_companys_page(agency, site, window, pat):
    agency.submit(replace(pat, contributor_id=SECOND), window, point(860, 100))
    sent = delivered(agency, pat.email)
    assert sorted(mail.subject.split(": ")[:2] for mail in sent) == [
        ["Aldgrove Steel", "Now open"],
        ["Brimwick Steel", "Now open"],
        ["Brimwick Steel", "Receipt"],
    ]
    visitor = admitted(site, pat)
    for mail in sent:
        assert f"This is for {banner(visitor.get(mail.url))}." in mail.text


def test_a_token_and_a_draft_belong_to_one_company(agency, site, window, pat):
    visitor, second = admitted(site, pat), replace(pat, contributor_id=SECOND)
    source = Source("deals.csv", b"Product,Price,Volume\nHRC,851,100\n", {})
    path = (
        f"/provider/uploads/drafts/{agency.do(second, holding.hold, drafts.DEALS, source, SECOND)}"
    )
    assert [visitor.get(f"{path}?for_company={n}").status for n in (FIRST, SECOND)] == [404, 200]
    first_erp, second_erp = (
        Program(site.app, agency.do(each, make_token, "ERP", ["submit"])) for each in (pat, second)
    )
    second_erp.send(window, {"price": "860", "volume": "100"})
    assert senders(agency) == [SECOND]
    assert first_erp.read("/submissions")["items"] == []

    agency.do(agency.admin, set_contributor_active, FIRST, False, "Under review.")
    assert [erp.get("/submissions").status_code for erp in (first_erp, second_erp)] == [401, 200]
    assert "For Brimwick Steel" in site(pat).get("/provider/").text
