"""The assessor's decisions, referrals, and the way to a publication."""

from datetime import time
from decimal import Decimal

import pytest

from portal.models import Decision, Publication, Role
from portal.workflow.assessment import review
from tests.builders import point
from tests.web.browser import pair
from tests.web.desks import admin_page, panel, publish, review_page, runs, stats, steps

# The mean is 5,706 / 7, so the range ends at 855.90. The six inside it come to 4,850.
NEAR = ["800"] * 5 + ["850", "856"]
SLIP = ["850", "852", "854", "856", "858", "8500"]


def in_review(agency, prices, **settings):
    """The window, and its providers and their IDs in the order of `prices`."""
    agency.product(**settings)
    figures = panel(agency, *((price, "100") for price in prices))
    return agency.to_review(figures), list(figures), [agency.code(p) for p in figures]


def referred(site, agency, window, code):
    """The administrator's page for a new referral."""
    review_page(site, agency, window).click(f"Refer {code}").press("Refer", reason="Is it right?")
    return site(agency.admin).get("/admin/").click("Answer the referral")


def test_each_decision_shows_its_effect_first_and_becomes_a_step(agency, site):
    window, _, ids = in_review(agency, NEAR)
    page = review_page(site, agency, window)
    rows = {row.split()[0]: row for row in page.rows("Points")}
    assert "815.14 with it" in rows[ids[6]]
    assert "16.7% raw 16.7% 800.00 without it" in rows[ids[5]]
    assert "Outside 774.39 to 855.90" in page.text
    form = page.click("Suggested: re-include")
    assert form.value("reason").startswith("Near the boundary")
    assert list(stats(form).values()) == ["808.33", "815.14", "6 → 7"]
    assert "This is needed" in form.press("Re-include", reason="").text
    form = form.press("Re-include").click(f"Exclude {ids[5]}")
    assert stats(form)["It would become"] == "809.33"
    page = form.press("Exclude", reason="Not a spot deal.")
    assert steps(page) == [
        "Initial price 808.33",
        f"Re-included {ids[6]} 815.14",
        f"Excluded {ids[5]} 809.33",
    ]
    page.press("Approve")
    publication = publish(site, agency, window)
    assert publication.price == Decimal("809.33")
    assert "re-included 1 point. Excluded by judgement: 1 point." in publication.rationale


def test_the_initial_price_shown_is_the_stored_one_even_if_the_engine_changes(
    agency, site, monkeypatch
):
    window, _, _ = in_review(agency, NEAR)
    calculate, other = review.calculate, window.rules.changed({"round_to": "5"})
    monkeypatch.setattr(review, "calculate", lambda _, inputs: calculate(other, inputs))
    assert steps(review_page(site, agency, window)) == ["Initial price 808.33"]


def test_the_points_that_a_slip_pushed_out_are_one_decision(agency, site):
    window, _, ids = in_review(agency, SLIP)
    page = review_page(site, agency, window)
    assert f"Without {ids[5]}’s 8,500.00" in page.text
    assert "5 other points would be in range" in page.text
    assert "There is no calculated price" in page.text
    page = page.click("Re-include them").press("Re-include these 5 points")
    assert (stats(page)["Price as it stands"], stats(page)["Points in"]) == ("854.00", "5 of 6")
    page = page.click(f"Exclude {ids[0]}").press("Exclude", reason="Not a spot deal.")
    assert "has dragged the range" not in page.text


def test_a_slip_is_no_reason_to_offer_a_price_that_has_jumped(agency, site):
    agency.product()
    figures = panel(agency, *((price, "100") for price in SLIP))
    first = next(iter(figures))
    agency.week({first: ("700", "100")})
    form = review_page(site, agency, agency.to_review(figures)).click("Re-include them")
    assert stats(form)["It would become"] == "855.00"


def test_a_confirmed_point_stays_as_it_is_and_the_price_can_then_be_approved(agency, site):
    window, _, ids = in_review(agency, NEAR)
    form = referred(site, agency, window, ids[6])
    assert "A referral is still open" in review_page(site, agency, window).press("Approve").text
    assert "Waiting for a referral" in site(agency.assessor).get("/assessor/").text
    answer = {"action": "confirm", "evidence": "Saw the invoice."}
    named = form.press("Send the answer", answer, evidence="Glenmorrow says so.")
    assert "seems to name Glenmorrow" in named.text
    assert "You entered figures" in form.press("Send the answer", answer | pair(window, "1")).text
    form.press("Send the answer", answer)
    assert "has gone to the assessor" in form.press("Send the answer", answer).text  # a repeat
    assert "Saw the invoice." in review_page(site, agency, window).press("Approve").text
    assert runs(agency, window)[1:] == [("initial", "808.33"), ("final", "808.33")]


