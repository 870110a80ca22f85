import re

from portal.models import Decision, Role
from portal.workflow.assessment import calculating, deciding
from tests.builders import point
from tests.web.browser import squeezed
from tests.web.desks import panel, review_page, runs

# The mean is 850, so the range is 807.50 to 892.50. Up to five points have equal weights.
FIGURES = [("850", "100"), ("852", "100"), ("848", "100"), ("800", "100"), ("900", "100")]


def flagged(site, agency, window):
    return review_page(site, agency, window).click("Decide")


def answers(page, **by_price):
    """`p800=("include", "Why.")` fills in the card of the point at 800."""
    filled = {}
    for price, (choice, reason) in by_price.items():
        (card,) = [c for c in page.soup.select(".doubt") if f"{price[1:]}.00" in c.h2.text]
        filled |= {card.input["name"]: choice, card.textarea["name"]: reason}
    return filled


def running(page):
    return squeezed(page.soup.select_one("#running").get_text(" "))


def decided(agency):
    return [(d.action, d.price and int(d.price), d.reason) for d in agency.all(Decision)]


def test_all_are_decided_with_their_own_reasons_then_the_next_window_opens(agency, site):
    _, cold = agency.product(), agency.product("CRC")
    figures = panel(agency, *FIGURES)
    later = agency.window(cold)
    for provider in list(figures)[:3]:
        agency.submit(provider, later, point("1000", "100"), by=agency.admin)
    window = agency.to_review(figures)
    agency.do(agency.admin, calculating.run_initial, later.id)
    page = flagged(site, agency, window)
    page = page.press(
        "Show the price", answers(page, p800=("include", "A large lot."), p900=("keep", "One-off."))
    )
    assert running(page).startswith(
        "With your choices 837.50 USD/short ton −12.50 from 850.00 4 of 5"
    )
    assert decided(agency) == []

    first, page = page, page.press("Confirm, approve 837.50")
    assert "no longer in review" in first.press("Confirm, approve 837.50").text
    assert decided(agency)[:2] == [("keep", 900, "One-off."), ("include", 800, "A large lot.")]
    assert [action for action, *_ in decided(agency)[2:]] == ["approve"]
    assert runs(agency, window)[-1] == ("final", "837.50")
    assert page.path == f"/assessor/windows/{later.id}/flagged"
    assert "No point is flagged" in page.text
    assert page.press("Confirm, approve 1,000.00").path == "/assessor/"


def test_a_price_that_was_not_shown_is_not_approved(agency, site):
    agency.product()
    page = flagged(site, agency, agency.to_review(panel(agency, *FIGURES)))
    page = page.press("Confirm, approve 850.00", answers(page, p900=("include", "Firm.")))
    assert ("Nothing is recorded yet" in page.text, decided(agency)) == (True, [])
    page.press("Confirm, approve 862.50")
    assert [action for action, *_ in decided(agency)] == ["include", "approve"]


def test_one_missing_reason_stops_all_and_is_pointed_to(agency, site):
    agency.product()
    page = flagged(site, agency, agency.to_review(panel(agency, *FIGURES)))
    filled = answers(page, p900=("include", "Firm."), p800=("refer", ""))
    refused = page.press("Confirm the decisions", filled)
    assert refused.soup.select_one("[aria-invalid=true]")["name"] == list(filled)[-1]
    assert (decided(agency), refused.value(list(filled)[1])) == ([], "Firm.")


def test_a_referral_takes_the_suggested_reason_and_holds_the_approval_back(agency, site):
    agency.product()
    page = flagged(site, agency, agency.to_review(panel(agency, *FIGURES[:3], ("940", "100"))))
    page = page.press("Show the price", answers(page, p940=("refer", "")))
    assert "Confirm, approve" not in page.text
    assert page.press("Confirm the decisions").path == "/assessor/"
    ((action, _, reason),) = decided(agency)
    assert (action, reason.startswith("Needs clarification.")) == ("refer", True)


