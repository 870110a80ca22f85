from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from portal.models import Answer, Calculation, Delivery, Role, Stage, Window
from portal.workflow.access.managing_people import set_person_active
from portal.workflow.assessment import approving, deciding, verdicts
from tests.builders import point
from tests.mail_server import text_of
from tests.scheduler.builders import to_providers

SECOND = timedelta(seconds=1)
EVENTS = {"Coming up": "notice", "Now open": "opening", "Reminder": "reminder", "Closed": "closing"}


def test_each_person_gets_each_mail_once_however_many_products(agency, post):
    coil, _ = agency.product("HRC"), agency.product("CRC")
    both = agency.provider("Aldgrove")
    agency.person("Kim Second", Role.PROVIDER, both.contributor_id, "kim@aldgrove.example")
    agency.provider("Brimwick", only=[coil])
    moments = ("03-06 08:00", "03-06 12:00", "03-09 09:00", "03-10 00:00")
    for moment, event in zip(moments, EVENTS, strict=True):
        agency.go(f"2026-{moment}")
        agency.go(SECOND)
        sent = {m["To"]: m for m in post() if m["Subject"].startswith(event)}
        assert [mail.status for mail in agency.mails(EVENTS[event])] == [Delivery.SENT] * 3
        assert len(sent) == 3
        for address, message in sent.items():
            for body in (text_of(message), text_of(message, "html")):
                assert "Hot-rolled coil, 1–7 Mar 2026" in body
                assert ("Cold-rolled coil" in body) == ("aldgrove" in address)
                assert "http://localhost/provider/" in body
        agency.go(SECOND)
        assert post() == []


def test_reminders_go_only_to_those_who_owe_and_name_what_is_owed(agency, post):
    hot, cold = (agency.window(agency.product(code)) for code in ("HRC", "CRC"))
    done, half, withdrew, _silent, gone = agency.providers(5)
    agency.go(hot.opens_at)
    for provider in (done, half, withdrew):
        agency.submit(provider, hot, point("812.25", "100"))
    for provider in (done, withdrew):
        agency.submit(provider, cold)
    agency.submit(withdrew, hot, answer=Answer.WITHDRAWN)
    agency.do(agency.admin, set_person_active, gone.id, False, "Left.")
    post()
    agency.go(hot.reminder_at)
    owed = {m["To"]: ["Hot-" in text_of(m), "Cold-" in text_of(m)] for m in post()}
    assert owed == {
        "sales@brimwick.example": [False, True],
        "sales@corvane.example": [True, False],
        "sales@dunhollow.example": [True, True],
    }
    agency.go(hot.closes_at)
    closing = {m["To"]: text_of(m) for m in post()}
    assert "812.25" in closing["sales@aldgrove.example"]
    assert "Nothing to report" in closing["sales@aldgrove.example"]
    assert "Withdrawn" in closing["sales@corvane.example"]
    assert "812.25" not in closing["sales@corvane.example"] + closing["sales@dunhollow.example"]


@pytest.mark.parametrize(
    ("moments", "deadline"),
    [
        (("03-06 13:00", "03-06 17:00", "03-09 13:00", "03-10 04:00"), "Mon 9 Mar"),
        (("05-22 12:00", "05-22 16:00", "05-26 13:00", "05-27 04:00"), "Tue 26 May"),
        (("10-30 12:00", "10-30 16:00", "11-02 14:00", "11-03 05:00"), "Mon 2 Nov"),
    ],
    ids=["clocks go forward", "Memorial Day", "clocks go back"],
)
def test_mail_goes_on_the_second_that_the_market_s_clock_says(agency, post, moments, deadline):
    times = [datetime.fromisoformat(f"2026-{text}").replace(tzinfo=UTC) for text in moments]
    agency.go(times[0] - timedelta(hours=12))
    agency.product()
    agency.provider()
    for moment, event in zip(times, EVENTS, strict=True):
        agency.go(moment - SECOND)
        assert post() == []
        assert agency.window().stage == Stage.COLLECTING
        agency.go(moment)
        sent = post()
        assert to_providers(sent) == [("aldgrove", event)]
        if event != "Closed":
            assert f"{deadline} 2026, 23:59 New York time" in text_of(sent[0])
    assert agency.window().stage == Stage.CHECKED


