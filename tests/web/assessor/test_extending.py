"""After the close, a window reopens only with a second person who has seen no figure."""

import pytest

from portal.errors import Forbidden, Refusal
from portal.models import Role
from portal.workflow.assessment import calculating, deciding, extending
from portal.workflow.assessment.extending import agree_to_extend, decline_to_extend
from portal.workflow.collection.moving_deadlines import move_deadline
from portal.workflow.standing import decisions, submissions
from tests.builders import new_york, point
from tests.web.api.builders import Program, subscriber, token_for
from tests.web.desks import admin_page, panel, review_page, twice

NOON = "2026-03-10 12:00"


@pytest.fixture
def closed(agency):
    agency.product()
    return agency.collect(panel(agency, ("851.25", "100"), ("860", "100")))


def ask(agency, window, last_minute=NOON, reason="A storm."):
    agency.do(agency.admin, extending.ask_to_extend, window.id, new_york(last_minute), reason)
    return agency.ask(decisions.decisions_on, window)[-1]


def test_the_administrator_alone_cannot_reopen_it(agency, site, closed):
    form = admin_page(site, agency, closed).click("Move the deadline")
    page = twice(form, "Ask to move", deadline="2026-03-10T12:00", reason="A storm.")
    assert "An assessor has yet to agree to a deadline of Tue 10 Mar 2026, 12:00" in page.text
    (request,) = agency.ask(decisions.decisions_on, closed)
    for colleague in (agency.admin, agency.person("Bo Keeper", Role.ADMINISTRATOR)):
        with pytest.raises(Forbidden):
            agency.do(colleague, agree_to_extend, request.id)
    assert agency.fresh(closed).closes_at == closed.closes_at
    assert [mail.user_id for mail in agency.mails("extension")] == [agency.assessor.id]
    assert "Decide on an extension" in site(agency.assessor).get("/assessor/").text


def test_the_clock_closes_it_even_if_no_scheduler_has(agency):
    window = agency.window(agency.product())
    agency.go(window.closes_at, tick=False)
    ask(agency, window)
    assert agency.fresh(window).closes_at == window.closes_at


def test_once_agreed_it_takes_figures_and_the_price_says_that_it_was_extended(agency, site, closed):
    reader, third = subscriber(agency, closed.product), agency.provider("Corvane")
    ask(agency, closed)
    form = review_page(site, agency, closed).click("Agree or decline")
    assert "851" not in form.text
    twice(form, "Agree")
    agency.submit(third, closed, point("870", "100"))
    agency.week({})
    said = (
        "The window was extended after its close, to Tue 10 Mar 2026, 12:00 New York time. A storm."
    )
    assert said in site(reader).get("/prices/HRC").text
    latest = Program(site.app, token_for(agency, reader)).read("/products")["items"][0]["latest"]
    assert (latest["price"], latest["explanation"]["extension"]) == ("860.42", said)


def test_a_short_extension_does_not_lead_to_a_longer_one_unasked(agency, closed):
    agency.extend(closed, "2026-03-10 00:05")
    ask(agency, closed, "2026-03-11 08:00")
    assert agency.fresh(closed).closes_at == new_york("2026-03-10 00:06")


@pytest.mark.parametrize("end", ["declined", "taken back", "replaced", "calculated", "expired"])
def test_a_request_that_has_ended_cannot_be_agreed(end, agency, closed):
    request = ask(agency, closed)
    if end in ("declined", "taken back"):
        who = agency.assessor if end == "declined" else agency.admin
        agency.do(who, decline_to_extend, request.id, "No need.")
    elif end == "replaced":
        ask(agency, closed, "2026-03-10 13:00")
    elif end == "calculated":
        agency.do(agency.admin, calculating.run_initial, closed.id)
    else:
        agency.go("2026-03-10 12:01")
    with pytest.raises(Refusal, match="answered, replaced by another, or overtaken"):
        agency.do(agency.assessor, agree_to_extend, request.id)


def test_the_reason_cannot_show_the_assessor_a_figure(agency, closed):
    with pytest.raises(Refusal, match="a figure that a contributor sent"):
        ask(agency, closed, reason="851.25 is too low.")


def test_an_assessor_who_could_have_read_of_a_point_cannot_be_the_second_person(agency):
    agency.product()
    sent = panel(agency, ("850", "100"), ("860", "100"))
    agency.week(sent)
    window = agency.collect(dict.fromkeys(sent, ("855", "900")))
    request = ask(agency, window, "2026-03-17 12:00")
    key = agency.ask(submissions.recent_versions, [window])[0].points[0].key
    agency.on(agency.admin, deciding.take_out, window, key, "Nine times its usual.", False)
    with pytest.raises(Refusal, match="seen none of this period’s figures"):
        agency.do(agency.assessor, agree_to_extend, request.id)


@pytest.mark.parametrize(
    ("moves", "said"),
    [(["2026-03-09 10:00"], True), (["2026-03-09 10:00", NOON], False), ([NOON], False)],
)
def test_the_price_says_so_if_its_deadline_was_brought_forward(moves, said, agency, site):
    window = agency.window(agency.product())
    for last_minute in moves:
        agency.do(agency.admin, move_deadline, window.id, new_york(last_minute), "A holiday.")
    agency.week(panel(agency, ("851.25", "100")))
    page = site(subscriber(agency, window.product)).get("/prices/HRC")
    assert ("The deadline was brought forward, to Mon 9 Mar 2026, 10:00" in page.text) == said
