import io
import re
from datetime import timedelta
from decimal import Decimal

import openpyxl
import pytest
from click.testing import CliRunner

from app import main
from portal.errors import Refusal
from portal.models import Mail, Notice, Observation, Product, Publication, Role, Window, Workbook
from portal.workflow.assessment.calculating import close, run_initial
from portal.workflow.collection import asking, practising
from portal.workflow.register.contributors import product_ids_of
from tests.builders import point
from tests.web.browser import pair
from tests.web.desks import admin_page, in_row, opened, review_page, stats, twice


def begin(site, agency, *providers):
    chosen = [str(provider.contributor_id) for provider in providers]
    page = site(agency.admin).get("/admin/products").click("Open a practice window")
    twice(page, "Open it now", {"contributor_ids": chosen} if chosen else {}, typical="800")
    (window,) = [window for window in agency.all(Window) if window.product.practice]
    return window


def test_a_practice_goes_from_form_to_release_and_publishes_nothing(agency, site):
    real = agency.product()
    pat = agency.provider(signed=None)
    window = begin(site, agency, pat)
    (letter,) = agency.all(Mail, Mail.kind == "practice")
    form = site(pat).get(letter.letter["path"])
    assert "Invent a price near 800 USD/short ton" in form.text
    receipt = form.press("Send", pair(window, "801", "500"))
    assert "This is a practice. Nothing in it counts" in receipt.text
    signed = receipt.click("Download the signed receipt").response.get_json(force=True)
    assert (signed["invented"], signed["receipt"]["practice"]) == (True, True)
    assert agency.mails("receipt")[0].letter["paragraphs"][0].startswith("This is a practice.")

    admin_page(site, agency, window).press("Close it now").press("Run the initial calculation")
    review = review_page(site, agency, window)
    assert "The panel" not in review.text
    assert "Never: it is a practice" in site(agency.assessor).get("/assessor/").text
    # 860 is over 5% from the mean.
    assert stats(review)["Points in"] == "7 of 8"
    in_row(review, "Points", "PRACTICE1", "Refer").press("Refer", reason="To see how it works.")
    answer = site(agency.admin).get("/admin/").click("Answer the referral")
    assert "Aldgrove Steel" in answer.text
    answer.press("Send the answer", action="confirm", evidence="It is invented.")
    review_page(site, agency, window).press("Approve")
    assert "Nothing was published" in admin_page(site, agency, window).press("Release").text
    for kind in ("review", "approved"):
        assert "so nothing will be published" in agency.mails(kind)[0].letter["paragraphs"][1]
    agency.go(timedelta(days=2))

    assert agency.all(Publication) == agency.all(Notice) == []
    assert agency.all(Observation, Observation.product_id == real.id) == []
    assert "Practice" not in site(agency.admin).get("/admin/").soup.select_one("table").text
    checked = CliRunner().invoke(main, ["verify", "--data-dir", str(agency.portal.config.data_dir)])
    assert checked.exit_code == 0, checked.output


@pytest.mark.parametrize("methodology", ["capped-vwap", "market-on-close"])
def test_an_assessor_who_knows_who_rehearses_learns_no_real_id_or_time(agency, site, methodology):
    agency.product(methodology=methodology)
    pat = agency.provider()
    window = begin(site, agency, pat)
    agency.go("2026-03-05 10:17", tick=False)
    agency.submit(pat, window, point("801", "500"))
    agency.go("2026-03-05 10:20", tick=False)
    admin_page(site, agency, window).press("Close it now").press("Run the initial calculation")
    visitor = site(agency.assessor)
    paths = (f"/assessor/windows/{window.id}", f"/assessor/windows/{window.id}/flagged")
    seen = [visitor.get(path).response.text for path in paths]
    for workbook in agency.all(Workbook):
        content = visitor.get(f"/records/workbooks/{workbook.id}").response.data
        sheets = openpyxl.load_workbook(io.BytesIO(content))
        seen.append(str([list(sheet.values) for sheet in sheets]))
    assert "PRACTICE1" in seen[0]
    assert all("PRACTICE1" in text for text in seen[2:])
    for path in ("/records/log", "/records/log.csv"):
        seen.append(visitor.get(path).response.text)
        assert "PRACTICE1" not in seen[-1]
    assert not [text for text in seen if agency.code(pat) in text]
    assert not [text for text in seen if re.search("10:17|15:17|10, 17", text)]
    assert "sent figures from Aldgrove" in site(agency.admin).get("/records/log").text


