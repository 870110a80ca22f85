from datetime import date, timedelta

import pytest

from portal.errors import Forbidden
from portal.models import FactorRule, Mandate, Role, Submission
from portal.operations.verification import verify_database
from portal.workflow.access.issuing_tokens import make_token
from portal.workflow.access.requiring_factors import require_second_factor
from portal.workflow.governance.mergers import merger_of
from portal.workflow.governance.merging import merge, undo_merger
from tests.builders import PASSWORD
from tests.web.authenticator import Authenticator
from tests.web.browser import pair
from tests.web.getting_in import admitted, events, invited, is_in, try_password
from tests.web.people import also_for

SET_UP = "/account/second-factor"
HOUR = timedelta(hours=1)


@pytest.fixture
def pat(agency):
    agency.product()
    return agency.provider()


@pytest.fixture
def lee(agency, pat):
    lee = agency.person("Lee Lead", Role.PROVIDER, pat.contributor_id, "lee@aldgrove.example")
    with agency.portal.act() as act:
        act.db.get(Mandate, (lee.id, lee.contributor_id)).lead = True
    return lee


def require(agency, company, required=True):
    agency.do(agency.admin, require_second_factor, company, required)


def lands_on(site, person):
    return try_password(site.stranger(), person.email).path


def test_a_lead_requires_it_of_its_own_people_and_can_lift_it(agency, site, pat, lee):
    outsider = agency.provider("Brimwick")
    invited(agency, Role.PROVIDER, company=pat.contributor_id)
    page = admitted(site, lee).get("/provider/people").click("Second factors")
    assert [item.text for item in page.soup.select("#without li")] == [lee.name, pat.name]
    for _ in range(2):
        page.press("Save", required=True)
    assert len(agency.all(FactorRule)) == len(events(agency, "second_factor.required")) == 1
    assert {mail.user_id for mail in agency.mails("security")} == {pat.id, lee.id}
    assert (lands_on(site, pat), lands_on(site, outsider)) == (SET_UP, "/provider/")
    page.visitor.get(page.path).press("Save", required=False)
    assert lands_on(site, pat) == "/provider/"
    assert [(mail.user_id, mail.subject) for mail in agency.mails("people")] == [
        (agency.admin.id, "Aldgrove Steel now requires a second factor"),
        (agency.admin.id, "Aldgrove Steel no longer requires a second factor"),
    ]
    assert verify_database(agency.portal.database).faults == []


def test_nobody_else_decides_it(agency, pat, lee):
    other = agency.provider("Brimwick").contributor_id
    for who, company in [(pat, pat.contributor_id), (lee, other), (lee, None)]:
        with pytest.raises(Forbidden):
            agency.do(who, require_second_factor, company, True)


def test_the_agency_s_rule_holds_for_everyone_and_leaves_tokens_working(agency, site, pat):
    sue = agency.person("Sue Reader", Role.SUBSCRIBER)
    bearer = {"Authorization": f"Bearer {agency.do(sue, make_token, 'Feed', ['prices'])}"}
    page = admitted(site, agency.admin).get("/admin/people").click("Second factors")
    page.press("Save", required=True)
    require(agency, pat.contributor_id, False)
    agency.go(HOUR, tick=False)
    assert (lands_on(site, sue), lands_on(site, pat)) == (SET_UP, SET_UP)
    assert site.stranger().get("/api/v1/products", headers=bearer).status == 200
    assert is_in(page.visitor)


def test_someone_who_is_typing_has_an_hour_and_then_loses_nothing(agency, site, pat):
    window = agency.window()
    agency.go(window.opens_at)
    visitor = admitted(site, pat)
    form = visitor.get("/provider/")
    require(agency, pat.contributor_id)
    agency.go(HOUR - timedelta(seconds=1), tick=False)
    assert "A second factor is now required" in visitor.get("/provider/").text
    agency.go(timedelta(seconds=1), tick=False)
    page = form.press("Send", pair(window, "851", "120"))
    assert (page.path, agency.all(Submission)) == (SET_UP, [])
    assert "What you typed will be there" in page.text
    page = page.press("Turn it on", code=visitor.code(page.soup.select_one("#secret").text))
    page = page.click("I have kept them")
    assert page.value(f"w{window.id}-0-price") == "851"
    page.press("Send")
    assert len(agency.all(Submission)) == 1


def test_one_of_two_companies_is_enough_but_only_on_the_days_of_cover(agency, site, pat):
    other = agency.provider("Brimwick").contributor_id
    require(agency, other)
    also_for(agency, pat, other, date(2026, 3, 6), date(2026, 3, 6))
    agency.go("2026-03-05 18:00", tick=False)
    visitor = try_password(site.stranger(), pat.email).visitor
    assert is_in(visitor)
    agency.go(HOUR, tick=False)  # midnight in UTC
    assert (visitor.get("/provider/").path, lands_on(site, pat)) == (SET_UP, SET_UP)
    require(agency, other, False)
    assert is_in(visitor)


def test_removing_the_last_factor_leads_to_setting_up_another(agency, site, pat):
    require(agency, pat.contributor_id)
    visitor = try_password(site.stranger(), pat.email).visitor
    Authenticator().add(visitor)
    page = visitor.get("/account").click("Remove: Work laptop")
    assert "You must have one" in page.text
    page.press("Remove it", current=PASSWORD)
    assert lands_on(site, pat) == SET_UP


def test_a_rule_follows_its_company_through_a_merger_and_back(agency, site, pat):
    twin = agency.provider("Twinholme")
    both = twin.contributor_id, pat.contributor_id
    require(agency, twin.contributor_id)
    agency.go(HOUR, tick=False)
    agency.do(
        agency.admin, merge, *both, agency.ask(merger_of, *both).digest, [twin.id], {}, "Two."
    )
    assert (lands_on(site, twin), is_in(admitted(site, pat))) == (SET_UP, False)
    agency.do(agency.admin, undo_merger, twin.contributor_id, "They differ.")
    assert (lands_on(site, twin), lands_on(site, pat)) == (SET_UP, "/provider/")
