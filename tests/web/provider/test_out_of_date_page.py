"""Someone else enters figures for the company while a provider has the form open."""

from datetime import timedelta

import pytest

from portal.clock import ARRIVED_AT
from portal.models import Answer, Role, Submission
from portal.web.provider import submitting
from tests.builders import point
from tests.web.browser import pair
from tests.web.desks import opened, twice

CHANGED = "Someone else has changed your company’s answer"


@pytest.fixture
def provider(agency):
    agency.product()
    return agency.provider()


@pytest.fixture
def window(agency, provider):
    return opened(agency)


@pytest.fixture
def page(site, provider, window):
    return site(provider).get("/provider/")


def fax(agency, provider, window):
    agency.submit(provider, window, point("800", "100"), by=agency.admin)


def prices(agency):
    """Those of each version."""

    def read(db):
        return [
            [row.price for row in version.points]
            for version in db.query(Submission).order_by(Submission.id)
        ]

    return agency.ask(read)


@pytest.mark.parametrize(("mode", "then"), [("add", [800, 820]), ("replace", [820])])
def test_a_faxed_deal_is_shown_and_asked_about(mode, then, agency, provider, window, page):
    fax(agency, provider, window)
    page = page.press("Send", pair(window, "820", "300"))
    assert (page.status, prices(agency)) == (422, [[800]])
    for said in (CHANGED, "It was Ada Keeper", "800.00 USD/short ton", "Say whether these add"):
        assert said in page.text
    assert page.value(f"w{window.id}-0-price") == "820"
    assert "Your receipt" in twice(page, "Send", {f"w{window.id}-mode": mode}).text
    assert prices(agency) == [[800], then]


def test_a_choice_to_replace_does_not_reach_a_colleague_s_later_answer(
    agency, site, provider, window
):
    agency.submit(provider, window, point("790", "100"))
    page = site(provider).get("/provider/")
    colleague = agency.person("Col League", Role.PROVIDER, provider.contributor_id)
    agency.submit(colleague, window, point("800", "100"))
    page = page.press("Send", pair(window, "820", "300") | {f"w{window.id}-mode": "replace"})
    assert CHANGED in page.text
    assert (page.value(f"w{window.id}-mode"), prices(agency)) == (None, [[790], [800]])


def test_nothing_to_report_needs_a_second_look_too(agency, provider, window, page):
    fax(agency, provider, window)
    page = page.press("Send", {f"w{window.id}-nothing": True})
    assert (CHANGED in page.text, prices(agency)) == (True, [[800]])
    page.press("Send")
    assert agency.all(Submission)[-1].answer == Answer.NOTHING


def test_the_person_s_own_later_version_does_not_hide_the_fax(agency, site, provider, window, page):
    fax(agency, provider, window)
    other_tab = site(provider).get("/provider/")
    other_tab.press("Send", pair(window, "810", "100") | {f"w{window.id}-mode": "add"})
    assert CHANGED in page.press("Send", pair(window, "820", "300")).text


def test_a_fax_that_is_stored_while_the_post_waits_its_turn_is_asked_about(
    agency, provider, window, page, monkeypatch
):
    in_a_group = submitting.in_a_group

    def after_the_fax(*arguments):
        fax(agency, provider, window)
        return in_a_group(*arguments)

    monkeypatch.setattr(submitting, "in_a_group", after_the_fax)
    assert CHANGED in page.press("Send", pair(window, "820", "300")).text
    assert prices(agency) == [[800]]


def test_a_double_click_and_the_person_s_own_resend_are_not_asked_about(agency, window, page):
    twice(page, "Send", pair(window, "820", "300"))
    assert "Your receipt" in page.press("Send", pair(window, "825", "300")).text
    assert prices(agency) == [[820], [825]]


def test_a_post_without_a_version_is_taken(agency, provider, window, page):
    fax(agency, provider, window)
    form, data = page.prepare("Send", pair(window, "820", "300"))
    del data[f"version-{window.id}"]
    page.visitor.post(form["action"], data)
    assert prices(agency) == [[800], [820]]


@pytest.mark.parametrize("several_rows", [False, True])
def test_a_post_that_came_in_time_is_not_lost_to_the_question(several_rows, agency, site):
    agency.product(several_rows=several_rows)
    provider, window = agency.provider(), opened(agency)
    agency.go(window.closes_at - timedelta(minutes=1))
    page = site(provider).get("/provider/")
    fax(agency, provider, window)
    form, data = page.prepare("Send", pair(window, "820", "300"))
    agency.go(window.closes_at, tick=False)
    page.visitor.post(form["action"], data, environ_base={ARRIVED_AT: window.deadline})
    assert prices(agency) == [[800], [820]]
