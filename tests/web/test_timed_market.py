"""Market on close in the portal. The window opens on Friday and closes on Monday at 23:59."""

from datetime import date, time

import pytest

from portal.methodology.records import load_result
from portal.models import Run, Window
from portal.workflow.collection.moving_deadlines import move_deadline
from portal.workflow.standing import calculations
from tests.builders import new_york, point
from tests.web.api.builders import Program, token_for
from tests.web.desks import opened
from tests.web.uploads.builders import CONFIRM, last_points, upload
from tests.workflow.moving_in.builders import bring_in, problems


@pytest.fixture
def window(agency):
    agency.product(methodology="market-on-close")
    return opened(agency)


def flagged(agency, window, rows):
    """Each row is sent by a new provider at its time. Gives the price, and the flags by price."""
    for provider, (at, price, kind) in zip(agency.providers(len(rows)), rows, strict=True):
        agency.go(at)
        agency.submit(provider, window, point(price, type=kind, time=time(9)))
    agency.to_review({})
    result = agency.proposal(window)
    return result.price, {o.point.price: o.flags[0].name for o in result.outcomes if o.flags}


def test_times_are_those_of_arrival_and_the_close_is_the_deadline(agency, window):
    rows = [
        ("2026-03-06 22:00", "73", "transaction"),
        ("2026-03-09 17:00", "72", "transaction"),
        ("2026-03-09 23:29", "70", "bid"),
        ("2026-03-09 23:30", "71", "bid"),
    ]
    assert flagged(agency, window, rows) == (72, {71: "after_cut_off"})


def test_the_cut_off_moves_with_the_deadline(agency, window):
    noon = new_york("2026-03-09 12:00")
    agency.do(agency.admin, move_deadline, window.id, noon, "A half day.")
    rows = [("2026-03-09 11:30", "70", "bid"), ("2026-03-09 11:31", "74", "offer")]
    assert flagged(agency, window, rows) == (None, {74: "after_cut_off"})


def test_the_api_accepts_a_time_and_ignores_it(agency, site, window):
    program = Program(site.app, token_for(agency, agency.provider()))
    agency.go("2026-03-09 10:15")
    asks = program.read("/windows")["items"][0]["asks"]
    assert (asks["time_required"], asks["time_from_arrival"]) == (False, True)
    sent = program.send(window, {"price": "70", "time": "09:00:00"}, {"price": "71"})
    assert [(p["day"], p["time"]) for p in sent.json["points"]] == [("2026-03-09", "10:15:00")] * 2


def test_a_list_that_is_sent_again_keeps_its_first_times_only_if_nothing_is_erased(
    agency, site, window
):
    program = Program(site.app, token_for(agency, agency.provider()))

    def times(at, *prices):
        agency.go(f"2026-03-09 {at}")
        sent = program.send(window, *({"price": price, "type": "bid"} for price in prices))
        return [row["time"][:5] for row in sent.json["points"]]

    times("10:00", "70")
    assert times("11:00", "70.00", "69") == ["10:00", "11:00"]
    assert times("12:00", "70") == ["12:00"]


@pytest.mark.parametrize("text", ["Price,Type,Time\n70,bid,09:00\n", "Price,Type\n70,bid\n"])
def test_a_deal_list_takes_the_time_of_its_arrival(agency, site, window, text):
    provider = agency.provider()
    agency.go("2026-03-09 23:45")
    preview = upload(site(provider), text)
    assert "A new bid or offer came too late" in preview.text
    preview.press(CONFIRM)
    assert [(p.day, p.time) for p in last_points(agency)] == [(date(2026, 3, 9), time(23, 45))]


def test_the_methodology_page_states_no_close_of_its_own(agency, site, window):
    text = site(agency.assessor).get("/prices/HRC/methodology").text
    assert ("closes at the window’s deadline" in text, "16:30" in text) == (True, False)


def test_imported_history_keeps_its_times_and_closes_with_the_schedule(agency):
    agency.product(methodology="market-on-close", schedule="singapore-daily")
    agency.provider()
    top = "date,contributor,product,price,time\n"
    row = "2026-02-03,Aldgrove Steel,HRC,"
    assert "time" in problems(agency, "submissions", f"{top}{row}70,\n")[0]
    bring_in(agency, "submissions", f"{top}{row}70,17:20\n{row}71,09:00\n{row}72,17:45\n")
    (past,) = agency.all(Window, Window.period_start == date(2026, 2, 3))
    assert load_result(agency.ask(calculations.latest_run, past, Run.CHECKS).result).price == 70
