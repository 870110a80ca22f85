"""Bringing an installation up to this release."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from portal import age, keys
from portal.clock import system_clock
from portal.config import Config
from portal.models.database import Database
from portal.operations import backups, installation, schema
from portal.operations.compacting import compact
from portal.operations.keeping_keys import provide_key, write_key_file
from portal.operations.keeping_seeds import provide_seed_key

# It lasts until the old bytes are gone, so that an upgrade which was cut short can be finished.
_UNFINISHED = "upgrade-unfinished"


def _is_up_to_date(database: Database) -> bool:
    if not schema.is_current(database):
        return False
    with database.read() as db:
        return not schema.unguarded_tables(db.connection())


def _back_up(
    database: Database, config: Config, recipients: Sequence[str]
) -> tuple[Path, Path | None]:
    """Always encrypted, as it may hold clear seeds. Returns it, and its key if that is ours."""
    own_key = None
    if not recipients:
        own_key = config.keys_folder / keys.UPGRADES
        if not own_key.exists():
            write_key_file(config, keys.UPGRADES, age.new_identity())
        recipients = [age.recipient_of(own_key)]
    path = config.data_dir / backups.dated_name(system_clock(), "before-upgrade", encrypted=True)
    backups.back_up(database, path, recipients, config.data_dir)
    return path, own_key


def _migrate(database: Database, config: Config) -> None:
    note = config.data_dir / _UNFINISHED
    with suppress(OSError):  # on PostgreSQL there need be no folder
        note.touch(mode=0o600)
    installation.migrate(database, config)


def upgrade(
    config: Config, backed_up: Callable[[Path, Path | None], None], recipients: Sequence[str] = ()
) -> bool:
    """Whether there was anything to do. Missing triggers count, and so does a first key."""
    recipients = recipients or config.backup_recipients
    age.read_recipients(recipients)
    with closing(installation.existing_database(config)) as database:
        keys.refuse_damaged(config)
        changed = not _is_up_to_date(database)
        if changed:
            old = schema.stored_version(database)
            if database.is_sqlite:
                backed_up(*_back_up(database, config, recipients))
            _migrate(database, config)
            new = schema.stored_version(database)
        with database.write() as db, installation.acting(db, config) as act:
            made = [provide_key(act), provide_seed_key(db, config)]
            if changed:
                action = "installation.upgraded" if new != old else "installation.triggers_restored"
                act.record(action, old=old, new=new)
        note = config.data_dir / _UNFINISHED
        if changed := changed or note.exists():
            compact(database)
            with suppress(OSError):
                note.unlink()
    return changed or any(made)
