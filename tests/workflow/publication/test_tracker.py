"""The relative-value tracker, from its form to its page, its files and its proof."""

import io
import json
from datetime import date, timedelta
from decimal import Decimal

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from app import main
from portal.models import Gap, Product, Publication, Role
from portal.operations.recalculation import Disagreement, recalculate
from portal.web.api.price_models import Price
from portal.workflow.access import managing_people
from portal.workflow.assessment import verdicts
from portal.workflow.publication import releasing
from portal.workflow.publication.derived.adding_figures import add_figures
from portal.workflow.seals import content
from tests.workflow.publication.derived_prices import correct, imported, publish, series, verifies

DAYS = ("2026-01-07", "2026-02-04", "2026-02-25")
LEGS = "Rebar = rebar\nBillet = BILLET + FREIGHT\nScrap = SCRAP"


def add(site, agency, **changes):
    page = site(agency.admin).get("/admin/products/new-tracker")
    given = {"code": "ARC", "name": "Tracker", "specification": "Three legs.", "legs": LEGS}
    return page.press("Add it", given | {"base_day": DAYS[0], "starts_on": DAYS[0]} | changes)


def freight(agency, *days):
    figures = {date.fromisoformat(day): Decimal(20) for day in days}
    agency.do(agency.admin, add_figures, "FREIGHT", figures, "A broker")


def versions(agency, code, day):
    own = Publication.product.has(code=code), Publication.day == date.fromisoformat(day)
    return agency.all(Publication, *own)


@pytest.fixture
def market(agency):
    """The manual's example."""
    prices = {"REBAR": (400, 480, 550), "BILLET": (330, 400, 355), "SCRAP": (250, 300, 325)}
    for code in prices:
        agency.product(code)
    imported(agency, **{code: dict(zip(DAYS, own, strict=True)) for code, own in prices.items()})
    freight(agency, *DAYS)


def test_the_manual_s_example_is_on_the_page_and_in_the_files(agency, site, market):
    add(site, agency)
    assert [price for _, price, _ in series(agency, "ARC")] == ["100.00", "120.00", "125.00"]
    reader = agency.person("Clara Reader", Role.SUBSCRIBER)
    assert site(reader).get("/prices/ARC/tracker.csv").status == 404
    agency.do(agency.admin, managing_people.entitle, reader.id, [agency.all(Product)[-1].id])
    page = site(reader).get("/prices/ARC").click("The legs")
    # Rebar's shares are 40%, 40% and 44%: 42% over 30 days and 41⅓% over 60, so usually 41⅔%.
    # The totals are 1,000, 1,200 and 1,250: 1,225 and 1,150, so usually 1,187.50.
    assert [row.text.split() for row in page.soup.select_one("tbody").select("tr")] == [
        ["Rebar", "+5.60%", "+29.17", "550.00", "44.00%", "41.67%"],
        ["Billet", "−8.86%", "−36.46", "375.00", "30.00%", "32.92%"],
        ["Scrap", "+2.30%", "+7.29", "325.00", "26.00%", "25.42%"],
        ["The", "market", "+5.26%", "+62.50", "1,250.00"],
    ]
    assert len(json.loads(page.soup.select_one("[data-chart]")["data-chart"])["lines"]) == 4
    assert site(reader).get("/prices/ARC/tracker.csv").response.text.splitlines()[-2] == (
        "ARC,2026-02-25,Billet,USD/short ton,375.00,30.00,32.92,-36.46,-8.86,"
        "1250.00,1187.50,62.50,5.26,125.00,final"
    )
    book = load_workbook(io.BytesIO(site(reader).get("/prices/ARC/tracker.xlsx").response.data))
    assert [cell.value for cell in book.active[10]][7:9] == [7.29, 2.3]


def test_a_corrected_input_corrects_the_legs_of_later_days_and_verify_checks_them(
    agency, site, market
):
    add(site, agency)
    correct(agency, versions(agency, "REBAR", DAYS[1])[0], "780")
    assert series(agency, "ARC")[1:] == [
        (DAYS[1], "150.00", "corrected"),
        (DAYS[2], "125.00", "corrected"),
    ]
    latest = versions(agency, "ARC", DAYS[2])[-1]
    # The totals are now 1,000, 1,500 and 1,250: 1,375 and 1,250.
    assert latest.explanation["tracker"]["usual_total"] == "1312.50"
    assert verifies(agency)
    record = content({c.key: getattr(latest, c.key) for c in latest.__table__.columns})
    record["explanation"]["tracker"]["legs"][0]["index"] = "9.99"
    with pytest.raises(Disagreement, match="other figures for its legs"):
        recalculate(record, None, None)