def test_a_practice_is_in_no_list_of_products_and_leaves_the_real_form_alone(agency, site):
    real = agency.product()
    pat = agency.provider()
    real_window = opened(agency)
    window = begin(site, agency, pat)
    copy = agency.all(Product)[-1]
    readers = {
        agency.admin: ["/admin/products", "/prices/", "/admin/contributors/1", "/admin/import"],
        agency.assessor: ["/assessor/contributors", f"/assessor/contributors/{agency.code(pat)}"],
        pat: ["/prices/", "/provider/welcome", "/provider/history"],
        agency.person("Ira Checker", Role.AUDITOR): ["/prices/"],
    }
    for actor, paths in readers.items():
        for path in paths:
            page = site(actor).get(path)
            assert (page.status, "Practice: " in page.text) == (200, False), path
    for path in (
        f"/admin/products/{copy.id}",
        f"/admin/products/{copy.id}/resume",
        f"/prices/{copy.code}",
    ):
        assert site(agency.admin).get(path).status == 404
    home = site(pat).get("/provider/")
    assert re.findall(r'name="window"[^>]*value="(\d+)"', home.response.text) == [
        str(real_window.id)
    ]
    assert home.link("Open the practice") == "/provider/practice"

    site(agency.admin).get("/admin/contributors/1/edit").press("Save")
    assert agency.ask(product_ids_of, pat.contributor_id) == [real.id]
    assert site(pat).get("/provider/practice").soup.select(f'[name="w{window.id}-0-price"]')


def test_a_practice_that_is_left_lying_raises_no_alarm_and_can_be_ended(agency, site):
    agency.product(schedule="europe-quarterly")
    window = begin(site, agency)
    agency.go(window.publishes_at + timedelta(hours=1))
    assert agency.mails("at_risk") == []
    page = admin_page(site, agency, window)
    assert not re.search("provisional|Cancel the publication|notice of delay", page.text)
    assert "Nothing was published" in page.press("End the practice").text
    assert "Practice over" in admin_page(site, agency, window).text


def rehearse(agency, product, typical, *companies):
    given = product.id, companies, Decimal(typical), timedelta(hours=1)
    return agency.do(agency.admin, practising.open_practice, *given)


@pytest.mark.parametrize(
    ("share", "typical", "outlier"),
    [
        ("0.07", "800", "884"),
        ("0.01", "800", "812"),
        ("0.3", "800", "1160"),
        ("0.05", "0.25", "0.27"),
    ],
)
def test_one_invented_price_is_out_of_range_whatever_the_range(agency, share, typical, outlier):
    window = rehearse(agency, agency.product(range=Decimal(share)), typical)
    agency.do(agency.admin, practising.close_practice, window.id)
    agency.do(None, close, window.id)
    outcomes = agency.do(agency.admin, run_initial, window.id).outcomes
    assert [each.point.price for each in outcomes if not each.included] == [Decimal(outlier)]


def test_a_typical_price_must_be_one_that_the_product_could_have(agency):
    product = agency.product()
    for typical, why in (("0.001", "at most 2 decimals"), ("0.01", "too near zero")):
        with pytest.raises(Refusal, match=why):
            rehearse(agency, product, typical)


def test_the_questions_of_a_practice_end_with_it(agency, site):
    product, pat = agency.product(), agency.provider()
    window = rehearse(agency, product, "800", pat.contributor_id)
    question = asking.ask, window.id, pat.contributor_id, "Was that per ton?"
    agency.do(agency.admin, *question)
    assert "Was that per ton?" in site(pat).get("/provider/").text
    agency.do(agency.admin, practising.end_practice, window.id)
    for path in ("/provider/", "/provider/history"):
        assert "Was that per ton?" not in site(pat).get(path).text
    with pytest.raises(Refusal, match="This practice is over"):
        agency.do(agency.admin, *question)
