"""Backing up and restoring.

A backup is a zip that holds one SQLite database, whichever kind it was made from, so it restores
to either. Settings and the secret key stay out of it: no record depends on them, and a copy that
is restored as a test must not find the live database or mail server.
"""

import shutil
import sqlite3
import zlib
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from sqlalchemy import delete, update

from portal.clock import system_clock
from portal.config import Config, sqlite_url
from portal.errors import Refusal
from portal.models import AccountLink, SignIn
from portal.models.database import Database
from portal.models.tokens import Token
from portal.operations import copying, installation, schema
from portal.operations.files import whole_file
from portal.operations.keeping_keys import provide_key
from portal.operations.verification import Report, verify_database

_MEMBER = "cpcp.db"


def dated_name(now: datetime, label: str = "cpcp") -> str:
    return f"{label}-{now:%Y%m%dT%H%M%SZ}.zip"


def _copy(source: Database, target: Database) -> None:
    with source.read() as old, target.write() as new:
        copying.copy_installation(old.connection(), new.connection())


def _snapshot(database: Database, path: Path) -> None:
    if database.is_sqlite:
        # Copying the file would miss what is still in the write-ahead log.
        with database.engine.connect() as live, closing(sqlite3.connect(path)) as copy:
            live.connection.backup(copy)
    elif schema.is_current(database):
        with closing(Database(sqlite_url(path))) as target:
            _copy(database, target)
    else:
        raise Refusal("The database is from an earlier release. Back it up with that, or pg_dump.")


def back_up(database: Database, path: Path) -> None:
    """One consistent state, while the portal runs."""
    if schema.stored_version(database) is None:
        raise Refusal("The database is empty, so there is nothing to back up.")
    with whole_file(path) as draft:
        snapshot = draft.with_name(_MEMBER)
        snapshot.touch(mode=0o600)
        _snapshot(database, snapshot)
        with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=3) as archive:
            archive.write(snapshot, _MEMBER)


def _unpack(backup: Path, path: Path) -> None:
    try:
        with ZipFile(backup) as archive, archive.open(_MEMBER) as packed, path.open("wb") as file:
            shutil.copyfileobj(packed, file)
    except (BadZipFile, KeyError, EOFError, RuntimeError, zlib.error):
        raise Refusal(f"{backup} is not a CPCP backup, or is damaged.") from None


def _make_ready(backup: Path, path: Path, config: Config) -> None:
    _unpack(backup, path)
    with closing(Database(sqlite_url(path))) as database:
        if not schema.is_current(database):
            installation.migrate(database, config)
        with database.write() as db, ExitStack() as sealed:
            whole = installation.has_whole_log(db)
            act = sealed.enter_context(installation.acting(db, config)) if whole else None
            # Any of these may have been ended or used since the backup was made.
            db.execute(delete(SignIn))
            db.execute(delete(AccountLink))
            db.execute(
                update(Token).where(Token.revoked_at.is_(None)).values(revoked_at=system_clock())
            )
            if act:
                provide_key(act, even_if_lost=True)
                act.record("installation.restored")


def restore(backup: Path, data_dir: Path) -> Report:
    """Into a database that does not exist yet, or an empty PostgreSQL one.

    Records that do not verify are restored too, and reported: they may be the only copy.
    """
    config = installation.planned_config(data_dir)
    backup.stat()  # a mistyped name makes no folder
    if path := installation.sqlite_file(config):
        # SQLite would play a leftover log into the restored file.
        for taken in (path, Path(f"{path}-wal"), Path(f"{path}-journal")):
            if taken.exists():
                raise Refusal(f"{taken} already exists. Restore into a new folder.")
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        with whole_file(path) as draft:
            _make_ready(backup, draft, config)
    else:
        _restore_to_server(backup, config)
    with closing(Database(installation.prepare_folder(data_dir, {}).database)) as database:
        return verify_database(database)


def _restore_to_server(backup: Path, config: Config) -> None:
    with closing(Database(config.database)) as target:
        with target.read() as db:
            copying.refuse_unless_empty(db.connection())
        config.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".cpcp-", dir=config.data_dir) as folder:
            path = Path(folder, _MEMBER)
            _make_ready(backup, path, config)
            with closing(Database(sqlite_url(path))) as source:
                _copy(source, target)
