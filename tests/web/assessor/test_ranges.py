"""The range that an assessor sets before seeing a period's submissions."""

from portal.models import Role, Window
from portal.workflow.assessment import calculating, deciding
from tests.builders import point
from tests.web.desks import admin_page, opened, panel, review_page, runs, stats, steps


def set_range(site, agency, window, low, high):
    form = site(agency.assessor).get(f"/assessor/windows/{window.id}/settings")
    return form.press("Save", range_low=low, range_high=high, reason="Around the last price.")


def force_range(site, agency, window, low, high):
    """Post a range, although the page no longer offers one."""
    page = site(agency.assessor).get(f"/assessor/windows/{window.id}/settings")
    data = {name: page.value(name) for name in ("csrf_token", "for_user")}
    data |= {"revision": agency.fresh(window).revision, "reason": "Wider."}
    return page.visitor.post(page.path, data | {"range_low": low, "range_high": high})


def refusal(page):
    return page.soup.select_one("[role=alert].bad").text


def ranged(agency, **settings):
    agency.product(methodology="ranged-average", **settings)
    return panel(agency, ("640",), ("655",), ("720",))


def second_week_with_a_jump(agency, site, **settings):
    """The first contributor has gone from 560 to 640."""
    figures = ranged(agency, **settings)
    set_range(site, agency, agency.window(), "500", "700")
    agency.week({next(iter(figures)): ("560",)})
    set_range(site, agency, agency.window(), "600", "700")
    return agency.collect(figures), agency.code(next(iter(figures)))


def test_with_no_range_the_assessor_is_reminded_and_nothing_goes_on(agency, site):
    figures, window = ranged(agency), opened(agency)
    agency.go(window.reminder_at)
    agency.collect(figures)
    assert [(mail.user_id, mail.subject) for mail in agency.mails("range")] == [
        (agency.assessor.id, "Please set the range"),
        *[(agency.assessor.id, "The range is still to be set")] * 2,
    ]
    board = site(agency.admin).get("/admin/")
    assert "The assessor must set the range" in board.text
    assert "Calculate" not in board.text
    forced = {"window": f"{window.id}:1", "csrf_token": board.value("csrf_token")}
    assert (
        "until the assessor sets its range" in board.visitor.post("/admin/calculate", forced).text
    )
    assert "640" not in review_page(site, agency, window).text

    assert "640" not in set_range(site, agency, window, "600", "700").text
    assert agency.mails("checked")[-1].subject.startswith("The range is set")
    admin_page(site, agency, window).press("Run the initial calculation")
    assert runs(agency, window)[-1] == ("initial", "647.50")


def test_a_range_that_is_set_in_time_needs_no_reminder(agency, site):
    figures, window = ranged(agency), opened(agency)
    set_range(site, agency, window, "600", "700")
    agency.go(window.reminder_at)
    agency.collect(figures)
    assert len(agency.mails("range")) == 1


def test_a_range_is_typed_in_its_authors_style_and_checked(agency, site):
    ranged(agency)
    agency.assessor = agency.person("Uta Prüfer", Role.ASSESSOR, locale="de_DE")
    window = opened(agency)
    for low, high, said in [
        ("600", "", "Give the highest price in range"),
        ("700", "600", "must not be above"),
        ("-5", "600", "above zero"),
        ("600.50", "700", "could be misread"),
    ]:
        assert said in set_range(site, agency, window, low, high).text
    page = set_range(site, agency, window, "950,50", "1.050")
    assert "Lowest price in range: 950.5; Highest price in range: 1,050" in page.text


def test_one_assessor_does_not_overwrite_anothers_range_unawares(agency, site):
    ranged(agency)
    window, other = opened(agency), agency.person("Kim Second", Role.ASSESSOR)
    stale = site(other).get("/assessor/").click("Set the range")
    set_range(site, agency, window, "600", "700")
    page = stale.press("Save", range_low="500", range_high="800", reason="Wide.")
    assert "changed after you opened the page" in page.text


def test_a_range_can_be_corrected_until_the_submissions_are_shown(agency, site):
    window = agency.collect(ranged(agency))
    set_range(site, agency, window, "6000", "7000")
    set_range(site, agency, window, "600", "700")
    agency.do(agency.admin, calculating.run_initial, window.id)
    assert "cannot change" in refusal(force_range(site, agency, window, "600", "730"))
    assert runs(agency, window)[-1] == ("initial", "647.50")


def test_a_take_out_fixes_the_range_since_its_reason_is_in_the_log(agency, site):
    window, _ = second_week_with_a_jump(agency, site)
    admin_page(site, agency, window).click("Take it out").press("Take it out", reason="640? No.")
    assert "640" not in review_page(site, agency, window).text
    assert "cannot change" in refusal(force_range(site, agency, window, "650", "700"))


def test_a_later_review_neither_precedes_a_range_nor_lets_it_change(agency, site):
    figures = ranged(agency)
    first, second = agency.collect(figures), agency.all(Window)[1]
    agency.go(second.opens_at)
    agency.submit(next(iter(figures)), second, point("650"))
    limits = {"range_low": 600, "range_high": 700}
    agency.do(agency.assessor, deciding.set_parameters, second.id, limits, "As usual.")
    agency.go(second.closes_at)
    page = admin_page(site, agency, second).press("Run the initial calculation")
    assert "until the assessor sets the range for 1–7 Mar 2026" in page.text
    set_range(site, agency, first, "600", "700")
    page.press("Run the initial calculation")
    assert "640" in review_page(site, agency, second).text
    assert "cannot change" in refusal(force_range(site, agency, first, "650", "700"))


def test_a_price_in_range_returns_to_the_final_price_as_a_step_of_its_own(agency, site):
    window, code = second_week_with_a_jump(agency, site, variance_action="exclude")
    agency.do(agency.admin, calculating.run_initial, window.id)
    page = review_page(site, agency, window)
    assert runs(agency, window)[-1] == ("initial", "655.00")
    assert steps(page) == ["Initial price 655.00", f"Re-included by rule: {code} 647.50"]
    form = page.click(f"Exclude {code}")
    assert "does not let that point be left out" in form.text
    assert form.press("Exclude", reason="It jumped.").status == 422
    assert stats(page.press("Approve"))["Final price, calculated"] == "647.50"


def test_the_assessor_may_place_the_band_for_bids(agency, site):
    agency.product(methodology="bid-offer-blend")
    bids = [(price, None, "bid") for price in ("3600", "3602", "3618")]
    window = agency.to_review(panel(agency, *bids))
    form = review_page(site, agency, window).click("Settings for this period")
    page = form.press("Save", bid_band_from="3,610", reason="The market has risen.")
    initial = [price for kind, price in runs(agency, window) if kind == "initial"]
    assert (initial, steps(page)) == (["3601.00", "3618.00"], ["Initial price 3,618.00"])


def test_a_range_that_cannot_change_is_shown_with_the_reason_and_no_field(agency, site):
    window = agency.collect(ranged(agency))
    set_range(site, agency, window, "600", "700")
    agency.do(agency.admin, calculating.run_initial, window.id)
    for why in ("The range cannot change", "This price has been approved"):
        page = site(agency.assessor).get(f"/assessor/windows/{window.id}/settings")
        assert "Lowest price in range 600 Highest price in range 700" in page.text
        assert why in page.text
        assert page.value("range_low") is None
        if agency.fresh(window).stage == "review":
            review_page(site, agency, window).press("Approve")
