import re

import pytest

from portal.models import Role, Workbook
from portal.workflow.access.managing_people import change_person
from portal.workflow.assessment import calculating, deciding
from portal.workflow.register.registering_contributors import look_up, set_contributor_active
from tests.web.getting_in import admitted, events
from tests.web.planted import unpacked


@pytest.fixture
def pat(agency):
    agency.product()
    return agency.provider()


@pytest.mark.parametrize("role", [Role.ADMINISTRATOR, Role.AUDITOR])
def test_a_look_up_needs_a_reason_and_is_logged_with_who_asked(agency, site, pat, role):
    asker, code = agency.person("Lou Asker", role), agency.code(pat)
    page = admitted(site, asker).get(f"/records/look-up?name={code}")
    assert "Aldgrove" not in page.text + page.press("Look it up", reason=" \x01").text
    assert "No contributor has" in page.press("Look it up", contributor="Ald", reason="Why").text
    assert not events(agency, "identity.looked_up")
    for wanted in (code.lower(), "aldgrove  STEEL"):
        found = page.press("Look it up", contributor=wanted, reason="A complaint")
        assert f"Aldgrove Steel has the ID {code}" in found.text
    logged = events(agency, "identity.looked_up")
    assert [(e.user_id, e.contributor_id, e.details) for e in logged] == [
        (asker.id, pat.contributor_id, {"reason": "A complaint"})
    ] * 2


def test_a_replaced_id_keeps_its_history_its_decisions_and_its_past_records(agency, site, pat):
    other, old = agency.provider("Brimwick"), agency.code(pat)
    agency.week({pat: ("700", "100"), other: ("710", "100")})
    window = agency.to_review({pat: ("800", "100"), other: ("810", "100")})
    key = agency.key(window, pat)
    agency.on(agency.assessor, deciding.include_or_exclude, window, [key], False, "A jump.")

    form = admitted(site, agency.admin).get(f"/admin/contributors/{pat.contributor_id}/new-id")
    page, new = form.press("Replace the ID", reason="Overheard"), agency.code(pat)
    assert new != old
    assert re.fullmatch("[A-Z0-9]{6}", new)
    assert new not in page.response.text
    [own] = [o for o in agency.proposal(window).outcomes if o.point.contributor == new]
    assert (own.has("price_variance"), own.included) == (True, False)  # 800 is 14% above 700

    assessor = admitted(site, agency.assessor)
    assert "700" in assessor.get(f"/assessor/contributors/{new}").text
    gone = assessor.get(f"/assessor/contributors/{old}")
    assert (gone.status, new in gone.response.text) == (404, False)
    assert old in unpacked(
        assessor.get(f"/records/workbooks/{agency.all(Workbook)[0].id}").response.data
    )
    assert agency.do(agency.admin, look_up, old, "Past records").code == new
    assert [mail.user_id for mail in agency.mails("new_id")] == [pat.id]
    assert new in admitted(site, pat).get("/provider/welcome").text


def test_an_assessor_is_not_shown_an_id_until_its_figures_are_under_review(agency, site, pat):
    def listed():
        page = admitted(site, agency.assessor).get("/assessor/contributors")
        return agency.code(pat) in page.text

    window = agency.collect({pat: ("850", "100")})
    assert not listed()
    agency.do(agency.admin, calculating.run_initial, window.id)
    assert listed()


def test_a_suspended_company_is_mailed_no_more_prices(agency, pat):
    other = agency.provider("Brimwick")
    for person in (pat, other):
        agency.do(person, change_person, person.id, person.name, "en_US", True)
    agency.do(agency.admin, set_contributor_active, pat.contributor_id, False, "Left")
    agency.week({other: ("850", "100")})
    told = {mail.user_id for mail in agency.mails("publication")}
    assert (other.id in told, pat.id in told) == (True, False)
