"""The interval jobs. They are apart so that a slow server delays no close, and no other server."""

import logging
from collections.abc import Callable
from datetime import UTC
from functools import partial
from threading import Event

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from portal.clock import system_clock
from portal.logs import describe
from portal.workflow.acts import Portal
from scheduler.delivery import deliver
from scheduler.feeds import deliver_feed
from scheduler.nightly import back_up_if_due
from scheduler.reconcile import reconcile
from scheduler.smtp import Transport, smtp

log = logging.getLogger("cpcp.scheduler")

RECONCILE_SECONDS = 5
DELIVER_SECONDS = 2
BACKUP_SECONDS = 60


def _logging_failures(job: Callable[[], object]) -> None:
    try:
        job()
    except Exception as error:
        log.error("A job failed, and will be tried again: %s", describe(error))


def start(portal: Portal, transport: Transport | None = None) -> Callable[[], None]:
    """Start them in the background. Returns the function that stops them."""
    stopping = Event()
    jobs: list[tuple[Callable[[], object], int]] = [(lambda: reconcile(portal), RECONCILE_SECONDS)]
    if transport or portal.config.smtp_host:
        jobs.append((partial(deliver, portal, transport or smtp, stopping), DELIVER_SECONDS))
    else:
        log.warning("CPCP_SMTP_HOST is not set, so mail waits in the outbox.")
    jobs += [(partial(deliver_feed, portal, name), DELIVER_SECONDS) for name in portal.config.feeds]
    jobs.append((partial(back_up_if_due, portal, stopping), BACKUP_SECONDS))
    scheduler = BackgroundScheduler(
        timezone=UTC, executors={"default": ThreadPoolExecutor(len(jobs))}
    )
    for job, seconds in jobs:
        scheduler.add_job(
            _logging_failures,
            "interval",
            [job],
            seconds=seconds,
            next_run_time=system_clock(),
            coalesce=True,
            misfire_grace_time=None,
        )
    scheduler.start()

    def stop() -> None:
        # The mail in hand is finished and noted, so that a restart sends nothing twice.
        stopping.set()
        scheduler.shutdown()

    return stop
