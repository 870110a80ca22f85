import threading
from contextlib import contextmanager
from datetime import timedelta

from apscheduler.schedulers.background import BackgroundScheduler

from portal.clock import system_clock
from portal.models import Installation, Stage
from scheduler import process
from scheduler.reconcile import reconcile
from tests.builders import point
from tests.operations.builders import tamper
from tests.processes import until
from tests.scheduler.builders import queue, reconfigured, rows


def seen_at(agency):
    return agency.all(Installation)[0].scheduler_seen_at


def test_jobs_that_start_an_hour_late_still_run(agency, mail_server, monkeypatch):
    # APScheduler drops a job that is a second late, unless told otherwise.
    monkeypatch.setattr(process, "system_clock", lambda: system_clock() - timedelta(seconds=3601.5))
    made = []
    monkeypatch.setattr(
        process,
        "BackgroundScheduler",
        lambda **options: made.append(BackgroundScheduler(**options)) or made[0],
    )
    queue(agency)
    stop = process.start(agency.portal)
    try:
        until(lambda: mail_server.messages and seen_at(agency))
        jobs = [(job.misfire_grace_time, job.coalesce) for job in made[0].get_jobs()]
    finally:
        stop()
    assert jobs == [(None, True)] * 3


def test_a_mail_server_that_hangs_delays_no_close(agency, monkeypatch):
    monkeypatch.setattr(process, "RECONCILE_SECONDS", 0.1)
    window, entered, released = agency.window(agency.product()), *(threading.Event() for _ in "ab")

    @contextmanager
    def hangs(portal):
        entered.set()
        released.wait()
        yield lambda *_: None

    queue(agency)
    stop = process.start(agency.portal, hangs)
    try:
        until(lambda: entered.is_set() and seen_at(agency))
        agency.go(window.closes_at, tick=False)
        until(lambda: agency.fresh(window).stage == Stage.CHECKED)
        assert rows(agency)[0].status == "waiting"
    finally:
        released.set()
        stop()


def test_with_no_mail_server_mail_waits_and_the_log_says_why(agency, caplog):
    queue(agency)
    stop = process.start(reconfigured(agency.portal, smtp_host=None))
    try:
        until(lambda: seen_at(agency))
    finally:
        stop()
    assert [(row.status, row.tries) for row in rows(agency)] == [("waiting", 0)]
    assert "CPCP_SMTP_HOST is not set" in caplog.text


def test_one_window_s_failure_stops_no_other_and_stops_the_heartbeat(agency, caplog):
    broken, sound = (agency.window(agency.product(code)) for code in ("HRC", "CRC"))
    provider = agency.provider()
    agency.go(broken.opens_at)
    agency.submit(provider, broken, point("8642.13", "100"))
    before, database = seen_at(agency), agency.portal.database
    tamper(database, """UPDATE submissions SET details = '{"day": "8642.13"}'""")
    agency.go(broken.closes_at, tick=False)
    assert not reconcile(agency.portal)
    assert [agency.fresh(w).stage for w in (broken, sound)] == [Stage.COLLECTING, Stage.CHECKED]
    assert seen_at(agency) == before
    assert "close_windows failed" in caplog.text
    assert "8642" not in caplog.text
    tamper(database, "UPDATE submissions SET details = NULL")
    assert reconcile(agency.portal)
    assert (agency.fresh(broken).stage, seen_at(agency)) == (Stage.CHECKED, agency.now)