def test_a_colleague_s_decision_is_shown_before_anything_is_recorded(agency, site):
    agency.product()
    figures = panel(agency, *FIGURES)
    window = agency.to_review(figures)
    page = flagged(site, agency, window)
    key = agency.key(window, list(figures)[4])
    agency.on(
        agency.person("Bo Judge", Role.ASSESSOR),
        deciding.include_or_exclude,
        window,
        [key],
        True,
        "Firm.",
    )
    page = page.press("Confirm the decisions", answers(page, p800=("include", "A large lot.")))
    assert "Bo Judge (assessor) re-included a point" in page.text
    assert len(decided(agency)) == 1
    page.press("Confirm the decisions")
    assert decided(agency)[-1] == ("include", 800, "A large lot.")


def test_a_price_that_reveals_a_submission_is_left_to_the_review_s_page(agency, site):
    agency.product()
    window = agency.to_review(panel(agency, ("850", "100"), ("851", "100"), ("940", "100")))
    page = flagged(site, agency, window)
    assert ("could reveal a submission" in page.text, "Confirm, approve" in page.text) == (
        True,
        False,
    )


def test_one_outlier_sits_marked_at_the_edge_of_a_chart_that_keeps_its_scale(agency, site):
    agency.product()
    figures = panel(agency, *FIGURES[:3], ("855", "9000"), ("8510", "100"))
    chart = review_page(site, agency, agency.to_review(figures)).soup.select_one(".chart")
    ticks = [text.text for text in chart.select("svg > text[text-anchor=end]")]
    assert 845 <= float(ticks[0]) < float(ticks[-1]) <= 860
    labels = [
        squeezed(mark.parent.select_one(".label").text) for mark in chart.select("g > .beyond")
    ]
    assert sorted(label[6:] for label in labels) == [" at 8,510.00", ", volume 9,000"]
    # 5% either side of 2,383, which is the mean that the slip has dragged.
    assert "Range 2,263.85 to 2,502.15, off the scale" in squeezed(chart.text)


def test_a_range_has_a_price_s_decimals_and_is_rounded_inwards(agency, site):
    agency.product()
    figures = panel(agency, ("850.01", "100"), ("850.02", "100"), ("930", "100"))
    text = review_page(site, agency, agency.to_review(figures)).text
    # The exact range is 832.8428… to 920.5105.
    assert ("Outside 832.85 to 920.51" in text, "Range 832.85 to 920.51" in text) == (True, True)
    assert not re.search(r"\d\.\d{3}", text)


def test_the_suggestions_can_be_taken_as_a_start_after_a_slip(agency, site):
    agency.product()
    window = agency.to_review(panel(agency, *FIGURES[:3], ("8500", "100")))
    page = flagged(site, agency, window)
    first = page.soup.select_one("textarea[name^=reason_]")["name"]
    page = page.press("Start from the suggestions", {first: "Typed before."})
    assert (page.value(first).strip(), decided(agency)) == ("Typed before.", [])
    assert len(page.soup.select("figure.chart")) == 1
    assert running(page).startswith("With your choices 850.00")
    page.press("Confirm the decisions")
    made = decided(agency)
    assert [each[:2] for each in made] == [
        ("refer", 8500),
        *(("include", p) for p in (852, 850, 848)),
    ]
    assert made[0][2] == "Typed before."
    assert made[1][2].startswith("Pushed out of range. One outlying price dragged the mean.")


def test_a_label_near_the_right_edge_goes_to_the_left_of_its_point(agency, site):
    agency.product()
    figures = [("850", volume) for volume in ("900", "1000", "1100", "1200", "1300", "2350")]
    window = agency.to_review(panel(agency, *figures))
    page = site(agency.assessor).get(f"/assessor/windows/{window.id}")
    # The axis ends at 2,500, which leaves 50 of the chart's 520 units for six capitals.
    rightmost = max(page.soup.select(".chart text.label"), key=lambda label: int(label["x"]))
    assert (rightmost["x"], rightmost["text-anchor"]) == ("450", "end")
