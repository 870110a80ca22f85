"""A second figure for a product with one row may be another deal, or a correction."""

from datetime import timedelta

import pytest

from portal.clock import ARRIVED_AT
from portal.models import Submission
from tests.builders import point
from tests.web.browser import pair
from tests.web.desks import opened


@pytest.fixture
def answered(agency, site):
    """A window in its last minute, and the page of a provider who has sent one deal."""
    agency.product()
    provider, window = agency.provider(), opened(agency)
    agency.go(window.closes_at - timedelta(minutes=1))
    agency.submit(provider, window, point("800", "100"))
    return window, site(provider).get("/provider/")


def standing(agency):
    def read(db):
        last = db.query(Submission).order_by(Submission.id.desc()).first()
        return [row.price for row in last.points]

    return agency.ask(read)


def test_nothing_is_preselected_and_a_person_is_asked(agency, answered):
    window, page = answered
    assert "Change this answer, or add a deal" in page.text
    assert page.value(f"w{window.id}-mode") is None
    page = page.press("Send", pair(window, "820", "300"))
    assert "Say whether these add to what was sent" in page.text
    assert standing(agency) == [800]
    page.press("Send", {f"w{window.id}-mode": "add"})
    assert standing(agency) == [800, 820]


def test_a_script_that_copies_the_hidden_fields_still_replaces(agency, answered):
    window, page = answered
    form, data = page.prepare("Send", pair(window, "820", "300"))
    del data["send"]
    page.visitor.post(form["action"], data)
    assert standing(agency) == [820]


def test_a_post_that_came_in_time_is_not_asked_about_after_the_close(agency, answered):
    window, page = answered
    form, data = page.prepare("Send", pair(window, "820", "300"))
    agency.go(window.closes_at, tick=False)
    page.visitor.post(form["action"], data, environ_base={ARRIVED_AT: window.deadline})
    assert standing(agency) == [820]
