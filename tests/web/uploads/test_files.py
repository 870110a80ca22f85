import io
from datetime import date, timedelta

import pytest
from openpyxl import load_workbook

from portal.methodology import preset_names
from portal.models import Role
from portal.models.uploads import DraftFile
from tests.web.uploads.builders import CONFIRM, HEADERS, NEW, figures, open_week, upload

ONE = HEADERS + "2026-03-03,HRC,850,100\n"


def test_only_its_company_and_the_administrator_can_have_the_file(agency, site):
    provider = open_week(agency)
    rival, auditor = agency.provider("Brimwick"), agency.person("Audrey Check", Role.AUDITOR)
    upload(site(provider), ONE, name="Aldgrove <b>.html").press(CONFIRM)
    own = site(provider).get(NEW).link("Aldgrove <b>.html")
    listing = f"/admin/contributors/{provider.contributor_id}/uploads"
    staff = site(agency.admin).get(listing).link("Aldgrove")
    for person, path in ((provider, own), (agency.admin, staff)):
        response = site(person).get(path).response
        assert (response.data, response.mimetype) == (ONE.encode(), "application/octet-stream")
    assert site(rival).get(own).status == 404
    assert "Aldgrove" not in site(rival).get(NEW).text
    for person in (agency.assessor, auditor):
        assert {site(person).get(path).status for path in (own, staff, listing)} == {403}
        log = site(person).get("/records/log?q=kept").text
        assert "uploaded a deal list" in log
        assert "Aldgrove" not in log


def test_a_draft_is_its_senders_alone_and_lasts_a_day(agency, site):
    provider = open_week(agency)
    path = upload(site(provider), ONE).path
    assert site(agency.provider("Brimwick")).get(path).status == 404
    agency.go(timedelta(days=1))
    assert "no longer waiting" in site(provider).get(path).text
    for _ in range(7):
        upload(site(provider), ONE)
    assert len(agency.all(DraftFile)) == 5


@pytest.mark.parametrize(
    ("content", "why"),
    [(b"", "empty"), (b"%PDF-1.7", "another kind of document"), (b"PK\x03\x04junk", "File:")],
)
def test_a_file_that_cannot_be_read_is_refused_beside_its_field(agency, site, content, why):
    page = upload(site(open_week(agency)), content)
    assert (page.status, page.path) == (422, NEW)
    assert why in page.text


def test_more_rows_than_a_submission_takes_are_refused(agency, site):
    page = upload(site(open_week(agency)), HEADERS + "2026-03-03,HRC,850,100\n" * 2001)
    assert "2,001 rows, and takes at most 2,000" in page.text


@pytest.mark.parametrize("methodology", preset_names())
def test_a_template_that_is_filled_in_is_read_without_a_question(agency, site, methodology):
    visitor = site(open_week(agency, methodology=methodology))
    book = load_workbook(io.BytesIO(visitor.get(NEW).click("Download a template").response.data))
    assert book["Choices"]["A2"].value == "HRC"
    given = {"Date": date(2026, 3, 3), "Product": "HRC", "Price": 850, "Volume": 9, "Time": "10:00"}
    given["Type"] = book["Choices"]["C2"].value
    book["Deals"].append([given.get(cell.value.split()[0]) for cell in book["Deals"][1]])
    book.save(filled := io.BytesIO())
    page = upload(visitor, filled.getvalue(), "deal-list.xlsx")
    assert len(page.rows("Rows that count")) == 1
    page.press(CONFIRM)
    assert figures(agency)[0][0] == "850"
