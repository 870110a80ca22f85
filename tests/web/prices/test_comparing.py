import io
import re
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

from portal.models import Status
from tests.browser.server import Server
from tests.web.api.builders import Program, error_of, faults_of, subscriber, token_for
from tests.web.getting_in import admitted
from tests.workflow.readership.builders import change_terms, history

MANUAL = (Path(__file__).parents[3] / "docs" / "subscriber.md").read_text(encoding="utf-8")


@pytest.fixture
def sue(agency):
    hot, cold, zinc = map(agency.product, ("HRC", "CRC", "ZINC"))
    prices = {"2026-01-28": 1, "2026-02-02": "800.00", "2026-02-25": 1, "2026-03-04": 820}
    history(agency, hot, prices)
    history(agency, hot, {"2026-02-25": "800.01"}, Status.CORRECTED)
    history(agency, hot, {"2026-03-11": 4321}, at=agency.now + timedelta(days=6))
    history(agency, cold, {"2026-02-11": (1000, 990, 1010)})
    history(agency, cold, {"2026-02-25": 900}, Status.PROVISIONAL)
    change_terms(agency, cold, "2026-02-20", currency="EUR", specification="=1+1")
    history(agency, zinc, {"2026-03-04": 2777})
    return subscriber(agency, hot, cold)


def test_one_workbook_holds_the_prices_and_their_monthly_averages(sue, site):
    file = admitted(site, sue).get("/prices/workbook.xlsx?p=HRC&p=CRC&p=HRC&range=1m").response
    book = openpyxl.load_workbook(io.BytesIO(file.data))

    def rows(name):
        head, *body = book[name].values
        return [head[1:], *((f"{row[0]:%d %b}", *row[1:]) for row in body)]

    assert rows("Prices") == [
        ("CRC (USD/short ton)", "CRC (EUR/short ton)", "HRC (USD/short ton)", "Note"),
        ("02 Feb", None, None, 800, None),  # before the range, but in its first month
        ("11 Feb", 1000, None, None, None),
        ("25 Feb", None, 900, 800.01, "Provisional: CRC. Corrected: HRC."),
        ("04 Mar", None, None, 820, None),
    ]
    assert rows("Monthly averages")[1:] == [
        ("01 Feb", 1000, 900, 800.01, "Provisional: CRC. Corrected: HRC."),
        ("01 Mar", None, None, 820, "The month is not over."),
    ]
    assert rows("Prices in each month")[1:] == [("01 Feb", 1, 1, 2), ("01 Mar", 0, 0, 1)]
    assert list(book["Lows and highs"].values)[1][2:] == (990, 1010, "USD/short ton")
    assert (book["About"]["E3"].value, book["About"]["E3"].data_type) == ("=1+1", "s")


def test_another_product_is_treated_as_one_that_does_not_exist(agency, sue, site):
    reader, program = admitted(site, sue), Program(site.app, token_for(agency, sue))
    hidden, unknown = (reader.get(f"/prices/compare?p=HRC&p={code}") for code in ("ZINC", "TIN"))
    assert "is not yours to see" in hidden.text
    assert str(hidden.soup.main) == str(unknown.soup.main)
    for code in ("ZINC", "TIN"):
        assert reader.get(f"/prices/workbook.xlsx?p=HRC&p={code}").status == 404
        assert reader.get(f"/prices/alerts/new?product={code}").status == 404
        assert error_of(program.get("/prices.csv", products=f"HRC,{code}")) == (404, "not_found")
    assert "such as HRC,CRC" in faults_of(program.get("/prices.csv", products="HRC,"))["products"]
    assert "Choose from 1 to 50 prices" in reader.get("/prices/workbook.xlsx").text
    assert "The range must be one of 1m, 3m" in reader.get("/prices/HRC?range=2w").text


def test_the_manuals_pandas_example_runs_and_the_page_shows_the_same_ones(agency, sue, site):
    page = admitted(site, sue).get("/prices/compare?p=HRC&p=CRC")
    for example in page.soup.select("#live-link pre"):
        general = example.text.replace("http://localhost", "https://prices.example.org")
        assert general.replace("CRC,HRC", "HRC,CRC").strip() in MANUAL
    assert len(page.soup.select("#live-link pre")) == 2
    [example], made = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL), {}
    with Server(agency) as server:
        example = example.replace("https://prices.example.org", server.url)
        exec(example.replace("YOUR_TOKEN", token_for(agency, sue)), made)
    assert list(made["prices"]["price"]) == [1, 800, 800.01, 820, 1000, 900]
    assert list(made["monthly"]["HRC"]) == pytest.approx([1, 800.005, 820])


def test_the_reference_has_every_operation_and_no_dead_link(site):
    visitor = site.stranger()
    page, paths = (
        visitor.get("/api-reference"),
        visitor.get("/api/v1/openapi.json").response.json["paths"],
    )
    headings = {heading.text for heading in page.soup.select("h3")}
    assert {f"{verb.upper()} {path}" for path in paths for verb in paths[path]} <= headings
    assert '"http://localhost/api/v1/prices.csv?products=HRC,CRC"' in page.text
    anchors = {link["href"][1:] for link in page.soup.select("a[href^='#']")}
    assert {"Price", "list_changes"} <= anchors <= {each["id"] for each in page.soup.select("[id]")}
