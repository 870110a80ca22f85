from decimal import Decimal

from portal.methodology import Past
from portal.models import Answer
from portal.workflow.standing import history
from tests.builders import point


def test_a_late_change_to_an_earlier_period_reaches_the_mean_of_later_ones(agency):
    agency.product()
    one, other = agency.providers(2)
    first = agency.collect({one: ("800", "100"), other: ("805", "700")})
    agency.go(first.closes_at + (first.publishes_at - first.opens_at))
    windows = agency.all(type(first))
    agency.submit(one, windows[1], point("810", "300"))
    agency.submit(other, windows[1], point("815", "900"))
    agency.go(windows[1].closes_at)
    agency.submit(one, first, point("800", "150.5"), by=agency.admin, arrived=first.deadline)
    agency.submit(other, first, answer=Answer.WITHDRAWN, by=agency.admin, arrived=first.deadline)
    companies = {"one": one.contributor_id, "other": other.contributor_id}
    assert agency.ask(history.pasts, windows[2], companies) == {
        "one": Past(Decimal(810), Decimal("450.5"), 2),
        "other": Past(Decimal(815), Decimal(900), 1),
    }
