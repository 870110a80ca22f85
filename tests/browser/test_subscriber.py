"""The board and the chart, with their scripts and without."""

import pytest
from playwright.sync_api import expect

from portal.models import Status
from tests.browser.inspection import Inspector
from tests.web.api.builders import subscriber
from tests.workflow.readership.builders import history, weekly


@pytest.fixture
def sue(served):
    agency = served.agency
    hot, cold = agency.product(), agency.product("CRC")
    history(agency, hot, weekly("2026-03-04", 640, 660, 680, 800, 820, 840, 860, 880))
    history(agency, hot, {"2026-02-25": 870}, Status.CORRECTED)
    history(agency, cold, weekly("2026-03-04", 1000, 1100))
    return subscriber(agency, hot, cold)


def test_a_chart_is_read_by_keyboard_and_pointer_and_redrawn_in_place(served, person, sue):
    reader, inspector = served.admit(person(served.url), sue).go("/prices/"), Inspector()
    page = reader.page
    reader.fill({"Find a price": "HOT"})
    expect(page.get_by_role("link", name="Cold-rolled coil")).to_be_hidden()
    reader.press("Add Hot-rolled coil to your favourites").follow("Compare")

    readout, chart = page.locator(".readout"), page.get_by_role("slider")
    chart.focus()
    page.keyboard.press("ArrowLeft")
    said = "Hot-rolled coil: 870.00 USD/short ton · 25 Feb 2026 · Corrected"
    expect(chart).to_have_attribute("aria-valuetext", said)
    page.locator(".u-over").hover(position={"x": 2, "y": 50})
    expect(readout).to_contain_text("640.00 USD/short ton · 14 Jan 2026")

    page.evaluate("window.samePage = true")
    page.get_by_label("Unit").select_option("USD/hundredweight")
    expect(readout).to_contain_text("44.000 USD/hundredweight")
    reader.fill({"Cold-rolled coil": True})
    expect(readout).to_contain_text("55.000 USD/hundredweight")
    reader.fill({"Rebase to 100": True})
    expect(readout).to_contain_text("110.0 1,100.00 USD/short ton")
    expect(page.get_by_label("Rebase to 100")).to_be_focused()
    assert page.evaluate("window.samePage")
    assert "rebased=yes" in page.url
    inspector.inspect(reader)
    assert inspector.faults == []


def test_without_scripts_prices_are_ticked_compared_and_downloaded(served, person, sue):
    reader = served.admit(person(served.url, java_script_enabled=False), sue).go("/prices/")
    reader.fill({"Choose Hot-rolled": True, "Choose Cold-rolled": True})
    reader.press("Add Cold-rolled coil to your favourites").press("Compare the ticked")
    reader.page.get_by_text("1 month").click()
    reader.press("Draw the chart")
    lines = reader.page.locator(".still polyline").all()
    assert [len(line.get_attribute("points").split()) for line in lines] == [2, 5]
    with reader.page.expect_download() as download:
        reader.page.get_by_role("button", name="Download the workbook").click()
    assert download.value.suggested_filename == "prices-2026-03-05.xlsx"
