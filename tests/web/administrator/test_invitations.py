from datetime import date

from portal.models import Contributor, Mail, Role, User
from portal.workflow.access.people import entitled_ids
from portal.workflow.register.contributors import product_ids_of
from tests.web.desks import twice


def pasted(site, agency, text, role="provider"):
    return site(agency.admin).get("/admin/people/many").press("Check", addresses=text, role=role)


def invited(agency):
    return [mail.to for mail in agency.all(Mail, Mail.kind == "invitation")]


def test_providers_are_invited_and_a_new_company_is_registered_once_it_has_been_seen(agency, site):
    product = agency.product()
    known = agency.provider()
    text = "kim@aldgrove.example\nLee Wu\tlee@new.example\tNew Mill\nMo\tmo@new.example\tnew  mill"
    page = pasted(site, agency, f"{text}\n{known.email}")
    assert page.value("people-0-company") == "Aldgrove Steel"
    page = page.press("Send")
    assert "Row 2, side: This company is not registered yet" in page.text
    details = {"people-1-side": "producer", "people-1-signed": "2026-01-05"}
    page = page.press("Send", details, product_ids=[str(product.id)])
    assert "registered as new contributors. New Mill If" in page.text
    assert (invited(agency), len(agency.all(Contributor))) == ([], 1)

    page = twice(page, "Register them")
    assert invited(agency) == ["kim@aldgrove.example", "lee@new.example", "mo@new.example"]
    assert "have accounts already" in page.text
    _, new = agency.all(Contributor)
    assert (new.name, new.side, new.agreement_signed_on) == (
        "New Mill",
        "producer",
        date(2026, 1, 5),
    )
    assert agency.ask(product_ids_of, new.id) == [product.id]
    assert [user.contributor_id for user in agency.all(User)[-3:]] == [
        known.contributor_id,
        new.id,
        new.id,
    ]


def test_one_bad_row_stops_all_and_keeps_what_was_typed(agency, site):
    product = agency.product()
    page = pasted(site, agency, "Sue <sue@a.example>\nbob@\nno address", "subscriber")
    page = page.press("Send", {"people-0-full_name": "Sue Reader"}, product_ids=[str(product.id)])
    assert ("Row 2, mail address" in page.text, "Row 3, mail address" in page.text) == (True, True)
    assert (page.value("people-0-full_name"), invited(agency)) == ("Sue Reader", [])
    page = page.press("Send", {"people-1-email": "bob@b.example", "people-2-full_name": ""})
    assert "2 invitations are in the outbox" in page.text
    assert agency.ask(entitled_ids, agency.all(User)[-1].id) == [product.id]


def test_a_company_is_not_guessed_from_a_domain_that_anyone_can_have(agency, site):
    company = agency.provider().contributor_id
    agency.person("Gail Home", Role.PROVIDER, company, "gail@gmail.com")
    assert pasted(site, agency, "rival@gmail.com").value("people-0-company") == ""


def test_a_list_that_is_too_long_or_has_no_address_says_so(agency, site):
    many = " ".join(f"p{n}@a.example" for n in range(201))
    assert "at most 200 people" in pasted(site, agency, many).text
    assert "There is no mail address in that." in pasted(site, agency, "Pat, Lee").text


def test_an_address_for_two_companies_is_pointed_out_and_one_side_serves_all(agency, site):
    text = "Lee\tlee@a.example\tAsh\nLee\tlee@a.example\tBirch\nMo\tmo@c.example\tCedar"
    for_all = {"side": "producer", "signed": "2026-01-05", "people-2-side": "distributor"}
    page = pasted(site, agency, text).press("Send", for_all)
    assert "Row 2, mail address: This address is in an earlier row too" in page.text
    assert invited(agency) == []
    page.press("Register them", {"people-1-full_name": "", "people-1-email": ""})
    assert [(c.name, c.side, c.agreement_signed_on) for c in agency.all(Contributor)] == [
        ("Ash", "producer", date(2026, 1, 5)),
        ("Cedar", "distributor", date(2026, 1, 5)),
    ]
