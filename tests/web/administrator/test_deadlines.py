"""The close as a provider meets it, and moving it."""

from datetime import datetime, timedelta

import pytest

from portal.models import Submission, Window
from portal.workflow.assessment import calculating
from scheduler.reconcile import reconcile
from tests.builders import new_york, point
from tests.web.browser import pair
from tests.web.desks import admin_page, opened, panel, review_page, runs, send

SECOND = timedelta(seconds=1)


@pytest.mark.parametrize(
    ("schedule", "opens", "left", "deadline", "too_late", "next_opening"),
    [
        # The clocks go forward, so the window is an hour short.
        ("us-weekly", "03-06 17", "3 days 11", "Mon 9 Mar 2026, 23:59", "03-10 04", "13 Mar"),
        ("us-weekly", "10-30 16", "3 days 13", "Mon 2 Nov 2026, 23:59", "11-03 05", "6 Nov"),
        # Memorial Day.
        ("us-weekly", "05-22 16", "4 days 12", "Tue 26 May 2026, 23:59", "05-27 04", "29 May"),
        ("europe-weekly", "03-27 12", "3 days 10", "Mon 30 Mar 2026, 22:59", "03-30 22", "3 Apr"),
    ],
)
def test_the_last_second_counts_and_the_next_does_not(
    schedule, opens, left, deadline, too_late, next_opening, agency, site
):
    opens, too_late = (datetime.fromisoformat(f"2026-{at}:00Z") for at in (opens, too_late))
    agency.go(opens - SECOND)
    agency.product(schedule=schedule)
    provider, window = agency.provider(), agency.window()
    assert "Nothing is open now" in site(provider).get("/provider/").text
    agency.go(opens, tick=False)
    assert f"{left} hours left : closes {deadline}" in site(provider).get("/provider/").text

    agency.go(too_late - SECOND / 1000, tick=False)
    late = site(provider).get("/provider/")
    withdrawal = site(provider).get(f"/provider/windows/{window.id}/withdraw")
    assert f"Received {deadline}:59" in send(site, provider, window, "850", "100").text
    # No scheduler has run: the clock alone closes it.
    agency.go(too_late, tick=False)
    late = late.press("Send", pair(window, "860", "100"))
    assert late.value(f"w{window.id}-0-price") == "860"
    assert f"closed on {deadline}" in withdrawal.press("Withdraw it").text
    for page in (late, site(provider).get("/provider/")):
        assert f"closed on {deadline}" in page.text
        assert f"The next opens on Fri {next_opening} 2026, 12:00" in page.text
    agency.go(too_late)
    assert runs(agency, window) == [("checks", "850.00")]


@pytest.mark.parametrize("calculated", [False, True])
def test_a_submission_that_the_close_overtakes_is_in_the_price(
    calculated, agency, site, monkeypatch
):
    agency.product()
    (first, second), window = agency.providers(2), opened(agency)
    agency.submit(first, window, point("800", "100"))
    agency.go(window.deadline)
    page = site(second).get("/provider/")
    write = agency.portal.groups.write

    def after_the_close(*draft):
        """The request is in, and waits for the database while the scheduler has it."""
        agency.go(window.closes_at + SECOND, tick=False)
        assert reconcile(agency.portal)
        if calculated:
            agency.do(agency.admin, calculating.run_initial, window.id)
        write(*draft)

    monkeypatch.setattr(agency.portal.groups, "write", after_the_close)
    assert "23:59:59" in page.press("Send", pair(window, "820", "100")).text
    kinds = ("checks", "initial")[: 1 + calculated]
    assert runs(agency, window) == [(k, price) for price in ("800.00", "810.00") for k in kinds]


def test_a_moved_deadline_opens_the_window_again_and_its_providers_are_told(agency, site):
    hot, cold = agency.product(), agency.product("CRC")
    provider = agency.provider(only=[hot])
    agency.provider("Brimwick", only=[cold])
    window = agency.collect({})
    form = admin_page(site, agency, window).click("Move the deadline")
    form.press("Ask to move the deadline", deadline="2026-03-10T12:00", reason="A storm.")
    review_page(site, agency, window).click("Agree or decline").press("Agree")
    (mail,) = agency.mails("deadline")
    assert mail.user_id == provider.id
    assert mail.letter["paragraphs"] == [
        "The deadline is now Tue 10 Mar 2026, 12:00 New York time. "
        "It was Mon 9 Mar 2026, 23:59 New York time.",
        "A storm.",
    ]
    assert agency.window(cold).stage == "checked"
    assert "20260310T160000Z" in site(provider).get("/provider/deadlines.ics").response.text
    agency.go("2026-03-10 12:00:59")
    send(site, provider, window, "850", "100")
    agency.go(SECOND)
    assert runs(agency, window) == [("checks", None), ("checks", "850.00")]


def test_a_deadline_cannot_move_to_an_impossible_time(agency, site):
    agency.product()
    figures, window = panel(agency, ("850", "100")), opened(agency)
    form = admin_page(site, agency, window).click("Move the deadline")
    for deadline, said in [
        ("2026-03-11T09:00", "must be before publication"),
        ("2026-03-06T11:00", "must be in the future"),
        ("2026-03-08T02:30", "The clocks skip that time"),
        ("2026-03-09T23:59", "the deadline already"),
        ("9999-03-09T23:59", "Check the year"),
        ("soon", "Not a valid"),
    ]:
        assert said in form.press("Move the deadline", deadline=deadline, reason="Why not.").text
    agency.to_review(figures)
    form = site(agency.admin).get(form.path)
    page = form.press("Ask to move", deadline="2026-03-10T12:00", reason="Too late.")
    assert "cannot move once the initial price" in page.text
    assert agency.all(Window)[0].closes_at == new_york("2026-03-10 00:00")
    assert (agency.mails("deadline"), len(agency.all(Submission))) == ([], 1)