def test_after_missing_a_whole_window_it_closes_it_and_says_only_that(agency, post):
    window = agency.window(agency.product())
    early, _ = agency.providers(2)
    agency.go("2026-03-07 10:00", tick=False)
    receipt = agency.submit(early, window, point("800", "100")).receipt
    agency.go("2026-03-10 06:00")
    sent = post()
    assert to_providers(sent) == [
        ("aldgrove", "Closed"),
        ("aldgrove", "Receipt"),
        ("brimwick", "Closed"),
    ]
    assert sum(receipt in text_of(message) for message in sent) == 2
    assert [run.price for run in agency.all(Calculation)] == [800]


def test_after_six_weeks_down_every_missed_window_is_made_and_closed(agency, post):
    agency.product()
    agency.provider()
    agency.go("2026-04-17 13:00")
    closed = agency.all(Window, Window.stage == Stage.CHECKED)
    assert [f"{w.period_start:%m-%d}" for w in closed] == [
        *("03-01", "03-08", "03-15", "03-22", "03-29", "04-05")
    ]
    assert to_providers(post()) == [*[("aldgrove", "Closed")] * 6, ("aldgrove", "Now open")]


def test_mail_that_waited_is_rewritten_or_dropped(agency, post):
    hot, cold = (agency.window(agency.product(code)) for code in ("HRC", "CRC"))
    done, half, gone = agency.providers(3)
    for moment in (hot.notice_at, hot.opens_at, hot.reminder_at):
        agency.go(moment)
    for provider, window in ((done, hot), (done, cold), (half, hot)):
        agency.submit(provider, window)
    agency.do(agency.admin, set_person_active, gone.id, False, "Left.")
    sent = [message for message in post() if not message["Subject"].startswith("Receipt")]
    assert to_providers(sent) == [
        ("aldgrove", "Now open"),
        ("brimwick", "Now open"),
        ("brimwick", "Reminder"),
    ]
    assert ["Hot-" in text_of(sent[-1]), "Cold-" in text_of(sent[-1])] == [False, True]
    assert {mail.status for mail in agency.mails("notice")} == {Delivery.DROPPED}


def test_waiting_mail_follows_a_deadline_that_moved(agency, post):
    window = agency.window(agency.product())
    agency.provider()
    for moment in (window.opens_at, window.closes_at):
        agency.go(moment)
    for last in ("2026-03-10 10:00", "2026-03-10 11:00"):
        agency.extend(window, last)
    sent = [message for message in post() if "aldgrove" in message["To"]]
    assert [message["Subject"][:12] for message in sent] == ["Now open: pr", "New deadline"]
    assert all("Tue 10 Mar 2026, 11:00" in text_of(message) for message in sent)
    agency.go("2026-03-10 11:01")
    assert to_providers(post()) == [("aldgrove", "Closed")]


def test_a_request_to_staff_that_has_been_met_meanwhile_is_not_sent(agency, post):
    window = agency.window(agency.product(methodology="ranged-average", sign_offs=2))
    second, provider = agency.person("Kim Second", Role.ASSESSOR), agency.provider()
    agency.go(window.opens_at)
    limits = {"range_low": Decimal(800), "range_high": Decimal(900)}
    agency.do(agency.assessor, deciding.set_parameters, window.id, limits, "As last week.")
    agency.to_review({provider: ("850",)})
    agency.on(agency.assessor, approving.approve, window, verdicts.Verdict())
    agency.on(second, approving.sign_off, window, "")
    post()
    assert [mail.status for mail in agency.mails("range")] == [Delivery.DROPPED] * 2
    assert [mail.status for mail in agency.mails("sign_off")] == [Delivery.DROPPED]
