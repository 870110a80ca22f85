"""A company that was registered twice, and one that changes its name."""

from datetime import timedelta
from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.models import Answer, Channel, Contributor, Observation, Publication, Submission, User
from portal.operations.verification import verify_database
from portal.workflow.assessment import calculating
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.submitting import submit
from portal.workflow.governance import merging
from portal.workflow.register.registering_contributors import look_up, set_contributor_active
from tests.builders import point
from tests.web.api.builders import Program, token_for
from tests.web.desks import admin_page, opened, twice

WHY = {"reason": "It applied twice."}


@pytest.fixture
def companies(agency):
    """The second is to be merged into the first."""
    agency.product(cap=1, equal_weight_max=0)
    return agency.providers(3)


def preview(agency, site, second=2, kept=1):
    page = site(agency.admin).get(f"/admin/contributors/{second}").click("Merge it into another")
    return page.press("Show what it would do", kept_id=str(kept))


def undo(agency, site, second=2):
    page = site(agency.admin).get(f"/admin/contributors/{second}").click("Undo the merger")
    return page.press("Undo the merger", WHY)


def points(agency, window):
    outcomes = agency.proposal(window).outcomes
    return sorted((o.point.contributor, int(o.point.price)) for o in outcomes)


def volumes(agency, company):
    seen = agency.all(Observation, Observation.contributor_id == company)
    return [(int(row.volume_total), row.volume_count) for row in seen]


def test_it_gets_one_history_and_one_id_and_the_undoing_parts_them(agency, site, companies):
    kept, second, third = companies
    kept_code, second_code = agency.code(kept), agency.code(second)
    agency.week({second: ("851.11", "100"), third: ("850", "100")})
    both = agency.week({kept: ("852.22", "200"), second: ("853.33", "400"), third: ("850", "100")})
    page = preview(agency, site)
    assert f"Published with figures from both 1 price {both.title}" in page.text
    assert "Includes Brimwick Steel" in twice(page, "Merge them", WHY).text

    for provider in (kept, second):
        history = site(provider).get("/provider/history").text
        assert all(price in history for price in ("851.11", "852.22", "853.33"))
    assert volumes(agency, 1) == [(100, 1), (300, 2)]
    assert agency.do(agency.admin, look_up, second_code, "A query.").name == "Aldgrove Steel"
    listed = site(agency.assessor).get("/assessor/contributors").text
    assert (kept_code in listed, second_code in listed) == (True, False)
    with pytest.raises(Refusal, match="has been merged into Aldgrove Steel"):
        agency.do(agency.admin, set_contributor_active, 2, True, "By mistake.")

    undo(agency, site)
    assert "851.11" not in site(kept).get("/provider/history").text
    assert "852.22" not in site(second).get("/provider/history").text
    assert (volumes(agency, 1), volumes(agency, 2)) == ([(200, 1)], [(100, 1), (500, 2)])
    assert agency.do(agency.admin, look_up, second_code, "A query.").name == "Brimwick Steel"
    assert verify_database(agency.portal.database).faults == []


@pytest.mark.parametrize(("stands", "prices"), [("kept", [850]), ("second", [860])])
def test_where_both_answered_the_chosen_answer_counts_once(agency, site, companies, stands, prices):
    kept, second, _ = companies
    window = agency.to_review({second: ("860", "100"), kept: ("850", "100")})
    apart = points(agency, window)
    page = preview(agency, site)
    assert "This is needed" in page.press("Merge them", WHY).text
    page.press("Merge them", WHY, answer_1=stands)
    assert points(agency, window) == [(agency.code(kept), price) for price in prices]
    undo(agency, site)
    assert points(agency, window) == apart
    assert verify_database(agency.portal.database).faults == []


def test_different_deals_can_both_stand(agency, site):
    agency.product(methodology="tiered-vwap")
    kept, second = agency.providers(2)
    window = opened(agency)
    agency.submit(second, window, point("860", "100"))
    agency.submit(kept, window, point("850", "100"))
    preview(agency, site).press("Merge them", WHY, answer_1="both")
    agency.to_review({})
    assert points(agency, window) == [(agency.code(kept), 850), (agency.code(kept), 860)]


@pytest.mark.parametrize("stands", ["second", "both"])
def test_after_the_undoing_a_deal_counts_once_though_the_answer_was_added_to(agency, site, stands):
    agency.product(methodology="tiered-vwap")
    kept, second = agency.providers(2)
    window = opened(agency)
    agency.submit(second, window, point("860", "100"))
    agency.submit(kept, window, point("850", "100"))
    preview(agency, site).press("Merge them", WHY, answer_1=stands)
    agency.go(timedelta(minutes=1))
    more = Entry(window.id, Answer.FIGURES, [point("855", "300")], adds=True, confirmed=True)
    agency.do(kept, submit, kept.contributor_id, [more], Origin(Channel.FORM, agency.now))
    undo(agency, site)
    agency.to_review({})
    ours, theirs = agency.code(kept), agency.code(second)
    assert points(agency, window) == sorted([(ours, 850), (ours, 855), (theirs, 860)])
    assert "860.00" in site(second).get("/provider/history").text
    assert verify_database(agency.portal.database).faults == []


