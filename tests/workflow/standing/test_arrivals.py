"""How long a close waits, and what else goes by a request's arrival."""

from datetime import timedelta

import pytest

from portal.clock import ARRIVED_AT
from portal.models import WebProcess
from tests.web.browser import pair
from tests.web.desks import opened, runs

SECOND = timedelta(seconds=1)


def report(agency, finished_before):
    with agency.portal.database.write() as db:
        db.merge(WebProcess(key="other", finished_before=finished_before, seen_at=agency.now))


@pytest.mark.parametrize(("alive", "seconds"), [(False, 30), (True, 15 * 60)])
def test_a_close_gives_up_on_a_process_that_is_killed_or_stuck(alive, seconds, agency):
    agency.product()
    window = opened(agency)
    agency.go(window.closes_at, tick=False)
    report(agency, window.deadline)
    agency.go((seconds - 1) * SECOND, tick=False)
    if alive:
        report(agency, window.deadline)
    agency.go(agency.now)
    assert agency.fresh(window).stage == "collecting"
    agency.go(SECOND)
    assert agency.fresh(window).stage == "checked"


def test_the_last_to_arrive_counts_though_it_is_stored_first_and_its_session_has_ended(
    agency, site
):
    agency.product()
    provider, window = agency.provider(), opened(agency)
    agency.go(window.closes_at - timedelta(hours=12))  # the length of a session
    visitor = site(provider)
    _, form = visitor.get("/provider/").prepare("Send")
    agency.go(window.closes_at + 60 * SECOND)
    for price, early in (("820", 1), ("810", 2)):
        arrival = {ARRIVED_AT: window.closes_at - early * SECOND}
        data = form.to_dict() | pair(window, price, "100")
        assert visitor.post("/provider/", data, False, environ_overrides=arrival).status == 303
    assert runs(agency, window)[-1] == ("checks", "820.00")
