"""Telling every other process, through the database, how far this one has got."""

import logging
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import delete

from portal import clock
from portal.cli.server.connection import Progress
from portal.logs import describe
from portal.models import WebProcess
from portal.workflow.acts import Portal
from portal.workflow.standing import arrivals

log = logging.getLogger("cpcp.web")

_LOOK_SECONDS = 0.2
_HEARTBEAT_SECONDS = 5


class _Reporter:
    """It writes when a deadline has been cleared, and otherwise only to show that it is alive."""

    def __init__(self, portal: Portal, progress: Progress) -> None:
        self._portal = portal
        self._progress = progress
        self._key = secrets.token_hex(8)
        self._reported = progress.finished_before
        self._heartbeat_at = 0.0
        self._failing = False

    def _has_news(self) -> bool:
        with self._portal.database.read() as db:
            return arrivals.any_deadline_between(db, self._reported, self._progress.finished_before)

    def _write(self) -> None:
        with self._portal.database.write() as db:
            reached = self._progress.finished_before
            now = self._portal.clock()
            db.merge(WebProcess(key=self._key, finished_before=reached, seen_at=now))
        self._reported = reached
        self._heartbeat_at = time.monotonic() + _HEARTBEAT_SECONDS

    def report(self) -> None:
        try:
            if time.monotonic() >= self._heartbeat_at or self._has_news():
                self._write()
            self._failing = False
        except Exception as error:
            if not self._failing:
                log.error("This process could not report its progress: %s", describe(error))
            self._failing = True

    def keep_reporting(self, stopping: threading.Event) -> None:
        while not stopping.wait(_LOOK_SECONDS):
            self.report()

    def leave(self) -> None:
        try:
            with self._portal.database.write() as db:
                killed = WebProcess.seen_at < self._portal.clock() - clock.LONGEST_WAIT
                db.execute(delete(WebProcess).where((WebProcess.key == self._key) | killed))
        except Exception as error:
            log.error("This process could not report that it has stopped: %s", describe(error))


@contextmanager
def reporting(portal: Portal, progress: Progress) -> Iterator[None]:
    """While this lasts, no window closes until `progress` has passed its deadline."""
    reporter = _Reporter(portal, progress)
    stopping = threading.Event()
    reporter.report()
    thread = threading.Thread(target=reporter.keep_reporting, args=[stopping], daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
        reporter.leave()
