from datetime import timedelta
from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.models import Publication, Role, Stage
from portal.workflow.publication import releasing
from portal.workflow.standing import prices

SECOND = timedelta(seconds=1)


@pytest.fixture
def released(agency):
    agency.product()
    one, other = agency.providers(2)
    window = agency.to_review({one: ("850", "100"), other: ("861", "900")})
    agency.release(window)
    return agency.fresh(window)


def shown(agency, window):
    latest = agency.ask(prices.latest, window.product_id, agency.now)
    return latest and latest.price


def test_the_clock_alone_lifts_the_embargo(agency, released):
    agency.go(released.publishes_at - SECOND)
    assert shown(agency, released) is None
    assert not agency.mails("publication")
    agency.go(released.publishes_at, tick=False)
    assert shown(agency, released) == Decimal("855.50")


def test_a_released_price_that_is_reopened_never_shows(agency, released):
    agency.on(agency.admin, releasing.reopen, released, "The assessor wants another look.")
    agency.go(released.publishes_at + SECOND)
    assert agency.fresh(released).stage == Stage.REVIEW
    assert shown(agency, released) is None
    assert not agency.mails("publication")


def test_a_price_released_late_shows_from_its_release(agency, released):
    agency.on(agency.assessor, releasing.reopen, released, "Another look.")
    agency.go(released.publishes_at + timedelta(hours=2))
    agency.release(released)
    assert shown(agency, released) == Decimal("855.50")
    assert agency.all(Publication)[-1].published_at == agency.now


@pytest.mark.parametrize("early", [0, 2])
def test_a_price_cannot_be_reopened_once_it_could_be_seen(agency, released, early):
    agency.go(released.publishes_at - early * SECOND, tick=False)
    with pytest.raises(Refusal, match="has been published"):
        agency.on(agency.admin, releasing.reopen, released, "Too late.")


def test_publication_is_mailed_once_with_the_head_of_the_chain(agency, released):
    auditor = agency.person("Ida Checker", Role.AUDITOR)
    agency.go(released.publishes_at)
    agency.go(SECOND)
    mails = agency.mails("publication")
    assert {m.user_id for m in mails} == {agency.admin.id, agency.assessor.id, auditor.id}
    assert len(mails) == 3
    assert mails[0].letter["items"] == [["Hot-rolled coil, 1–7 Mar 2026", "855.50 USD/short ton"]]
    assert len(mails[0].letter["footnotes"][0].rpartition(":")[2]) == 64