def test_a_corrected_point_runs_everything_again_and_other_decisions_stand(agency, site):
    window, providers, ids = in_review(agency, SLIP)
    page = review_page(site, agency, window).click("Re-include them").press("Re-include")
    page.click(f"Exclude {ids[0]}").press("Exclude", reason="Not a spot deal.")
    form = referred(site, agency, window, ids[5])
    answer = {"action": "correct", "evidence": "The invoice says 860."}
    for typed, said in [
        ({}, "Enter the corrected figures"),
        (pair(window, "860", "100", price_again="680"), "two entries of the price differ"),
        (pair(window, "8500", "100"), "That changes nothing"),
    ]:
        assert said in form.press("Send the answer", answer | typed).text
    form.press("Send the answer", answer | pair(window, "860", "100"))
    assert runs(agency, window) == [
        ("checks", None),
        ("initial", None),
        ("checks", "855.00"),
        ("initial", "855.00"),
    ]
    shown = stats(review_page(site, agency, window))
    assert (shown["Initial price"], shown["Price as it stands"]) == ("855.00", "856.00")
    assert agency.mails("receipt")[-1].user_id == providers[5].id
    assert agency.mails("review")[-1].subject.startswith("Recalculated")


def test_a_withdrawn_point_leaves_the_range_too(agency, site):
    window, _, ids = in_review(agency, SLIP)
    form = referred(site, agency, window, ids[5])
    form.press("Send the answer", action="withdraw", evidence="There was no such deal.")
    shown = stats(review_page(site, agency, window))
    assert (shown["Price as it stands"], shown["Points in"]) == ("854.00", "5 of 5")


def test_a_referral_that_is_set_aside_can_no_longer_be_answered(agency, site):
    window, _, ids = in_review(agency, NEAR)
    form = referred(site, agency, window, ids[5])
    page = review_page(site, agency, window).click("Set the referral aside")
    page.press("Set it aside", reason="No time to wait.").press("Approve")
    late = form.press("Send the answer", action="withdraw", evidence="No such deal.")
    assert "Sam Judge (assessor) set aside a referral" in late.text
    assert runs(agency, window)[-1] == ("final", "808.33")


def test_of_two_assessors_at_once_the_second_must_look_again(agency, site):
    window, _, ids = in_review(agency, NEAR)
    other = agency.person("Kim Second", Role.ASSESSOR)
    stale = review_page(site, agency, window, other)
    excluding = stale.click(f"Exclude {ids[5]}")
    review_page(site, agency, window).click("Re-include").press("Re-include", reason="Near.")
    for page in (excluding.press("Exclude", reason="Odd."), fresh := stale.press("Approve")):
        assert "changed after you opened the page" in page.text
    assert stats(fresh)["Price as it stands"] == "815.14"
    assert "The draft is now: The price rests on 7 points" in fresh.text
    review_page(site, agency, window).press("Approve")
    assert "changed after you opened the page" in fresh.press("Approve").text
    assert [(d.author, d.action) for d in agency.all(Decision)] == [
        ("Sam Judge", "include"),
        ("Sam Judge", "approve"),
    ]


@pytest.mark.parametrize(
    ("prices", "said"),
    [(["800"], "one contributor’s own figure"), (["800", "810"], "rests on two contributors")],
)
def test_a_price_that_would_reveal_a_submission_can_be_set_by_judgement(prices, said, agency, site):
    window, providers, ids = in_review(agency, prices)
    page = review_page(site, agency, window)
    assert said in page.text
    own = {"basis": "judgement", "price": "807.50", "rationale": "Too few deals."}
    for change, refused in [
        ({"basis": "calculated"}, "choose judgement, or clear it"),
        ({"basis": "rolled_over"}, "Not a valid choice"),
        ({"price": ""}, "Give the price"),
        ({"rationale": ""}, "Give the rationale"),
        ({"rationale": page.value("rationale")}, "why you are not using the calculated price"),
        ({"rationale": f"Near {ids[0]}."}, "take out the contributor ID"),
    ]:
        assert refused in page.press("Approve", own | change).text
    page.press("Approve", own)
    publish(site, agency, window)
    shown = site(providers[0]).get("/prices/").click("Hot-rolled coil").text
    assert all(words in shown for words in ("807.50", "Set by judgement", "Too few deals."))


