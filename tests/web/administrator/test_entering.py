"""The administrator's work on a window before its initial price."""

import pytest

from portal.errors import Refusal
from portal.models import Submission
from portal.workflow.assessment import calculating
from portal.workflow.assessment.inputs import standing_points
from portal.workflow.register.registering_contributors import set_contributor_active
from tests.builders import point
from tests.web.browser import pair
from tests.web.desks import admin_page, in_row, opened, panel, review_page, runs, send, stats, twice

FIVE = [(price, "100") for price in ("800", "810", "820", "830", "840")]


def behalf(site, agency, window, company="Aldgrove", link="Enter on its behalf"):
    return in_row(admin_page(site, agency, window), "Contributors", company, link)


def test_the_last_version_to_arrive_stands_whenever_it_is_typed_in(agency, site):
    agency.product()
    provider, window = agency.provider(), opened(agency)
    agency.go("2026-03-09 15:00")
    agency.submit(provider, window, point("850", "100"))
    agency.go("2026-03-10 08:00")
    form = behalf(site, agency, window)
    typed = pair(window, "840", "100") | {f"w{window.id}-mode": "replace"}
    page = twice(form, "Record it", typed, channel="email", arrived_at="2026-03-09T14:00")
    assert "a version that arrived later still stands" in page.text
    assert (len(agency.all(Submission)), runs(agency, window)[-1]) == (2, ("checks", "850.00"))
    # The same page, sent again with the time put right.
    page = form.press("Record it", typed, channel="email", arrived_at="2026-03-09T23:59")
    assert runs(agency, window) == [("checks", price) for price in ("850.00", "850.00", "840.00")]
    assert "23:59:00 New York time Email" in page.rows("Every version")[0]
    assert "Until the deadline" not in str(agency.mails("receipt")[-1].letter)


def test_entry_on_behalf_keeps_to_its_limits(agency, site):
    agency.product()
    provider, window = agency.provider(), opened(agency)
    typed = pair(window, "850", "100")
    form = behalf(site, agency, window)
    assert "in the future" in form.press("Record it", typed, arrived_at="2026-03-06T13:00").text
    agency.go("2026-03-10 08:00")
    form = behalf(site, agency, window)
    for more, said in [
        ({"arrived_at": ""}, "say when it arrived"),
        ({"arrived_at": "2026-03-10T00:00"}, "arrive later cannot be counted"),
        ({"arrived_at": "2026-02-28T23:59"}, "takes figures from Sun 1 Mar 2026, 00:00"),
        ({"channel": "form"}, "Not a valid choice"),
        ({f"w{window.id}-0-volume_again": "10"}, "two entries of the volume differ"),
    ]:
        assert (
            said in form.press("Record it", typed | {"arrived_at": "2026-03-09T10:00"} | more).text
        )
    agency.do(agency.admin, calculating.run_initial, window.id)
    assert "no more figures" in form.press("Record it", typed, arrived_at="2026-03-09T10:00").text
    agency.do(agency.admin, set_contributor_active, provider.contributor_id, False, "x")
    assert "is suspended" in form.press("Record it", typed, arrived_at="2026-03-09T10:00").text
    assert agency.all(Submission) == []


def test_a_withdrawal_on_behalf_also_goes_by_its_arrival(agency, site):
    agency.product()
    first, second = agency.providers(2)
    window = opened(agency)
    agency.go("2026-03-09 15:00")
    agency.collect({first: ("800", "100"), second: ("820", "100")})
    form = in_row(admin_page(site, agency, window), "Every version", "Aldgrove", "Withdraw")
    page = form.press("Record the withdrawal", arrived_at="2026-03-09T14:00")
    assert "a version that arrived later still stands" in page.text
    assert twice(form, "Record the withdrawal", arrived_at="2026-03-09T16:00").status == 200
    assert runs(agency, window) == [("checks", price) for price in ("810.00", "810.00", "820.00")]


def second_week_with_a_big_volume(agency):
    """Aldgrove's volume has trebled, so it is flagged."""
    agency.product()
    figures = panel(agency, *FIVE)
    agency.week(figures)
    return agency.collect(figures | {next(iter(figures)): ("800", "300")})


def test_a_flagged_point_can_be_taken_out_and_put_back(agency, site):
    window = second_week_with_a_big_volume(agency)
    page = admin_page(site, agency, window)
    assert page.text.count("Take it out") == 1
    form = page.click("Take it out")
    assert "This is needed" in form.press("Take it out").text
    assert "seems to name Aldgrove" in form.press("Take it out", reason="Aldgrove erred.").text
    page = form.press("Take it out", reason="Three times its usual.")
    assert stats(page)["Points in"] == "4 of 5"
    assert "800.00" not in review_page(site, agency, window).text
    page = page.click("Put it back").press("Put it back", reason="It is right.")
    page.press("Run the initial calculation")
    assert runs(agency, window)[-1] == ("initial", "820.00")


