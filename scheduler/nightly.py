"""One backup a night, however many schedulers run, with its trial restore."""

import logging
from datetime import date, datetime, timedelta
from pathlib import Path
from threading import Event
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from portal.config import Config
from portal.logs import describe
from portal.models import NightlyBackup
from portal.operations import backups, retention, trial_restore
from portal.operations.scratch import clear_abandoned, work_folder
from portal.workflow.acts import Portal

log = logging.getLogger("cpcp.backup")

# A try that has not finished by then is taken to have been killed.
LEASE = timedelta(hours=6)
RETRY_AFTER = timedelta(hours=1)


def _night(config: Config, now: datetime) -> date:
    return (now - timedelta(hours=config.backup_hour)).date()


def _is_due(db: Session, config: Config, now: datetime) -> bool:
    last = db.scalar(select(NightlyBackup).order_by(NightlyBackup.id.desc()).limit(1))
    if last is None:
        return True
    # A night ahead is another host's clock that runs a little fast, and so counts as this one.
    if (last.night - _night(config, now)).days not in (0, 1):
        return True
    return last.next_try_at is not None and last.next_try_at <= now


def _claim(portal: Portal) -> NightlyBackup | None:
    with portal.database.read() as db:
        if not _is_due(db, portal.config, portal.clock()):
            return None
    with portal.act() as act:
        if not _is_due(act.db, act.config, act.now):
            return None
        night = _night(act.config, act.now)
        claimed = NightlyBackup(night=night, started_at=act.now, next_try_at=act.now + LEASE)
        act.db.add(claimed)
    return claimed


def _note(portal: Portal, claimed: NightlyBackup, **values: Any) -> None:
    with portal.database.write() as db:
        db.execute(update(NightlyBackup).where(NightlyBackup.id == claimed.id).values(values))


def _make_and_try(portal: Portal, claimed: NightlyBackup, to: Path, stopping: Event) -> str | None:
    """What the trial found wrong."""
    recipients, data_dir = portal.config.backup_recipients, portal.config.data_dir
    # Not its parents: if they are missing, the disk that was meant is not mounted.
    to.mkdir(mode=0o700, exist_ok=True)
    path = to / backups.dated_name(claimed.started_at, "nightly", bool(recipients))
    with backups.backing_up(portal.database, path, recipients, data_dir) as packed:
        _note(portal, claimed, name=path.name, sha256=retention.sha256_of(path))
        fault = trial_restore.first_fault(packed, work_folder(data_dir), stopping)
    return fault and f"Its trial restore failed. {fault}"


def _in_words(failure: Exception) -> str:
    if isinstance(failure, OSError) and failure.strerror:
        return f"It could not be written: {failure.strerror}."
    return describe(failure)


def back_up_if_due(portal: Portal, stopping: Event | None = None) -> None:
    clear_abandoned(work_folder(portal.config.data_dir))
    folder = portal.config.backup_folder
    if folder is None or portal.invented or (claimed := _claim(portal)) is None:
        return
    next_try_at = None
    try:
        error = _make_and_try(portal, claimed, folder, stopping or Event())
    except Exception as failure:
        error, next_try_at = _in_words(failure), portal.clock() + RETRY_AFTER
    if error:
        log.error("The nightly backup failed: %s", error)
        error = error.partition("\n")[0]
    _note(portal, claimed, finished_at=portal.clock(), error=error, next_try_at=next_try_at)
    retention.delete_surplus(portal, folder)
