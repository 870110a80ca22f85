"""A product's tonnage as a series, which says no more than its prices' explanations."""

from datetime import timedelta
from decimal import Decimal

import pytest

from portal.models import Gap, Publication
from portal.workflow.register import grouping
from tests.workflow.publication.derived_prices import derive, series, verifies

VOLUMES = ("1200", "950", "2300", "1480", "1830")  # the manual's example: 7,760 in all
IN_TONS = {"currency": "XXX", "unit": "short tons"}


def add(site, agency, **changes):
    page = site(agency.admin).get("/admin/products/1").click("Publish it as a series")
    return page.press("Publish it", {"code": "TONS", "starts_on": "2026-03-01"} | changes)


def week(agency, providers, volumes=VOLUMES):
    return agency.week({who: ("800", own) for who, own in zip(providers, volumes, strict=False)})


@pytest.fixture
def providers(agency, site):
    agency.product()
    add(site, agency)
    derive(site, agency, "MEAN", kind="average", source="TONS", **IN_TONS)
    derive(site, agency, "WORTH", formula="TONS * HRC", days="10")
    return agency.providers(5)


def test_it_has_two_figures_one_version_and_nothing_for_a_thin_week(agency, site, providers):
    first = week(agency, providers)
    week(agency, providers, ["1000"] * 5)
    week(agency, providers[:4])
    changed = {agency.key(first, providers[0]): (Decimal(810), Decimal(2200))}
    agency.correct(agency.all(Publication)[0], figures=changed)
    agency.go(timedelta(seconds=1))
    assert series(agency, "TONS") == [
        ("2026-03-11", "7800", "final"),
        ("2026-03-18", "5000", "final"),
    ]
    assert series(agency, "MEAN") == [("2026-03-31", "6400.00", "final")]
    assert [price for _, price, _ in series(agency, "WORTH")] == ["6255600.00", "4000000.00"]
    assert not agency.all(Gap)
    page = site(agency.admin).get("/prices/TONS")
    assert "5,000 short tons" in " ".join(page.text.split())
    assert not page.soup.select("#unit"), "a quantity does not convert as a price does"
    assert "already published, as TONS" in add(site, agency, code="AGAIN").text
    assert site(agency.admin).get("/admin/products/2/rule").status == 404
    assert verifies(agency)


def test_a_group_that_is_recorded_later_hides_it_and_all_that_was_made_from_it(
    agency, site, providers
):
    week(agency, providers)
    group = agency.do(agency.admin, grouping.new_group, "Holding")
    for provider in providers[:2]:
        form = site(agency.admin).get(f"/admin/contributors/{provider.contributor_id}/group")
        page = form.press("Record it", group_id=str(group.id), starts_on="2026-01-01")
    assert series(agency, "TONS") == series(agency, "WORTH") == []
    assert "7,800" not in site(agency.admin).get("/prices/TONS").text
    assert site(agency.admin).get("/prices/WORTH/on/2026-03-11").status == 404
    page.press("Undo")
    agency.go(timedelta(seconds=1))
    assert series(agency, "TONS") == [("2026-03-11", "7800", "final")]
    assert series(agency, "WORTH") == [("2026-03-11", "6240000.00", "final")]
    assert verifies(agency)
