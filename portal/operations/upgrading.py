"""Bringing an installation up to this release."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from portal.clock import system_clock
from portal.config import Config
from portal.operations import backups, installation, schema


def upgrade(config: Config, backed_up: Callable[[Path], None]) -> bool:
    """Whether there was anything to do. Missing triggers count."""
    with closing(installation.existing_database(config)) as database:
        if schema.is_current(database):
            with database.read() as db:
                if not schema.unguarded_tables(db.connection()):
                    return False
        old = schema.stored_version(database)
        if database.is_sqlite:
            path = config.data_dir / backups.dated_name(system_clock(), "before-upgrade")
            backups.back_up(database, path)
            backed_up(path)
        schema.migrate(database)
        new = schema.stored_version(database)
        action = "installation.upgraded" if new != old else "installation.triggers_restored"
        with database.write() as db:
            installation.record_event(db, config, action, old=old, new=new)
    return True
