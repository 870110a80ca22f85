"""Bringing an installation up to this release."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from portal import keys
from portal.clock import system_clock
from portal.config import Config
from portal.models.database import Database
from portal.operations import backups, installation, schema
from portal.operations.keeping_keys import provide_key


def _is_up_to_date(database: Database) -> bool:
    if not schema.is_current(database):
        return False
    with database.read() as db:
        return not schema.unguarded_tables(db.connection())


def upgrade(config: Config, backed_up: Callable[[Path], None]) -> bool:
    """Whether there was anything to do. Missing triggers count, and so does a first key."""
    with closing(installation.existing_database(config)) as database:
        keys.stored_signing_key(config)  # a damaged one stops this before anything has changed
        changed = not _is_up_to_date(database)
        if changed:
            old = schema.stored_version(database)
            if database.is_sqlite:
                path = config.data_dir / backups.dated_name(system_clock(), "before-upgrade")
                backups.back_up(database, path)
                backed_up(path)
            installation.migrate(database, config)
            new = schema.stored_version(database)
        with database.write() as db, installation.acting(db, config) as act:
            made = provide_key(act)
            if changed:
                action = "installation.upgraded" if new != old else "installation.triggers_restored"
                act.record(action, old=old, new=new)
    return changed or bool(made)
