import io
import re
from datetime import timedelta

import openpyxl
from click.testing import CliRunner

from app import main
from portal.models import Mail, Notice, Observation, Product, Publication, Role, Window, Workbook
from portal.workflow.register.contributors import product_ids_of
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
    assert "Practice: Hot-rolled coil" in form.press("Send", pair(window, "801", "500")).text

    admin_page(site, agency, window).press("Close it now").press("Run the initial calculation")
    review = review_page(site, agency, window)
    # 860 is over 5% from the mean.
    assert stats(review)["Points in"] == "7 of 8"
    in_row(review, "Points", "PRACTICE1", "Refer").press("Refer", reason="To see how it works.")
    answer = site(agency.admin).get("/admin/").click("Answer the referral")
    assert "Aldgrove Steel" in answer.text
    answer.press("Send the answer", action="confirm", evidence="It is invented.")
    review_page(site, agency, window).press("Approve")
    assert "Nothing was published" in admin_page(site, agency, window).press("Release").text
    agency.go(timedelta(days=2))

    assert agency.all(Publication) == agency.all(Notice) == []
    assert agency.all(Observation, Observation.product_id == real.id) == []
    assert "Practice" not in site(agency.admin).get("/admin/").soup.select_one("table").text
    checked = CliRunner().invoke(main, ["verify", "--data-dir", str(agency.portal.config.data_dir)])
    assert checked.exit_code == 0, checked.output


def test_an_assessor_who_knows_who_rehearses_learns_no_real_id(agency, site):
    agency.product()
    pat = agency.provider()
    window = begin(site, agency, pat)
    site(pat).get("/provider/practice").press("Send", pair(window, "801", "500"))
    admin_page(site, agency, window).press("Close it now").press("Run the initial calculation")
    visitor = site(agency.assessor)
    paths = (
        f"/assessor/windows/{window.id}",
        f"/assessor/windows/{window.id}/flagged",
        "/records/log.csv",
    )
    seen = [visitor.get(path).response.text for path in (*paths, "/records/log")]
    for workbook in agency.all(Workbook):
        content = visitor.get(f"/records/workbooks/{workbook.id}").response.data
        sheets = openpyxl.load_workbook(io.BytesIO(content))
        seen.append(str([list(sheet.values) for sheet in sheets]))
    assert all("PRACTICE1" in text for text in seen)
    assert not [text for text in seen if agency.code(pat) in text]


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
