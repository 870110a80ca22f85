"""Erasing a person's details, while their acts and the chain stand."""

import re
from datetime import timedelta

import pytest

from portal.errors import Refusal
from portal.models import Role, Side, Topic, Workbook
from portal.operations.verification import verify_database
from portal.workflow.access import changing_addresses, managing_people, setting_passwords
from portal.workflow.access.issuing_tokens import make_token
from portal.workflow.collection import asking
from portal.workflow.governance import commenting, handling_complaints, posting_notices
from portal.workflow.register import vetting
from tests.builders import point
from tests.operations.builders import verify_pack
from tests.web.getting_in import admitted, every_table, try_password
from tests.web.people import account, erase
from tests.web.planted import unpacked

HER = re.compile("kraft|lindqvist|zo(ë|e|\\\\+u00eb)|203\\.0\\.113", re.IGNORECASE)


def log_of(site, reader):
    return admitted(site, reader).get("/records/log.csv").response.text


def holding(agency, pattern):
    """The tables in which it is stored."""
    return {name for name, rows in every_table(agency.portal).items() if pattern.search(str(rows))}


def a_provider_with_a_past(agency, site):
    window, admin = agency.window(agency.product()), agency.admin
    company = agency.provider().contributor_id
    details = "Aldgrove", Side.PRODUCER, "Zoë Kraft", "zoe@aldgrove.example", "Ask for Zoë Kraft."
    agency.do(None, vetting.apply, *details, "192.0.2.1")
    zoe = agency.person("Zoë Kraft", Role.PROVIDER, company, "zoe@aldgrove.example")
    agency.go(window.opens_at)
    agency.submit(zoe, window, point(850, 100))
    agency.do(zoe, make_token, "ERP", ["prices"])
    agency.do(zoe, handling_complaints.complain, "HRC", None, "Too low. Yours, ZOE KRAFT")
    until = agency.now.date() + timedelta(days=30)
    notice = agency.do(admin, posting_notices.announce, Topic.PROPOSAL, None, "Cap", "25%", until)
    agency.do(zoe, commenting.comment, notice.id, "No. Write to zoe@aldgrove.example.", False)
    agency.do(admin, managing_people.change_person, zoe.id, "Zoë Lindqvist", "de_DE", True)
    agency.do(zoe, changing_addresses.ask_for_address, "lindqvist@aldgrove.example")
    agency.do(zoe, changing_addresses.confirm_new_address, account(agency, zoe).new_email_code)
    return zoe


def test_a_leaver_is_stored_nowhere_and_their_acts_stand_under_a_placeholder(agency, site):
    zoe = a_provider_with_a_past(agency, site)
    before = log_of(site, agency.admin)
    assert "Zoë Kraft (provider)" in before
    assert "account: lindqvist@aldgrove.example; was: zoe@aldgrove.example" in before
    assert holding(agency, HER) >= {"applications", "comments", "complaints", "outbox"}

    admin = admitted(site, agency.admin)
    page = admin.get(f"/admin/people/{zoe.id}/erase")
    assert "Suspend Zoë Lindqvist first" in page.press("Erase", name="-", reason="Asked.").text
    page = admin.get(f"/admin/people/{zoe.id}/suspend").press("Suspend", reason="Has left.")
    page = page.click("Erase their details").press("Erase", name="Pat", reason="Zoë Kraft asked.")
    assert "not the name on this record" in page.text
    assert "were erased on 6 Mar 2026" in page.press("Erase", name="zoe lindqvist").text

    assert holding(agency, HER) == set()
    assert verify_database(agency.portal.database).faults == []
    after = log_of(site, agency.admin)
    assert re.search(
        rf"Submission: \w+,Erased person {zoe.id} \(provider\),.*Aldgrove Steel", after
    )
    assert f"Too low. Yours, Erased person {zoe.id}" in admin.get("/complaints/1").text
    assert "Erased" not in log_of(site, agency.assessor)


def test_sealed_text_that_names_a_leaver_is_hidden_but_a_successor_is_not(agency, site):
    zoe = a_provider_with_a_past(agency, site)
    question = agency.window().id, zoe.contributor_id, "Did Zoe Kraft's deal close?"
    agency.do(agency.admin, asking.ask, *question)
    try_password(site.stranger("203.0.113.9"), "lindqvist@aldgrove.example", "not her password")
    erase(agency, zoe)
    assert holding(agency, HER) == {"audit_events"}
    log = log_of(site, agency.admin)
    assert not HER.search(log)
    assert f"Did Erased person {zoe.id}'s deal close?" in log

    agency.go(timedelta(minutes=1), tick=False)
    agency.person("Zoe Next", Role.PROVIDER, zoe.contributor_id, "zoe@aldgrove.example")
    assert log_of(site, agency.admin).count("zoe@aldgrove.example") == 1


def test_an_erased_account_stays_shut_and_its_owner_cannot_become_an_assessor(agency):
    pat = agency.provider()
    erase(agency, pat)
    for function, *args in [
        (managing_people.set_person_active, pat.id, True, "Back."),
        (managing_people.add_person, "Someone Else", pat.email, Role.ASSESSOR),
        (managing_people.add_person, pat.name, "pat@agency.example", Role.ASSESSOR),
        (setting_passwords.recover, account(agency, pat).email),
    ]:
        with pytest.raises(Refusal, match=r"erased|can become an assessor"):
            agency.do(agency.admin, function, *args)


def test_an_erased_assessor_leaves_workbooks_and_a_pack_that_verifies(agency, site, tmp_path):
    agency.product()
    window = agency.week(dict.fromkeys(agency.providers(3), (850, 100)))
    admin, book = admitted(site, agency.admin), f"/records/workbooks/{agency.all(Workbook)[-1].id}"
    assert "Sam Judge (assessor)" in unpacked(admin.get(book).response.data)
    erase(agency, agency.assessor)

    assert holding(agency, re.compile("Sam Judge|sam@")) == set()  # but for the zipped workbooks
    for path in (book, "/records/log.csv", f"/admin/windows/{window.id}"):
        shown = unpacked(admin.get(path).response.data)
        assert "Sam Judge" not in shown
        assert f"Erased person {agency.assessor.id}" in shown
    (tmp_path / "pack.json").write_bytes(admin.get("/records/packs/1").response.data)
    assert "Sam Judge" not in (tmp_path / "pack.json").read_text()
    assert verify_pack(tmp_path / "pack.json").faults == []


def test_people_who_had_no_account_can_be_erased_too(agency, site):
    agency.product()
    admin = admitted(site, agency.admin)
    details = "Newco", Side.CONSUMER, "Zoë Kraft", "zoe@newco.example", "We buy coil."
    agency.do(None, vetting.apply, *details, "203.0.113.9")
    agency.do(agency.admin, vetting.decline, 1, "Zoë Kraft did not answer.")
    page = admin.get("/admin/applications").click("Erase the applicant")
    assert not HER.search(page.press("Erase", name="Zoë Kraft", reason="Asked.").text)

    agency.do(agency.admin, handling_complaints.complain, "HRC", None, "Low.", "Bo Lindqvist")
    agency.do(agency.admin, handling_complaints.assign, 1, agency.assessor.id, "The level.")
    agency.do(agency.assessor, handling_complaints.conclude, 1, "It stands.")
    page = admin.get("/complaints/1").click("Erase their details")
    assert "Erased complainant 1" in page.press("Erase", name="Bo Lindqvist", reason="Asked.").text
    assert not HER.search(log_of(site, agency.admin))
