"""A named product, from its declaration to its price, beside an anonymous one."""

import io
import zipfile
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.models import Cause, Conversation, Mail, Publication, Role, Stage, Workbook
from portal.operations.verification import verify_database
from portal.workflow.assessment.verdicts import Verdict
from portal.workflow.publication import correcting, releasing
from portal.workflow.register.grouping import new_group, set_group
from tests.web.browser import pair
from tests.workflow.moving_in.builders import problems


@pytest.fixture
def survey(agency, site):
    """Aldgrove and Brimwick are anonymous in HRC, and named in SCRAP, whose window is open."""
    agency.product()
    providers = agency.providers(2)
    scrap = agency.product("SCRAP", "assessed-range")
    page = site(agency.admin).get(f"/admin/products/{scrap.id}").click("Declare it named")
    ticked = [str(provider.contributor_id) for provider in providers]
    page.press("Save", named="yes").press("Save", companies=ticked)
    agency.go("2026-03-09 10:00")
    return scrap, providers


def call_list(agency, site):
    return site(agency.assessor).get("/assessor/").click("Ring round")


def noted(agency, site, scrap, company, price=None, **more):
    page = call_list(agency, site).click(f"Note a call with {company}")
    told = {"told": True} if page.soup.select("#told") else {}
    figures = pair(agency.window(scrap), price) if price else {}
    return page.press("Save the note", figures, **(told | more))


def assessed(agency, site, scrap):
    window = agency.window(scrap)
    agency.go(window.closes_at)
    return window, site(agency.assessor).get(f"/assessor/windows/{window.id}")


def published(agency, site, window, review, **verdict):
    review.press("Approve", **verdict)
    peer = agency.person("Pia Peer", Role.ASSESSOR)
    site(peer).get(review.path).click("Sign off").press("Sign it off")
    agency.on(agency.admin, releasing.release, window)
    agency.go(window.publishes_at)
    return agency.all(Publication, Publication.window_id == window.id)[-1]


def test_one_reporter_rings_round_and_assesses_and_a_second_signs_off(agency, site, survey):
    scrap, _ = survey
    noted(agency, site, scrap, "Aldgrove", "352", contact="Sales, 555 0107")
    listed = noted(agency, site, scrap, "Brimwick", reached="no")
    assert "Reached 1 of 2" in listed.text
    assert listed.rows("Call list")[1].startswith("Aldgrove Steel Sales, 555 0107 Spoke")
    noted(agency, site, scrap, "Brimwick", "356", notes="A second cargo is likely.")
    window, review = assessed(agency, site, scrap)
    assert [row[:29] for row in review.rows("Points")[::2]] == [
        "Brimwick Steel Transaction 35",
        "Aldgrove Steel Transaction 35",
    ]
    assert "do not name Aldgrove Steel" in review.press("Approve", rationale="Aldgrove sold.").text
    assert agency.fresh(window).stage == Stage.REVIEW
    price = published(agency, site, window, review)
    assert (price.low, price.high) == (352, 356)
    assert verify_database(agency.portal.database).faults == []

    agency.go(agency.window(scrap).opens_at)
    assert "352.00" in call_list(agency, site).click("Note a call with Aldgrove").text
    noted(agency, site, scrap, "Aldgrove", "360")
    assert "+8.00 from its own last" in assessed(agency, site, scrap)[1].text


def test_nothing_of_a_named_product_has_an_id_or_a_group_and_no_id_has_its_figures(
    agency, site, survey
):
    scrap, providers = survey
    codes = [agency.code(provider) for provider in providers]
    group = agency.do(agency.admin, new_group, "Parent")
    for provider in providers:
        agency.do(agency.admin, set_group, provider.contributor_id, group.id, date(2026, 3, 1))
    noted(agency, site, scrap, "Aldgrove", "352.37")
    noted(agency, site, scrap, "Brimwick", "356")
    seen = [call_list(agency, site).response.data]
    agency.to_review(dict.fromkeys(providers, (800, 100)))
    window, review = assessed(agency, site, scrap)
    price = published(agency, site, window, review)
    visitor = site(agency.assessor)
    seen += [review.response.data, agency.pack(price)]
    seen.append(visitor.get(f"/records/log?product={scrap.id}").response.data)
    for book in agency.all(Workbook, Workbook.name.contains("SCRAP")):
        parts = zipfile.ZipFile(
            io.BytesIO(agency.ask(lambda db, key: db.get(Workbook, key).content, book.id))
        )
        seen += map(parts.read, parts.namelist())
    assert any(b"Aldgrove" in each for each in seen[4:])
    for secret in (*codes, group.code):
        assert not any(secret.encode() in each for each in seen), secret
    for path in ("/assessor/contributors", *(f"/assessor/contributors/{code}" for code in codes)):
        text = visitor.get(path).text
        assert not any(word in text for word in ("SCRAP", "352.37", "Aldgrove")), path
    for line in visitor.get("/records/log.csv").response.text.splitlines():
        assert not (any(code in line for code in codes) and "SCRAP" in line), line


