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


def test_columns_are_matched_to_products_by_hand(agency, site):
    agency.product()
    agency.product("CRC")
    text = "When,Flat one,Flat two,Scrap\n2026-02-25,850,1050,400\n"
    page = upload(site(agency.admin), text, path=START, kind="prices")
    page = page.click("match columns to products")
    assert "Choose one column for the dates" in page.press("Continue", column_1="HRC").text
    twice = page.press("Continue", column_0=":date", column_1="HRC", column_2="HRC")
    assert "Both “Flat one” and “Flat two” would be HRC’s price." in twice.text
    page = twice.press("Continue", column_2="CRC")
    assert [row[:28] for row in page.rows("To add")] == [
        "HRC “Flat one” 1 850.00 USD/",
        "CRC “Flat two” 1 1,050.00 US",
    ]
    assert "Not used Scrap" in page.text
    assert "Imported 2 prices." in page.press("Import").text


def test_one_regions_rows_can_be_kept(agency, site):
    agency.product()
    text = "Region,date,price\nNorth,2026-02-25,850\nSouth,2026-02-25,900\n"
    page = upload(site(agency.admin), text, path=START, kind="prices", product="HRC")
    assert "Column “Region” seems to tell several series apart" in page.text
    page = page.click("Keep only some rows").press("Continue", keep_0=["South"])
    assert "Only rows where “Region” is “South” are read: 1 of them." in page.text
    page.press("Import")
    assert [price.price for price in agency.all(Publication)] == [900]


def test_many_invalid_rows_are_grouped_and_can_be_downloaded_as_text(agency, site):
    agency.product()
    text = "date,price\nsoon,1\n" + "2026-02-25,=1+1\n" * 600
    page = upload(site(agency.admin), text, path=START, kind="prices", product="HRC")
    rows = page.rows("Invalid rows")
    assert (len(rows), rows[2][-24:]) == (4, "And 597 more like these.")
    lines = page.click("Download the whole list").response.text.splitlines()
    assert (len(lines), lines[-1]) == (602, "602,price,“=1+1” is not a number")


def test_short_months_are_asked_about(agency, site):
    agency.product()
    page = upload(site(agency.admin), "date,HRC\nJan-26,850\n", path=START, kind="prices")
    assert "Are these months, or days?" in page.text
    page = page.press("Continue", answer="months").press("Continue", answer="published")
    assert "on 1 Jan 2026" in page.rows("To add")[0]
