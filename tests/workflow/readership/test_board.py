from datetime import date, timedelta
from decimal import Decimal

import pytest

from portal.models import AuditEvent, Favourite, Product, Status
from portal.workflow.readership.arranging_the_board import set_groups
from portal.workflow.readership.board import moves_of
from portal.workflow.standing.quotes import Quote
from tests.web.api.builders import entitle, subscriber
from tests.web.getting_in import admitted
from tests.workflow.readership.builders import change_terms, history, weekly


def moves(prices, currency="USD"):
    days = [(date.fromisoformat(day), Decimal(price)) for day, price in prices.items()]
    series = [Quote(0, day, day, price, None, None, 2, Status.FINAL) for day, price in days]
    found = moves_of(Product(name="", specification="", currency=currency, unit="tonne"), series)
    return {span: (move.amount, move.percent) for span, move in found.items()}


@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        (  # a month before 3 December, the first Thursday was yet to come
            {"2025-12-04": 50, "2026-10-01": 1, "2026-11-05": 80, "2026-12-03": 100},
            {"last": (20, 25), "month": (20, 25), "year": (50, 100)},
        ),
        (  # quarterly
            {"2025-10-01": 200, "2026-07-01": 125, "2026-10-01": 100},
            {"last": (-25, -20), "year": (-100, -50)},
        ),
        (  # daily, and a month back is a Sunday
            {"2026-02-06": 80, "2026-02-09": 1, "2026-03-08": 100},
            {"last": (99, 9900), "month": (20, 25)},
        ),
        ({"2026-02-18": 80, "2026-03-04": 100}, {"last": (20, 25)}),  # a week was missed
        ({"2026-02-25": 0, "2026-03-04": 5}, {"last": (5, None), "week": (5, None)}),
        ({"2026-02-25": -10, "2026-03-04": -5}, {"last": (5, None), "week": (5, None)}),
        ({"2026-02-25": 10, "2026-03-04": -5}, {"last": (-15, None), "week": (-15, None)}),
        ({"2026-03-04": 5}, {}),
    ],
)
def test_a_change_is_from_a_price_near_the_start_of_its_span(prices, expected):
    assert moves(prices) == expected


def test_a_percentage_moves_in_points():
    assert moves({"2026-02-25": 40, "2026-03-04": 50}, "%")["week"] == (10, None)


def test_the_board_gives_changes_of_what_stands_and_nothing_embargoed(agency, site):
    hot, cold, plate = agency.product(), agency.product("CRC"), agency.product("PLATE")
    history(agency, hot, {"2025-03-04": 500, **weekly("2026-03-04", 1000, 1, 1, 700, 880)})
    history(agency, hot, {"2026-02-25": 800}, Status.CORRECTED)
    history(agency, cold, weekly("2026-03-04", 900, 500))
    change_terms(agency, cold, "2026-03-01", currency="EUR")
    history(agency, plate, weekly("2026-03-04", -10, 5, 77))
    history(agency, plate, {"2026-03-04": 77}, Status.WITHDRAWN)
    reader = admitted(site, subscriber(agency, hot, cold, plate))
    before = reader.get("/prices/")
    assert [row.split(" ☆")[0] for row in before.rows("Latest prices")] == [
        "Cold-rolled coil CRC 500.00 EUR/short ton – – – – 4 Mar 2026 Final Imported",
        "Hot-rolled coil HRC 880.00 USD/short ton +80.00 +10.0% −12.0% +76.0% 4 Mar 2026 "
        "Final Imported",
        "PLATE PLATE 5.00 USD/short ton +15.00 +15.00 USD/short ton – – 25 Feb 2026 Final Imported",
    ]
    paths = ["/prices/", "/prices/HRC", "/prices/compare?p=HRC&p=CRC"]

    def shown():
        parts = "#board, .headline, #chart, #summary"
        return [str(part) for path in paths for part in reader.get(path).soup.select(parts)]

    was = shown()
    history(agency, hot, {"2026-03-11": 4321}, at=agency.now + timedelta(seconds=1))
    assert shown() == was
    agency.go(timedelta(seconds=1), tick=False)
    assert all(now != then for now, then in zip(shown(), was, strict=True))


def listed(page):
    return [" ".join(each.text.split()) for each in page.soup.select(".section th, th .code")]


def test_groups_search_and_favourites_show_only_a_readers_own_products(agency, site):
    hot, cold, ore, zinc = map(agency.product, ("HRC", "CRC", "ORE", "ZINC"))
    groups = {hot.id: "Flat stéel", cold.id: " flat  STÉEL", zinc.id: "Secret metals"}
    agency.do(agency.admin, set_groups, groups)
    sue = subscriber(agency, hot, cold, ore)
    reader = admitted(site, sue)
    page = reader.get("/prices/")
    assert listed(page) == ["flat STÉEL", "CRC", "HRC", "Other prices", "ORE"]
    assert "Secret" not in page.response.text
    assert listed(page.press("Search", q="steel HOT")) == ["flat STÉEL", "HRC"]
    assert listed(page.click("flat")) == ["flat STÉEL", "CRC", "HRC"]
    for query in ("q=zinc", "group=Secret+metals"):
        assert "Nothing matches" in reader.get(f"/prices/?{query}").text

    def star(**which):
        return reader.post("/prices/favourites", {"csrf_token": page.value("csrf_token"), **which})

    star(add="HRC")
    assert listed(star(add="HRC"))[:4] == ["Favourites", "HRC", "flat STÉEL", "CRC"]
    assert (star(add="ZINC").status, star(add="NONE").status) == (404, 404)
    entitle(agency, sue, ore)
    assert listed(reader.get("/prices/")) == ["ORE"]
    assert "Hot-rolled" not in reader.get("/prices/compare").response.text
    entitle(agency, sue, hot)
    assert listed(star(remove="HRC", back="//elsewhere.example")) == ["flat STÉEL", "HRC"]
    assert agency.all(Favourite) == []


def test_two_administrators_groups_are_both_kept_and_name_no_contributor(agency, site):
    hot, cold = agency.product(), agency.product("CRC")
    agency.provider("Aldgrove")
    page = admitted(site, agency.admin).get("/prices/").click("Set the groups")
    assert page.press("Save", {f"group_{hot.id}": "Aldgrove Steel"}).status == 422
    agency.do(agency.admin, set_groups, {cold.id: "Cold"})
    asked = page.press("Save", {f"group_{hot.id}": "Hot"})
    assert "This changed after you opened the page" in asked.text
    assert listed(asked.press("Save")) == ["Cold", "CRC", "Hot", "HRC"]
    assert len(agency.all(AuditEvent, AuditEvent.action == "product.listed")) == 2
