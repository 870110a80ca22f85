"""Own assessors, suspensions, agreements, yearly confirmations and the backup at the close."""

import io
from datetime import timedelta

import pytest

from portal.models import AuditEvent, Role, Workbook
from portal.operations.verification import verify_database
from portal.workflow.access.managing_people import set_person_active
from portal.workflow.assessment import calculating, deciding
from portal.workflow.register.registering_contributors import set_contributor_active
from tests.builders import point
from tests.web.desks import admin_page, opened, panel, review_page
from tests.web.planted import unpacked


def mailed(agency, kind):
    return [mail.user_id for mail in agency.mails(kind)]


def test_a_product_s_own_assessors_get_it_first_and_another_can_step_in(agency, site):
    agency.product()
    deputy = agency.person("Bo Judge", Role.ASSESSOR)
    other = agency.person("Cy Judge", Role.ASSESSOR)
    form = site(agency.admin).get("/admin/products/1").click("Choose its own")
    own = {"assessor_id": str(agency.assessor.id)}
    assert "someone else" in form.press("Save", own, deputy_id=own["assessor_id"]).text
    form.press("Save", own, deputy_id=str(deputy.id))
    sent = panel(agency, ("850", "100"), ("851", "100"))
    window = agency.to_review(sent)
    assert mailed(agency, "review") == [agency.assessor.id, deputy.id]
    assert len(site(deputy).get("/assessor/").rows("To do now")) == 1
    assert "Nothing needs you now" in site(other).get("/assessor/").text

    key = agency.key(window, next(iter(sent)))
    for assessor, include in ((deputy, False), (other, True), (other, False)):
        agency.on(assessor, deciding.include_or_exclude, window, [key], include, "I checked.")
    events = agency.all(AuditEvent, AuditEvent.action == "window.stepped_in")
    assert [event.user_id for event in events] == [other.id]
    assert "Stepped in: Cy Judge." in review_page(site, agency, window).text

    for leaver in (agency.assessor, deputy):
        agency.do(agency.admin, set_person_active, leaver.id, False, "They have left.")
    assert len(site(other).get("/assessor/").rows("To do now")) == 1


def test_a_suspension_in_mid_week_is_marked_on_that_window_alone(agency, site):
    agency.product()
    sent = panel(agency, ("850", "100"), ("851", "100"))
    first, second = sent
    earlier = agency.week(sent)
    window = opened(agency)
    agency.submit(first, window, point("850", "100"))
    for provider in sent:
        agency.do(agency.admin, set_contributor_active, provider.contributor_id, False, "Fraud.")
    page = admin_page(site, agency, window).text
    assert "Aldgrove Steel was suspended during this window. What it had sent still counts." in page
    assert "Brimwick Steel was suspended during this window. It has no figures standing." in page
    assert "suspended" not in admin_page(site, agency, earlier).text.replace("Suspended", "")

    agency.to_review({})
    key = agency.key(window, first)
    agency.on(agency.assessor, deciding.include_or_exclude, window, [key], False, "I doubt it.")
    page = review_page(site, agency, window).text
    said = (
        f"{agency.code(first)} was suspended during this window. What it had sent does not count."
    )
    assert said in page
    assert agency.code(second) not in page


def test_an_agreement_is_a_file_whose_dates_decide_whether_figures_count(agency, site):
    agency.product()
    provider = agency.provider(signed=None)

    def file(**fields):
        company = site(agency.admin).get(f"/admin/contributors/{provider.contributor_id}")
        attached = {"file": (io.BytesIO(b"%PDF signed"), "terms.pdf")}
        return company.click("File the agreement").press("File it", attached | fields)

    assert "cannot end before" in file(signed_on="2026-01-05", ends_on="2025-03-08").text
    page = file(signed_on="2026-01-05", ends_on="2026-03-08")
    assert page.click("terms.pdf").response.data == b"%PDF signed"
    assert "runs to 8 Mar 2026" in site(agency.admin).get("/admin/").text
    window = agency.to_review({provider: ("850", "100")})
    assert agency.proposal(window).price is None
    admin = site(agency.admin)
    assert "ended on 8 Mar 2026, so its figures do not count" in admin.get("/admin/").text
    assert "Active Agreement ended" in admin.get("/admin/contributors").text
    assert "(ended on 8 Mar 2026)" in admin.get("/admin/contributors/1").text
    page = file(signed_on="2026-03-09", renews=True)
    assert (agency.proposal(window).price, "Agreement signed 5 Jan 2026" in page.text) == (
        850,
        True,
    )

    briefing = page.click("Record a briefing").press("Record it", day="2026-03-02", note="The cap.")
    assert "Briefed on the methodology 2 Mar 2026" in briefing.text
    assert verify_database(agency.portal.database).faults == []


def test_the_board_shows_who_has_not_confirmed_their_standing_this_year(agency, site):
    provider = agency.provider()
    agency.person("Sue Reader", Role.SUBSCRIBER)

    def owing():
        page = site(agency.admin).get("/admin/").click("See who owes one")
        return [row.split()[0] for row in page.rows("Not confirmed")]

    assert owing() == ["Ada", "Pat", "Sam"]
    form = site(provider).get("/provider/").click("confirm your standing")
    assert form.press("Confirm", authorised="yes", has_conflict="yes").status == 422
    form.press("Confirm", authorised="yes", has_conflict="yes", conflict="I own shares.")
    assert (owing(), mailed(agency, "declaration")) == (["Ada", "Sam"], [agency.admin.id])
    assert "I own shares." in site(agency.admin).get("/admin/").click("Look into it").text
    for _ in range(2):
        agency.go(timedelta(days=366))
    assert owing() == ["Ada", "Pat", "Sam"]
    assert mailed(agency, "declaration") == [agency.admin.id, provider.id]


@pytest.mark.parametrize(
    ("authorised", "said"), [("yes", "ask again in a year"), ("no", "are being told")]
)
def test_someone_who_confirms_is_told_what_happens_next(agency, site, authorised, said):
    form = site(agency.provider()).get("/account/standing")
    assert said in form.press("Confirm", authorised=authorised, has_conflict="no").text


def test_the_close_leaves_a_backup_that_assessors_get_only_from_the_review(agency, site):
    agency.product()
    window = agency.collect(panel(agency, ("851.37", "100")))
    (backup,) = agency.all(Workbook)
    assert backup.name == "HRC-2026-03-07-closing.xlsx"
    kept = admin_page(site, agency, window).click("Workbook at the close").response.data
    assert "851.37" in unpacked(kept)
    address = f"/records/workbooks/{backup.id}"
    assert site(agency.assessor).get(address).status == 404
    agency.do(agency.admin, calculating.run_initial, window.id)
    assert site(agency.assessor).get(address).status == 200