def test_an_unflagged_point_cannot_be_taken_out(agency, site):
    agency.product()
    window = agency.collect(panel(agency, *FIVE))
    key = agency.ask(standing_points, window)[0][0].key
    form = site(agency.admin).get(f"/admin/windows/{window.id}/points?key={key}")
    assert "Only a point that is flagged" in form.press("Take it out", reason="Odd.").text


@pytest.mark.parametrize(
    ("company", "price", "volume", "initial"),
    [
        ("Brimwick", "814", "100", "826.00"),  # 814, 820, 830 and 840
        ("Aldgrove", "800.00", "300", "825.00"),  # sent again, but the same point
        ("Aldgrove", "805", "300", "821.00"),  # a new point, about which nothing was decided
    ],
)
def test_a_late_entry_runs_the_checks_again_and_decisions_on_unchanged_points_stand(
    company, price, volume, initial, agency, site
):
    window = second_week_with_a_big_volume(agency)
    admin_page(site, agency, window).click("Take it out").press("Take it out", reason="Too big.")
    form = behalf(site, agency, window, company)
    typed = pair(window, price, volume) | {f"w{window.id}-mode": "replace"}
    page = form.press("Record it", typed, arrived_at="2026-03-16T20:00")
    page.press("Run the initial calculation")
    assert [kind for kind, _ in runs(agency, window)] == ["checks", "checks", "initial"]
    assert runs(agency, window)[-1][1] == initial


def test_figures_count_only_under_an_agreement_signed_by_the_deadline(agency, site):
    agency.product()
    signed, unsigned = agency.provider(), agency.provider("Brimwick", signed=None)
    assert "We have no signed agreement" in site(unsigned).get("/provider/").text
    window = agency.to_review({signed: ("800", "100"), unsigned: ("820", "100")})
    page = review_page(site, agency, window)
    assert "No agreement" in page.text
    forced = f"/assessor/windows/{window.id}/include?key={agency.key(window, unsigned)}"
    form = page.visitor.get(forced)
    assert "does not let that point be counted" in form.press("Re-include", reason="Why not.").text
    edit = site(agency.admin).get(f"/admin/contributors/{unsigned.contributor_id}/edit")
    edit.press("Save", agreement_signed_on="2026-03-10")
    edit.press("Save", agreement_signed_on="2026-03-09")
    initial = [price for kind, price in runs(agency, window) if kind == "initial"]
    assert initial == ["800.00", "800.00", "810.00"]


def test_what_was_heard_stands_beside_the_contributors_own_answer(agency, site):
    agency.product(methodology="tiered-vwap")
    provider, window = agency.provider(), opened(agency)
    send(site, provider, window, "100", "100")
    form = behalf(site, agency, window, link="Record what was heard")
    twice(form, "Record it", pair(window, "104", "100"))
    page = form.press("Record it", pair(window, "111", "100"), channel="message")
    assert stats(page)["Points in"] == "3 of 3"
    in_row(page, "Every version", "111.00", "Withdraw").press("Record the withdrawal")
    assert "104.00" not in site(provider).get("/provider/history").text
    assert len(agency.mails("receipt")) == 1
    agency.go(window.closes_at)
    assert runs(agency, window) == [("checks", "102.00")]


def test_market_talk_names_no_one_and_changes_the_price_under_review(agency, site):
    agency.product(methodology="deal-survey-blend")
    window = agency.to_review(panel(agency, ("100", "1000")))
    form = review_page(site, agency, window).click("Record market talk")
    page = twice(form, "Record it", pair(window, "96", type="indicative"))
    assert (stats(page)["Price as it stands"], stats(page)["Points in"]) == ("98.00", "2 of 2")
    assert "Refer Talk" not in page.text
    assert admin_page(site, agency, window).rows("Every version")[0].startswith("Market talk")
    page.press("Approve")
    assert "until the price is approved" in form.press("Record it", pair(window, "97", "1")).text


def test_staff_cannot_add_points_where_each_contributor_has_one(agency, site):
    agency.product()
    provider, window = agency.provider(), opened(agency)
    heard = f"/admin/windows/{window.id}/contributors/{provider.contributor_id}/enter?heard=1"
    talk = f"/assessor/windows/{window.id}/market-talk"
    for person, path in ((agency.admin, heard), (agency.assessor, talk)):
        page = site(person).get(path).press("Record it", pair(window, "850", "100"))
        assert "takes only contributors’ own answers" in page.text
    assert agency.all(Submission) == []


def test_a_period_is_checked_against_the_one_before_even_if_the_scheduler_was_down(agency):
    agency.product()
    provider, first = agency.provider(), opened(agency)
    agency.submit(provider, first, point("800", "100"))
    second = agency.all(type(first))[1]
    agency.go(second.opens_at, tick=False)
    agency.submit(provider, second, point("900", "100"))
    with pytest.raises(Refusal, match="does not close until Mon 16 Mar"):
        agency.do(agency.admin, calculating.run_initial, second.id)
    agency.go(second.closes_at, tick=False)
    result = agency.do(agency.admin, calculating.run_initial, second.id)
    assert result.outcomes[0].has("price_variance")
