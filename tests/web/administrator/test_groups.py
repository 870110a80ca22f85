from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import select

from portal.errors import Forbidden, Refusal
from portal.models import Group, Membership, Role, Workbook
from portal.workflow.assessment import approving, deciding, verdicts
from portal.workflow.confidentiality.names import nameless
from portal.workflow.publication import releasing
from portal.workflow.register import grouping, groups
from portal.workflow.register.registering_contributors import replace_code
from tests.builders import point
from tests.exports.spreadsheet import opened as workbook
from tests.operations.builders import cpcp
from tests.web.desks import opened, panel, review_page, runs, stats, twice

# Apart, the first two have 20% each and the price is 812. Together they have 20%, and it is 806.
FIGURES = [("830", "3000")] * 2 + [("800", "100")] * 5
NAME, MARCH = "Zentrovia Holdings", date(2026, 3, 1)


def group_page(site, agency, provider):
    page = site(agency.admin).get(f"/admin/contributors/{provider.contributor_id}")
    return page.click("Change its group")


def merge(agency, providers, day=MARCH):
    group = agency.do(agency.admin, grouping.new_group, NAME)
    for provider in providers:
        agency.do(agency.admin, grouping.set_group, provider.contributor_id, group.id, day)
    return group


def in_review(agency):
    agency.product()
    figures = panel(agency, *FIGURES)
    return agency.to_review(figures), list(figures)


def test_grouping_two_companies_recalculates_a_price_in_review_and_undoing_restores_it(
    agency, site
):
    window, (first, second, *_) = in_review(agency)
    group_page(site, agency, first).press("Record it", name=NAME, starts_on="2026-03-01")
    assert len(runs(agency, window)) == 2  # a group of one changes nothing
    group = str(agency.all(Group)[0].id)
    page = group_page(site, agency, second)
    page = page.press("Record it", group_id=group, starts_on="2026-03-01")
    assert stats(review_page(site, agency, window))["Price as it stands"] == "806.00"
    assert len(page.click("All groups").rows(NAME)) == 2

    assert "already been undone" in twice(page, "Undo this entry").text
    assert stats(review_page(site, agency, window))["Price as it stands"] == "812.00"
    assert len(agency.all(Membership)) == 3


def test_assessors_learn_no_name_and_the_price_verifies(agency, site):
    window, providers = in_review(agency)
    group = merge(agency, providers[:2])
    assert review_page(site, agency, window).text.count(group.code) == 2
    agency.release(window)
    agency.go(window.publishes_at)
    seen = [review_page(site, agency, window).text, site(agency.assessor).get("/records/log").text]
    files = agency.ask(lambda db: db.scalars(select(Workbook.content)).all())
    seen += [str([*sheet.values]) for file in files for sheet in workbook(file)]
    assert "Zentrovia" not in "".join(seen)
    assert "Group:" not in seen[1]
    log = site(agency.admin).get("/records/log").text
    assert (NAME in log, group.code in log) == (True, False)
    assert cpcp("verify", "--data-dir", agency.portal.config.data_dir).exit_code == 0


def test_a_member_that_is_alone_in_a_period_carries_no_label(agency, site):
    agency.product(methodology="two-stage-vwap")
    provider = agency.provider()
    group, window = merge(agency, [provider]), opened(agency)
    agency.submit(provider, window, point("100", "5"), point("101", "5"))
    assert group.code not in review_page(site, agency, agency.to_review({})).text


def test_a_groups_name_is_kept_from_text_that_assessors_read(agency):
    merge(agency, [])
    with pytest.raises(Refusal, match=NAME):
        agency.do(agency.admin, nameless, "Zentrovia confirmed it.", "reason")


@pytest.mark.parametrize(("day", "expected"), [(9, 806), (10, 812)])
def test_a_group_counts_if_it_stands_by_the_closing_day(agency, day, expected):
    window, providers = in_review(agency)
    merge(agency, providers[:2], date(2026, 3, day))
    assert agency.proposal(window).price == expected


