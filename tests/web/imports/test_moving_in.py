from datetime import date, timedelta

from portal.models import Contributor, Publication, Stage, Window
from tests.web.uploads.builders import upload
from tests.workflow.moving_in.builders import bring_in

START = "/admin/import"


def test_prices_are_previewed_then_imported_once_and_shown_as_imported(agency, site):
    agency.product()
    visitor = site(agency.admin)
    page = upload(
        visitor, "Day,Index\n2026-02-21,820.5\n", path=START, kind="prices", product="HRC"
    )
    page = page.press("Continue", column_price="Index").press("Continue", answer="covered")
    assert page.rows("To add")[0].startswith("HRC 1 820.50 USD/short ton on 25 Feb 2026")
    assert not agency.all(Publication)
    assert "Imported 1 price." in page.press("Import").text
    assert "There is nothing to add. Already there: 1 row." in page.press("Import").text
    assert "Imported" in visitor.get("/prices/HRC").text


def test_invalid_rows_stop_an_import_until_they_are_waived(agency, site):
    text = "Company,Side\nAldgrove,producer\nBrimwick,miller\n"
    page = upload(site(agency.admin), text, path=START, kind="contributors")
    assert page.rows("Invalid rows")[0].startswith("3 Side “miller” is not a side")
    assert page.press("Import").status == 422
    assert not agency.all(Contributor)
    assert "Imported 1 contributor" in page.press("Import", skip_invalid=True).text


def test_a_preview_that_is_out_of_date_imports_nothing(agency, site):
    text = "Company,Side\nAldgrove,producer\nBrimwick,producer\n"
    page = upload(site(agency.admin), text, path=START, kind="contributors")
    bring_in(agency, "contributors", "Company,Side\nAldgrove,producer\n")
    assert "Something has changed" in page.press("Import").text
    assert len(agency.all(Contributor)) == 1


def test_past_submissions_show_to_their_company_and_to_the_administrator(agency, site):
    agency.product()
    provider = agency.provider()
    text = "Date,Company,Price,Volume\n2026-02-17,Aldgrove Steel,800,100\n"
    page = upload(site(agency.admin), text, path=START, kind="submissions")
    assert "Imported 1 submission." in page.press("Continue", answer="HRC").press("Import").text
    (window,) = agency.all(Window, Window.stage == Stage.IMPORTED)
    assert "Imported" in site(agency.admin).get(f"/admin/windows/{window.id}").text
    (row,) = site(provider).get("/provider/history").rows("Your submissions")
    assert "800.00 USD/short ton; 100" in row
    assert "Imported" in row


def test_history_cannot_come_before_the_products(agency, site):
    page = upload(site(agency.admin), "Date,Price\n2026-02-25,1\n", path=START, kind="prices")
    assert "There are no products yet" in page.text


def test_a_long_history_is_charted_for_a_year_and_whole_on_request(agency, site):
    agency.product()
    days = [date(2026, 2, 25) - timedelta(weeks=n) for n in range(60)]
    bring_in(
        agency, "prices", "Date,Price\n" + "".join(f"{day},800\n" for day in days), product="HRC"
    )
    year = site(agency.admin).get("/prices/HRC")
    pages = year, year.press("Draw the chart", range="all")
    assert [len(page.soup.select_one(".plot polyline")["points"].split()) for page in pages] == [
        53,
        60,
    ]