def test_three_contributors_get_no_warning_and_an_empty_week_rolls_over(agency, site):
    window, providers, _ = in_review(agency, ["800", "810", "820"])
    assert "would reveal" not in review_page(site, agency, window).text
    agency.release(window)
    agency.go(window.publishes_at)
    window = agency.to_review({})
    review_page(site, agency, window).press("Approve", basis="rolled_over")
    publication = publish(site, agency, window)
    assert (publication.price, publication.basis) == (810, "rolled_over")
    assert "Rolled over" in site(providers[0]).get("/prices/").text


def test_leaving_a_suggestion_needs_words_of_the_assessors_own(agency, site):
    first, providers, _ = in_review(agency, ["500", "510"], methodology="assessed-range")
    page = review_page(site, agency, first)
    assert "why you are not using the suggested" in page.press("Approve", high="520").text
    assert "must not be above" in page.press("Approve", low="530", rationale="Firm.").text
    page.press("Approve", high="520", rationale="Offers are firmer.")
    assert publish(site, agency, first).price == 510
    second = agency.to_review({providers[0]: ("700",)})
    page = review_page(site, agency, second)
    assert "+200.00 from its own last, and usually −10.00" in page.text
    page.press("Approve", basis="rolled_over", low="", high="", rationale="One odd deal.")
    rolled = publish(site, agency, second)
    assert (rolled.low, rolled.price, rolled.high) == (500, 510, 520)


def test_a_closing_value_must_lie_within_the_market_even_if_rolled_over(agency, site):
    agency.product("HRC", "market-on-close", "singapore-daily")
    provider = agency.provider()

    def day(bid, offer):
        window = agency.window()
        agency.go(window.opens_at)
        quotes = [point(p, None, k, time=time(15)) for p, k in ((bid, "bid"), (offer, "offer"))]
        agency.submit(provider, window, *quotes)
        return window, review_page(site, agency, agency.to_review({}))

    window, page = day("100", "102")
    page.press("Approve")
    assert publish(site, agency, window).price == 101
    window, page = day("105", "107")
    for verdict in ({"price": "107.01"}, {"basis": "rolled_over"}):
        refused = page.press("Approve", verdict, rationale="A view.")
        assert "beyond the best bid, 105 and the best offer, 107" in refused.text


def test_a_released_price_can_be_reopened_until_it_is_published(agency, site):
    window, providers, _ = in_review(agency, NEAR)
    agency.release(window)
    form = admin_page(site, agency, window).click("Reopen")
    assert "This is needed" in form.press("Reopen it").text
    form.press("Reopen it", reason="Look at the highest again.")
    assert agency.mails("returned")[0].letter["paragraphs"][1] == "Look at the highest again."
    agency.go("2026-03-11 09:30")
    assert "Nothing has been published yet" in site(providers[0]).get("/prices/").text
    page = review_page(site, agency, window).click("Re-include").press("Re-include", reason="Near.")
    page.press("Approve")
    form = admin_page(site, agency, window).press("Release").visitor.get(form.path)
    assert "has been published" in form.press("Reopen it", reason="Once more.").text
    assert "815.14" in site(providers[0]).get("/prices/").text
    assert agency.all(Publication)[-1].published_at == agency.now


def test_a_contributors_record_shows_that_it_sits_on_one_side(agency, site):
    agency.product()
    figures = panel(agency, ("800", "100"), ("810", "100"), ("820", "100"))
    for _ in range(6):
        agency.week(figures)
    low, middle, _ = (agency.code(provider) for provider in figures)
    page = site(agency.assessor).get("/assessor/contributors")
    rows = {row.split()[0]: row for row in page.rows("Records")}
    assert "6 of 6 0 −10.00 Persistently low" in rows[low]
    assert "Persistently" not in rows[middle]
    assert stats(page.click(low))["Highest or lowest"] == "6 times"
