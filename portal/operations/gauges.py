"""Figures for a monitor. Each is read from the database, so every worker gives the same.

None is by product or by contributor, and none counts submissions.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.config import Config
from portal.models import Delivery, Mail, Stage, Window
from portal.models.products import REAL
from portal.models.windows import BEFORE_RELEASE, UNFINISHED
from portal.operations.troubles import last_backups
from portal.workflow.assessment.board import scheduler_is_quiet, scheduler_seen_at


class Gauge(NamedTuple):
    name: str
    meaning: str
    values: int | Mapping[str, int]  # one, or one for each value of its label
    label: str = ""


def _timestamp(moment: datetime | None) -> int:
    return int(moment.timestamp()) if moment else 0


def _scheduler(db: Session, now: datetime) -> Iterator[Gauge]:
    seen_at = scheduler_seen_at(db)
    yield Gauge(
        "scheduler_up",
        "1 if a scheduler has done all its duties within five minutes.",
        int(not scheduler_is_quiet(seen_at, now)),
    )
    yield Gauge(
        "scheduler_last_success_timestamp_seconds",
        "When one last did, or 0 if none ever has.",
        _timestamp(seen_at),
    )


def _outbox(db: Session, now: datetime) -> Iterator[Gauge]:
    is_feed = Mail.feed.is_not(None)
    unsent = (
        select(Mail.status, is_feed, func.count(), func.min(Mail.created_at))
        .where(Mail.status.in_((Delivery.WAITING, Delivery.FAILED)))
        .group_by(Mail.status, is_feed)
    )
    waiting, failed, ages = ({"mail": 0, "feed": 0} for _ in range(3))
    for status, of_a_feed, count, oldest in db.execute(unsent):
        kind = "feed" if of_a_feed else "mail"
        if status == Delivery.FAILED:
            failed[kind] = count
        else:
            waiting[kind] = count
            ages[kind] = max(0, int((now - oldest).total_seconds()))
    yield Gauge("outbox_waiting", "Mails and feed files that have yet to go.", waiting, "kind")
    yield Gauge("outbox_oldest_waiting_seconds", "The age of the oldest of those.", ages, "kind")
    yield Gauge("outbox_failed", "Those that have failed for good.", failed, "kind")


def _windows(db: Session, now: datetime) -> Iterator[Gauge]:
    by_stage = dict.fromkeys(("planned", "open", "closing", *UNFINISHED[1:]), 0)
    overdue = 0
    unfinished = select(Window.stage, Window.opens_at, Window.closes_at, Window.publishes_at)
    for stage, opens_at, closes_at, publishes_at in db.execute(
        unfinished.where(Window.stage.in_(UNFINISHED), Window.product.has(REAL))
    ):
        overdue += stage in BEFORE_RELEASE and publishes_at <= now
        if stage == Stage.COLLECTING:
            by_stage["planned" if now < opens_at else "open" if now < closes_at else "closing"] += 1
        else:
            by_stage[stage] += 1
    yield Gauge("windows", "Windows that are not yet published.", by_stage, "stage")
    yield Gauge("publications_overdue", "Final prices that are due and not released.", overdue)


def _backups(db: Session, config: Config) -> Iterator[Gauge]:
    tries = last_backups(db)
    failed = {"writing": 0, "trial": 0}
    if tries and tries[-1].error:
        # Only a backup that could not be made is tried again that night.
        failed["writing" if tries[-1].next_try_at else "trial"] = 1
    yield Gauge("backup_enabled", "1 if nightly backups are set up.", int(bool(config.backup_dir)))
    yield Gauge(
        "backup_last_success_timestamp_seconds",
        "When the last nightly backup that passed its trial restore began, or 0 if none has.",
        _timestamp(tries[0].started_at if tries and tries[0].is_good else None),
    )
    yield Gauge("backup_last_failed", "1 if the last one failed at this step.", failed, "step")


def gauges(db: Session, config: Config, now: datetime) -> list[Gauge]:
    return [*_scheduler(db, now), *_outbox(db, now), *_windows(db, now), *_backups(db, config)]