def test_a_company_that_has_left_counts_alone_from_the_next_period(agency):
    agency.product()
    figures = panel(agency, *FIGURES)
    first, second, *_ = figures
    merge(agency, [first, second])
    agency.do(agency.admin, grouping.set_group, second.contributor_id, None, date(2026, 3, 8))
    assert [runs(agency, agency.week(figures))[-1][1] for _ in range(2)] == ["806.00", "812.00"]


def test_the_administrator_is_told_of_an_approved_price_until_it_is_reopened(agency, site):
    window, providers = in_review(agency)
    agency.on(agency.assessor, approving.approve, window, verdicts.Verdict())
    merge(agency, providers[:2])
    told = "was approved before a change of group"
    assert told in group_page(site, agency, providers[0]).text
    assert told in site(agency.admin).get("/admin/").text
    assert told not in site(agency.assessor).get("/assessor/").text
    agency.on(agency.admin, releasing.reopen, window, "Two companies are one.")
    agency.on(agency.assessor, approving.approve, window, verdicts.Verdict())
    assert runs(agency, window)[-1] == ("final", "806.00")
    assert told not in site(agency.admin).get("/admin/").text


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"name": NAME.lower()}, "already a group called"),
        ({}, "Name the new group"),
        ({"group_id": "1", "name": "Other"}, "Clear this name"),
        ({"group_id": "1"}, "is already in Zentrovia"),
        ({"group_id": "none", "starts_on": "2026-03-01"}, "after its last change"),
        ({"name": "Other", "starts_on": "2062-04-01"}, "Check the year"),
        ({"name": "Other", "starts_on": "0026-04-01"}, "Check the year"),
    ],
)
def test_a_mistaken_entry_is_refused_and_leaves_nothing(agency, site, typed, said):
    provider = agency.provider()
    merge(agency, [provider])
    page = group_page(site, agency, provider).press(
        "Record it", {"starts_on": "2026-04-01"} | typed
    )
    assert said in page.text
    assert (len(agency.all(Group)), len(agency.all(Membership))) == (1, 1)


def test_undoing_goes_back_one_change_at_a_time(agency):
    provider = agency.provider()
    company, group = provider.contributor_id, merge(agency, [provider])
    agency.do(agency.admin, grouping.set_group, company, None, date(2026, 4, 1))
    for expected in ({}, {company: group.code}):
        assert agency.ask(groups.groups_on, date(2026, 5, 1)) == expected
        last = agency.ask(groups.changes_of, company)[-1]
        agency.do(agency.admin, grouping.undo_change, company, last.id)
    assert (agency.ask(groups.groups_on, MARCH), agency.ask(groups.changes_of, company)) == ({}, [])


def test_a_group_can_be_renamed_and_only_by_an_administrator(agency, site):
    group = merge(agency, [])
    form = site(agency.admin).get("/admin/contributors/groups").click("Rename a group")
    assert "Zentrova" in form.press("Save", group_id=str(group.id), name="Zentrova").text
    with pytest.raises(Forbidden):
        agency.do(agency.person("Ira Checker", Role.AUDITOR), grouping.rename_group, group.id, "X")


def test_a_members_form_speaks_of_related_parties_and_names_no_company(agency, site):
    agency.product()
    first, second, alone = agency.providers(3)
    merge(agency, [first, second])
    opened(agency)
    text = site(first).get("/provider/").text
    assert "is between related parties" in text
    assert ("Brimwick" in text, "Zentrovia" in text) == (False, False)
    assert "related parties" not in site(alone).get("/provider/").text


def test_borrowed_points_take_todays_ids_and_groups(agency):
    agency.product(concentration=True)
    first, second, third = agency.providers(3)
    agency.week({first: ("790", "1"), second: ("780", "1"), third: ("810", "1")})
    merge(agency, [first, second], date(2026, 3, 12))
    agency.do(agency.admin, replace_code, first.contributor_id, "It is known.")
    window = opened(agency)
    agency.submit(first, window, point("800", "1"))
    agency.to_review({})
    drawing = {"use_previous_points": True}
    agency.do(agency.assessor, deciding.set_parameters, window.id, drawing, "A thin week.")
    assert agency.proposal(window).price == Decimal(805)