def test_it_waits_for_a_late_leg_and_for_freight_and_is_provisional_with_a_leg(
    agency, site, market
):
    add(site, agency)
    window = agency.to_review({agency.provider(): ("300", "10")}, agency.all(Product)[2])
    early = verdicts.Verdict(rationale="Under review.")
    agency.on(agency.admin, releasing.release_provisionally, window, early)
    publish(agency, REBAR="500")
    assert [gap.missing for gap in agency.all(Gap)] == [
        ["BILLET for 11 Mar 2026", "FREIGHT for 11 Mar 2026"]
    ]
    publish(agency, BILLET="380")
    freight(agency, "2026-03-11")
    assert series(agency, "ARC")[3:] == [("2026-03-11", "120.00", "provisional")]
    agency.release(window)
    agency.go(timedelta(seconds=1))
    assert series(agency, "ARC")[3:] == [("2026-03-11", "120.00", "final")]
    # The base day is now 63 days back, and so in neither average.
    assert versions(agency, "ARC", "2026-03-11")[-1].explanation["tracker"]["days"] == 3


def test_a_day_on_which_a_leg_is_not_due_is_passed_over_and_a_new_rule_keeps_the_past(
    agency, site, market
):
    imported(agency, REBAR={"2026-02-11": 900})
    form = add(site, agency).click("Change the rule")
    assert (len(series(agency, "ARC")), agency.all(Gap)) == (3, [])
    assert "Billet = BILLET + FREIGHT" in form.value("legs")
    page = form.press("Save", legs="REBAR\nSCRAP", starts_on="2026-03-01", reason="No billet.")
    assert "REBAR = REBAR; SCRAP = SCRAP" in page.text
    assert series(agency, "ARC")[-1] == (DAYS[2], "125.00", "final")


def test_a_withdrawn_input_takes_its_own_day_and_leaves_the_later_averages(agency, site, market):
    imported(agency, **{code: {"2026-02-18": 500} for code in ("REBAR", "BILLET", "SCRAP")})
    freight(agency, "2026-02-18")
    add(site, agency)
    assert len(series(agency, "ARC")) == 4
    site(agency.admin).get("/admin/import").click("Withdraw it").press(
        "Withdraw it", reason="Wrong."
    )
    agency.go(timedelta(minutes=1))
    assert [day for day, _, _ in series(agency, "ARC")] == list(DAYS)
    latest = versions(agency, "ARC", DAYS[2])[-1]
    [given] = agency.ask(lambda db: Price.of_each(db, [db.get(Publication, latest.id)]))
    assert (given.status, given.explanation.tracker.usual_total) == ("corrected", Decimal("1187.5"))
    pack = agency.portal.config.data_dir / "pack.json"
    pack.write_bytes(site(agency.admin).get(f"/records/packs/{latest.id}").response.data)
    assert CliRunner().invoke(main, ["verify", str(pack)]).exit_code == 0


def test_a_fault_names_its_line_or_its_setting_and_leaves_nothing(agency, site, market):
    for changes, said in (
        ({"legs": "REBAR"}, "from 2 to 5 legs"),
        ({"legs": "REBAR\n\nScrap = SCRAP +"}, "Line 3: The formula cannot be read"),
        ({"legs": "A = REBAR\nB = rebar"}, "Line 2: It repeats the leg A"),
        ({"legs": "REBAR\nSKRAP"}, "has the code SKRAP"),
        ({"legs": "REBAR\nARC"}, "cannot depend on itself"),
        ({"legs_unit": "EUR/tonne"}, "which is in USD/short ton"),
        ({"base_day": "2026-01-06"}, "lacks REBAR for 6 Jan 2026"),
        ({"base_day": "2026-02-04"}, "up to the start date"),
        ({"long_days": "20"}, "of 30 to 366 days"),
    ):
        assert said in add(site, agency, **changes).text
    assert len(agency.all(Product)) == 3
    add(site, agency, legs="REBAR\nSCRAP - 250")
    assert "legs that are all above zero" in site(agency.admin).get("/prices/ARC").text