def test_after_the_undoing_no_history_lists_the_answer_that_went_over(agency, site, companies):
    kept, second, _ = companies
    window = opened(agency)
    agency.submit(second, window, point("861.37", "100"))
    agency.submit(kept, window, point("850.25", "100"))
    preview(agency, site).press("Merge them", WHY, answer_1="second")
    program = Program(site.app, token_for(agency, kept))

    def listed():
        return [site(kept).get("/provider/history").text, str(program.read("/submissions"))]

    assert all("861.37" in each for each in listed())
    [brought] = agency.all(
        Submission, Submission.channel == Channel.MERGER, Submission.points.any()
    )
    receipt = f"/provider/receipts/{brought.receipt}"
    assert "861.37" in site(kept).get(receipt).text
    undo(agency, site)
    assert site(kept).get(receipt).status == 404
    assert [("861.37" in each, "850.25" in each) for each in listed()] == [(False, True)] * 2
    assert "was undone" in site(second).get("/provider/history").text


def test_an_open_answer_goes_over_with_the_only_agreement_and_product(agency, site, companies):
    cold = agency.product("CRC", cap=1, equal_weight_max=0)
    kept = agency.provider("Dunhollow", signed=None, only=[cold])
    window = opened(agency)
    agency.submit(companies[1], window, point("860", "100"))
    page = preview(agency, site, kept=4)
    assert "Products that it gains Hot-rolled coil" in page.text
    page.press("Merge them", WHY)
    assert "860.00" in site(companies[1]).get("/provider/").text
    agency.to_review({})
    [outcome] = agency.proposal(window).included
    assert outcome.point.contributor == agency.code(kept)


def test_an_answer_that_came_after_the_preview_is_shown_first(agency, site, companies):
    window = opened(agency)
    page = preview(agency, site)
    agency.submit(companies[1], window, point("860", "100"))
    again = page.press("Merge them", WHY)
    assert "changed after you opened the page" in again.text
    assert agency.all(Contributor)[1].merged_into_id is None
    assert "are merged" in again.press("Merge them").text


def test_someone_who_is_not_ticked_sees_nothing_more(agency, site, companies):
    preview(agency, site).press("Merge them", WHY, moving=[])
    [left] = agency.all(User, User.id == companies[1].id)
    assert (left.active, left.contributor_id) == (False, None)


def test_an_approved_price_is_not_changed_behind_its_assessor(agency, site, companies):
    window = agency.to_review(dict.fromkeys(companies, ("850", "100")))
    agency.release(window)
    assert "Wait until it is published, or have it reopened" in preview(agency, site).text


def test_a_price_that_counted_both_can_still_be_corrected(agency, site, companies):
    figures = zip(companies, [("850", "100"), ("860", "100"), ("870", "200")], strict=True)
    window = agency.to_review(dict(figures))
    key = agency.key(window, companies[1])
    agency.release(window)
    agency.go(window.publishes_at)
    preview(agency, site).press("Merge them", WHY)
    corrected = agency.correct(
        agency.all(Publication)[0], figures={key: (Decimal(856), Decimal(100))}
    )
    assert corrected.price == Decimal("861.50")  # (850 + 856 + 2 x 870) / 4
    assert "856.00" in site(companies[0]).get("/provider/history").text
    assert verify_database(agency.portal.database).faults == []


def test_mergers_in_a_row_are_undone_last_first(agency, site, companies):
    agency.week({companies[2]: ("853.33", "100"), companies[0]: ("850", "100")})
    preview(agency, site, second=3, kept=2).press("Merge them", WHY)
    preview(agency, site, second=2, kept=1).press("Merge them", WHY)
    assert "853.33" in site(companies[0]).get("/provider/history").text
    with pytest.raises(Refusal, match="Undo that first"):
        agency.do(agency.admin, merging.undo_merger, 3, "A slip.")
    undo(agency, site, 2)
    assert "853.33" not in site(companies[0]).get("/provider/history").text
    assert "853.33" in site(companies[1]).get("/provider/history").text
    undo(agency, site, 3)
    assert [company.merged_into_id for company in agency.all(Contributor)] == [None] * 3


def test_the_past_shows_the_name_that_a_company_had_then(agency, site, companies):
    window = agency.collect({companies[0]: ("850", "100")})
    agency.do(agency.admin, calculating.run_initial, window.id)
    agency.go(timedelta(hours=1))
    edit = site(agency.admin).get("/admin/contributors/1/edit")
    assert "Earlier Aldgrove Steel, producer, until" in edit.press("Save", name="Zenmoor").text
    assert "Aldgrove Steel (now Zenmoor)" in admin_page(site, agency, window).text
    log = site(agency.admin).get("/records/log?text=submission").text
    assert "Aldgrove Steel (now Zenmoor)" in log
