"""The weekly fit of differentials, from the proposal to the price that uses its table."""

import json
from datetime import date

import pytest

from portal.models import FittedTable, Mail, Publication, Role, TableRuling
from portal.operations.pack_check import verify_pack
from portal.operations.recalculation import Disagreement, refit
from portal.operations.verification import verify_database
from portal.workflow.assessment import calculating, deciding
from tests.methodology.builders import points

# Iron is worth 2, and the methodology's own table says 1.
DEALS = ("96 x10 fe=60", "98 x10 fe=61", "102 x10 fe=63")


def week(agency, providers, texts, excluding=None):
    window = agency.window()
    agency.go(max(agency.now, window.opens_at))
    for provider, text in zip(providers, texts, strict=False):
        agency.submit(provider, window, *points(f"X {text}"))
    agency.go(window.closes_at)
    agency.do(agency.admin, calculating.run_initial, window.id)
    if excluding:
        keys = [agency.key(window, excluding)]
        agency.on(agency.assessor, deciding.include_or_exclude, window, keys, False, "A slip.")
    agency.release(window)
    agency.go(window.publishes_at)
    return agency.all(Publication)[-1]


@pytest.fixture
def providers(agency):
    """It is Friday 13 March, and a fit of one week waits."""
    tables = "2026-01-01, fe, 62, 60, 63.5, 1"
    agency.product(methodology="tiered-vwap", differentials=tables, regression=True)
    found = agency.providers(4)
    week(agency, found, [*DEALS, "990 x10 fe=62"], excluding=found[3])
    agency.go("2026-03-13 08:00")
    return found


def proposal(agency, site, who=None):
    return site(who or agency.assessor).get("/assessor/products/1/fits")


def test_a_fit_is_proposed_once_each_friday_and_changes_nothing_by_itself(agency, site, providers):
    agency.go("2026-03-13 09:00")
    assert len(agency.all(Mail, Mail.kind == "fit")) == 1
    assert "A new fit waits" in site(agency.assessor).get("/assessor/").text
    page = proposal(agency, site)
    assert page.rows("The fit") == ["fe from 60 to 63.5 base 62 2.0000 0.0000 1.0000 3 3"]
    assert len(page.soup.select("figure circle")) == 3
    assert page.press("Fit again now").path == page.path
    assert [week(agency, providers, DEALS[:1]).price for _ in range(2)] == [98, 98]


def test_an_accepted_table_is_published_and_governs_the_next_period_that_has_not_begun(
    agency, site, providers, tmp_path
):
    page = proposal(agency, site).press("Accept", worth_0="1.75", reason="The survey says less.")
    assert "Accepted, from 15 Mar 2026" in page.text
    published = site(providers[0]).get("/prices/HRC/methodology").click("Quality differentials")
    assert published.rows("From 15 Mar 2026") == ["fe 62 60 63.5 1.75"]
    assert "The survey says less." in published.text
    assert "2026-03-15,fe,62,60,63.5,1.75,USD/short ton" in published.click("CSV").response.text
    prices = [week(agency, providers, DEALS[:1]) for _ in range(2)]
    assert [str(each.price) for each in prices] == ["98.00", "99.50"]
    pack = json.loads(agency.pack(prices[1]))
    assert (
        verify_pack(tmp_path, pack).faults == verify_database(agency.portal.database).faults == []
    )
    (fitted,) = verify_pack(tmp_path, pack).pack.records["fitted_tables"]
    fitted["inputs"]["points"][0]["price"] = "90"
    with pytest.raises(Disagreement, match="other differentials"):
        refit(fitted)


def test_a_ruling_can_be_replaced_until_its_table_starts(agency, site, providers):
    for slip in ("-2", "0.2", "20"):
        page = proposal(agency, site).press("Accept", worth_0=slip, reason="As fitted.")
        assert "Check its sign and its decimal point" in page.text
    assert agency.all(TableRuling) == []
    page = page.press("Accept", meant=True)
    page = page.press("Decline", reason="That was mistyped.")
    assert "15 Mar 2026" not in site(agency.admin).get("/prices/HRC/differentials").text
    page = page.press("Accept", reason="As fitted.")
    agency.go("2026-03-15 00:00")
    late = site(agency.assessor).post(page.path, page.prepare("Accept", worth_0="3", reason="x")[1])
    assert late.status != 200
    assert "Its table is in use" in proposal(agency, site).text
    assert [r.starts_on for r in agency.all(TableRuling)] == [
        date(2026, 3, 15),
        None,
        date(2026, 3, 15),
    ]


def test_of_two_assessors_the_second_sees_the_firsts_ruling_before_it_saves(
    agency, site, providers
):
    pages = [
        proposal(agency, site, who) for who in (None, agency.person("Pia Peer", Role.ASSESSOR))
    ]
    pages[0].press("Accept", reason="As fitted.")
    assert "accepted differentials" in pages[1].press("Decline", reason="Too few points.").text
    assert len(agency.all(TableRuling)) == 1


def test_the_published_reason_quotes_no_submission_and_an_auditor_only_reads(
    agency, site, providers
):
    assert (
        "is a submitted price" in proposal(agency, site).press("Accept", reason="See 102.00.").text
    )
    page = proposal(agency, site, agency.person("Una Auditor", Role.AUDITOR))
    assert "Accept these figures" not in page.text
    assert page.visitor.post(page.path, {"reason": "x"}).status in (400, 403)
    assert agency.all(TableRuling) == []
    assert agency.all(FittedTable)[-1].result["points"] == 3