def test_its_contributors_are_told_and_have_no_form_for_it(agency, site, survey):
    scrap, (provider, _) = survey
    assert len(agency.all(Mail, Mail.kind == "call_list")) == 2
    home = site(provider).get("/provider/")
    assert "SCRAP is assessed by telephone. Our assessors know" in home.text
    assert f"w{agency.window(scrap).id}-0-price" not in home.response.text
    assert "A reporter rings the market" in site(provider).get("/prices/SCRAP/methodology").text
    assert "Tell the company first" in noted(agency, site, scrap, "Aldgrove", "1", told=False).text


def test_a_note_is_saved_once_and_corrected_once(agency, site, survey):
    scrap, _ = survey
    window = agency.window(scrap)
    form = call_list(agency, site).click("Note a call with Aldgrove")
    for _ in range(2):
        listed = form.press("Save the note", pair(window, "3520"), told=True)
    assert len(agency.all(Conversation)) == 1
    first, second = (listed.click("Correct") for _ in range(2))
    assert "Say what was wrong" in first.press("Save the note", pair(window, "352")).text
    first.press("Save the note", pair(window, "352"), notes="A digit too many.")
    assert "has been corrected since" in second.press("Save the note", notes="No deal.").text
    assert [o.point.price for o in agency.proposal(assessed(agency, site, scrap)[0]).outcomes] == [
        352
    ]


def test_slips_in_a_call_are_questioned_and_a_correction_loses_no_figures(agency, site, survey):
    scrap, (provider, _) = survey
    noted(agency, site, scrap, "Aldgrove", "352")
    noted(agency, site, scrap, "Brimwick", "356")
    assert "really another deal?" in noted(agency, site, scrap, "Aldgrove", "352").text
    guess = f"Perhaps {agency.code(provider).lower()}."
    assert "No ID may stand" in noted(agency, site, scrap, "Aldgrove", notes=guess).text
    page = call_list(agency, site).click("Correct").press("Save the note", notes="For April.")
    assert "Enter the note’s figures again" in page.text
    assert len(agency.all(Conversation)) == 2
    published(agency, site, *assessed(agency, site, scrap))

    agency.go(agency.window(scrap).opens_at)
    page = noted(agency, site, scrap, "Aldgrove", "3560")
    assert "ten times too high" in page.text
    tick = page.soup.select_one("input[name$=confirmed]")
    listed = page.press("Save the note", {tick["name"]: tick["value"]})
    listed.click("Correct").press("Save the note", notes="No deal.", withdraws=True)
    assert len(agency.all(Conversation)) == 4
    assert agency.proposal(assessed(agency, site, scrap)[0]).outcomes == []


def test_the_approver_is_warned_of_a_typed_correction_that_is_a_companys_figure(
    agency, site, survey
):
    scrap, _ = survey
    noted(agency, site, scrap, "Aldgrove", "352")
    noted(agency, site, scrap, "Brimwick", "356")
    window, review = assessed(agency, site, scrap)
    judged = Verdict(low=Decimal(351), high=Decimal(357), rationale="As heard.")
    price = published(agency, site, window, review, low="351", high="357", rationale="As heard.")
    for number, (low, is_warned) in enumerate([(350, False), (352, True)], 1):
        typed = replace(judged, low=Decimal(low))
        agency.do(agency.assessor, correcting.propose, price.id, Cause.CLERICAL, typed)
        page = site(agency.admin).get(f"/records/corrections/{number}")
        assert ("could reveal a submission" in page.text) == is_warned
        assert "From 354.00 (351.00 to 357.00)" in page.text
        agency.do(agency.assessor, correcting.rule_on, number, False, "Taken back.")


def test_a_product_is_either_named_or_anonymous_for_good(agency, site, survey):
    scrap, _ = survey
    admin = site(agency.admin)
    refused = admin.get("/admin/products/1/named").press("Save", named="yes")
    assert (refused.status, "which their names would give away" in refused.text) == (422, True)
    noted(agency, site, scrap, "Aldgrove", "352")
    assert admin.get(f"/admin/products/{scrap.id}/named").press("Save", named="no").status == 422
    text = "date,product,contributor,price,volume\n2026-02-17,SCRAP,Aldgrove Steel,1,1"
    assert "import only its prices" in problems(agency, "submissions", text)[0]
    with pytest.raises(Refusal, match="Add the company to its call list"):
        agency.provider("Newcomer")
