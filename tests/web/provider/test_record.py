"""A company's prices against the published ones, and its record of answering."""

from datetime import timedelta
from decimal import Decimal

from portal.models import Answer, Edition, Publication, Side
from portal.workflow.governance.amending_products import change_code, change_edition
from portal.workflow.governance.cancelling_and_adding import cancel_publication
from portal.workflow.governance.mergers import merger_of
from portal.workflow.governance.merging import merge, undo_merger
from portal.workflow.register.registering_contributors import (
    Company,
    change_contributor,
    set_contributor_active,
)
from tests.builders import SIGNED, point
from tests.web.desks import opened, stats
from tests.web.getting_in import admitted
from tests.workflow.moving_in.builders import bring_in

RECORD = "/provider/record"


def periods(site, provider, code="HRC"):
    """Oldest first, without the words that only a screen reader gets."""
    page = admitted(site, provider).get(f"{RECORD}?product={code}")
    for hidden in page.soup.select(".hidden"):
        hidden.decompose()
    return page.rows("Each period")[::-1]


def finish(agency, window, price):
    agency.go(window.closes_at)
    agency.judge(window, price)
    agency.go(window.publishes_at)


def test_own_prices_stand_beside_those_that_have_been_published(agency, site):
    agency.product()
    pat, rival = agency.providers(2)
    for own, price in (("860", "850"), ("849.50", "852"), ("8600", "855")):
        window = opened(agency)
        agency.submit(pat, window, point("1", "1"))
        agency.submit(pat, window, point(own, "100"))
        agency.submit(rival, window, point("777.77", "100"))
        finish(agency, window, price)
    agency.judge(agency.collect({pat: ("870", "100"), rival: ("777.77", "100")}), "866.66")

    assert periods(site, pat) == [
        "1–7 Mar 2026 Answered 860.00 850.00 +10.00",
        "8–14 Mar 2026 Answered 849.50 852.00 −2.50",
        "15–21 Mar 2026 Answered 8,600.00 855.00 +7,745.00",
        "22–28 Mar 2026 Answered 870.00 Not published",
    ]
    page = site(pat).get(RECORD)
    assert stats(page)["Usual difference"] == "+10.00"
    assert "2 stood above the published price and 1 below" in page.text
    chart = page.soup.select_one("svg.long")
    assert [len(chart.select(mark)) for mark in ("circle", ".beyond")] == [2, 1]
    file = page.click("Download as CSV").response.text
    cells = file.splitlines()[2].split(",")
    assert cells[:4] == ["HRC", "2026-03-08", "2026-03-14", "figures"]
    assert [Decimal(cells[place]) for place in (4, 5, 7)] == [
        Decimal("849.5"),
        852,
        Decimal("-2.5"),
    ]
    assert [hidden for hidden in ("777.77", "866.66") if hidden in page.response.text + file] == []


def test_only_windows_in_which_it_was_asked_are_counted(agency, site):
    product = agency.product()
    agency.provider("Brimwick")

    def week(during=lambda window: None):
        window = opened(agency)
        agency.go(timedelta(hours=1), tick=False)
        during(window)
        finish(agency, window, "850")

    def reports_for(*products):
        company = Company("Aldgrove Steel", Side.PRODUCER, products, SIGNED)
        agency.do(agency.admin, change_contributor, pat.contributor_id, company)

    def active(is_so):
        agency.do(agency.admin, set_contributor_active, pat.contributor_id, is_so, "Checks.")

    def withdraws(window):
        agency.submit(pat, window, point("850", "10"))
        agency.submit(pat, window, answer=Answer.WITHDRAWN)

    window = opened(agency)
    agency.go(timedelta(hours=1))
    pat = agency.provider()  # too late to be blamed for this one
    finish(agency, window, "850")
    week()
    agency.on(agency.admin, cancel_publication, agency.window(), "A holiday.")
    week(lambda _: active(False))
    active(True)
    reports_for()
    week()
    reports_for(product.id)
    agency.do(agency.admin, change_code, product.id, "COIL")
    week(withdraws)
    week(lambda window: agency.submit(pat, window))
    opened(agency)

    assert periods(site, pat, "COIL") == [
        "8–14 Mar 2026 No answer 850.00",
        "5–11 Apr 2026 No answer 850.00",
        "12–18 Apr 2026 Nothing to report 850.00",
    ]
    shown = stats(site(pat).get(RECORD))
    assert (shown["Windows answered"], shown["Answers since the last miss"]) == ("1 of 3", "1")


def test_several_points_are_the_weighted_mean_of_the_deals(agency, site):
    agency.product("HRC", "assessed-range")
    pat, window = agency.provider(), opened(agency)
    agency.submit(pat, window, point("800", "300"), point("840", "100"), point("5", type="bid"))
    agency.go(window.closes_at)
    assert periods(site, pat) == ["1–7 Mar 2026 Answered mean of 2 810.00 Not published"]


def test_a_correction_shows_on_both_sides_and_an_old_unit_is_not_compared(agency, site):
    product = agency.product()
    pat, *others = agency.providers(3)
    first = agency.week({pat: ("856", "100")} | dict.fromkeys(others, ("850", "100")))
    mended = {agency.key(first, pat): (Decimal(853), Decimal(100))}
    agency.correct(agency.all(Publication)[0], figures=mended)
    assert periods(site, pat) == ["1–7 Mar 2026 Answered 853.00 Corrected 851.00 +2.00"]

    euros = Edition(product.name, product.specification, "EUR", "tonne")
    start = agency.window().period_start
    agency.do(agency.admin, change_edition, product.id, euros, start, "The market moved.")
    agency.judge(agency.collect({pat: ("700", "100")}), "705")
    agency.go(agency.window().publishes_at)
    assert periods(site, pat)[0].startswith("1–7 Mar 2026 USD/short ton Answered 853.00")
    page = site(pat).get(RECORD)
    assert stats(page)["Usual difference"] == "−5.00"
    assert len(page.soup.select("svg.long circle")) == 1


def test_a_merger_joins_two_records_and_undoing_it_parts_them(agency, site):
    hot, cold = agency.product(), agency.product("CRC")
    kept, second = agency.provider(only=[hot]), agency.provider("Brimwick")
    bring_in(
        agency,
        "submissions",
        "date,product,company,price,volume\n2026-02-17,HRC,Brimwick Steel,800,1\n",
    )
    window = opened(agency, hot)
    agency.submit(second, window, point("860", "100"))
    finish(agency, window, "850")
    assert site(kept).get(f"{RECORD}?product={cold.code}").status == 404
    pair = second.contributor_id, kept.contributor_id
    shown = agency.ask(merger_of, *pair).digest
    agency.do(agency.admin, merge, *pair, shown, [], {}, "It applied twice.")
    agency.go(agency.window(hot).closes_at)

    assert [line.partition("2026 ")[2] for line in periods(site, kept)] == [
        "Imported 800.00 Not published",
        "Answered 860.00 850.00 +10.00",
        "No answer Not published",
    ]
    assert stats(admitted(site, kept).get(RECORD))["Windows answered"] == "1 of 4"
    agency.do(agency.admin, undo_merger, second.contributor_id, "They are two.")
    assert periods(site, kept) == [
        "1–7 Mar 2026 No answer 850.00",
        "8–14 Mar 2026 No answer Not published",
    ]
