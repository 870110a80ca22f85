from datetime import timedelta

from portal.models import Application, Contributor, Mail, Side
from tests.web.getting_in import THROTTLED, admitted, choose, events, last_link

FORM = {
    "company": "Xylandria <b>Tubes</b>",
    "side": "consumer",
    "person": "Nat Buyer",
    "email": "Nat@Xylandria.example",
    "about": "We buy coil.",
}


def apply(site, address="192.0.2.1", **changes):
    return site.stranger(address).get("/login").click("Apply").press("Apply", FORM | changes)


def test_an_application_is_vetted_and_its_company_joins_on_probation(agency, site):
    product = agency.product()
    assert "Thank you" in apply(site).text
    assert [mail.user_id for mail in agency.all(Mail)] == [agency.admin.id]
    assert not agency.all(Contributor)

    page = admitted(site, agency.admin).get("/admin/applications").click("Accept")
    assert "Accept Xylandria <b>Tubes</b>" in page.text
    assert page.press("Accept and invite").status == 422
    page.press("Accept and invite", vetting="Rang its office.", product_ids=[str(product.id)])
    [company] = agency.all(Contributor)
    assert (company.side, company.agreement_signed_on) == (Side.CONSUMER, None)
    assert company.probation_since == agency.now.date()
    assert events(agency, "application.accepted")[0].details["vetting"] == "Rang its office."
    home = choose(site.stranger().get(last_link(agency, "invitation")))
    assert (home.path, "Hot-rolled coil" in home.text) == ("/provider/", True)
    assert "already been decided" in page.press("Accept and invite", vetting="Twice").text


def test_a_declined_application_makes_no_account_and_stays_declined(agency, site):
    apply(site)
    listed = admitted(site, agency.admin).get("/admin/applications")
    accept = listed.click("Accept")
    listed.click("Decline").press("Decline", vetting="It does not trade.")
    assert "already been decided" in accept.press("Accept and invite", vetting="Late").text
    assert [row.accepted for row in agency.all(Application)] == [False]
    assert not agency.all(Contributor)
    assert not agency.mails("invitation")


def test_accepting_an_address_that_has_an_account_leaves_nothing_half_done(agency, site):
    apply(site, email=agency.assessor.email)
    page = admitted(site, agency.admin).get("/admin/applications").click("Accept")
    assert "already has an account" in page.press("Accept and invite", vetting="Fine").text
    assert [row.accepted for row in agency.all(Application)] == [None]
    assert not agency.all(Contributor)


def test_a_bad_application_names_its_fault_and_keeps_what_was_typed(agency, site):
    page = apply(site, email="not an address")
    assert "That is not a mail address" in page.text
    assert page.value("about") == FORM["about"]
    assert not agency.all(Application)


def test_one_network_address_can_apply_five_times_a_day(agency, site):
    assert [THROTTLED in apply(site).text for _ in range(6)] == [False] * 5 + [True]
    assert "Thank you" in apply(site, "192.0.2.2").text
    agency.go(timedelta(days=1), tick=False)
    assert "Thank you" in apply(site).text
