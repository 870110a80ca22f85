"""Making a backup.

A backup is a zip that holds one SQLite database, whichever kind it was made from, so it restores
to either. Settings and keys stay out of it: no record depends on them, and a copy that is restored
as a test must not find the live database or mail server.

The clear copies that are made on the way have no name, so not even a kill leaves one behind.
"""

import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

import sqlalchemy as sa

from portal import age
from portal.errors import Refusal
from portal.models.database import Database
from portal.operations import copying, schema
from portal.operations.files import whole_file
from portal.operations.scratch import scratch_folder, work_folder

MEMBER = "cpcp.db"


def dated_name(now: datetime, label: str = "cpcp", encrypted: bool = False) -> str:
    return f"{label}-{now:%Y%m%dT%H%M%SZ}.zip{'.age' if encrypted else ''}"


def _snapshot(database: Database, copy: sqlite3.Connection) -> None:
    if database.is_sqlite:
        # Copying the file would miss what is still in the write-ahead log.
        with database.engine.connect() as live:
            live.connection.backup(copy)
    elif schema.is_current(database):
        engine = sa.create_engine(
            "sqlite://", creator=lambda: copy, poolclass=sa.StaticPool, hide_parameters=True
        )
        with database.read() as live_session, engine.begin() as target:
            copying.copy_installation(live_session.connection(), target)
    else:
        raise Refusal("The database is from an earlier release. Back it up with that, or pg_dump.")


def _pack(database: Database, packed: IO[bytes], work_dir: Path) -> None:
    with scratch_folder(work_dir) as folder, (folder / MEMBER).open("w+b") as snapshot:
        with closing(sqlite3.connect(snapshot.name)) as copy:
            # With no journal on disk, SQLite never needs the file's name again.
            copy.executescript("PRAGMA journal_mode=MEMORY; PRAGMA synchronous=OFF")
            with suppress(PermissionError):  # Windows cannot remove an open file
                (folder / MEMBER).unlink()
            _snapshot(database, copy)
        with (
            ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=3) as archive,
            archive.open(MEMBER, "w", force_zip64=True) as member,
        ):
            shutil.copyfileobj(snapshot, member)


@contextmanager
def backing_up(
    database: Database, path: Path, recipients: Sequence[str] = (), data_dir: Path | None = None
) -> Iterator[IO[bytes]]:
    """Once the backup is in place, gives it to be read: as it was before any encryption."""
    public_keys = age.read_recipients(recipients)
    if schema.stored_version(database) is None:
        raise Refusal("The database is empty, so there is nothing to back up.")
    if not public_keys:
        with whole_file(path) as draft, draft.open("wb") as file:
            _pack(database, file, path.parent)
        with path.open("rb") as written:
            yield written
        return
    # Not in the backup's folder, whose disk is the one that must hold nothing readable.
    work_dir = work_folder(data_dir)
    with ExitStack() as kept:
        with whole_file(path) as draft, draft.open("wb") as file:
            clear = kept.enter_context(TemporaryFile(dir=work_dir))
            _pack(database, clear, work_dir)
            clear.seek(0)
            age.encrypt(clear, file, public_keys)
        clear.seek(0)
        yield clear


def back_up(
    database: Database, path: Path, recipients: Sequence[str] = (), data_dir: Path | None = None
) -> None:
    """One consistent state, while the portal runs."""
    with backing_up(database, path, recipients, data_dir):
        pass
