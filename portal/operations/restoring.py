"""Making an installation from a backup."""

import shutil
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO
from zipfile import BadZipFile, ZipFile

from sqlalchemy import delete, update
from sqlalchemy.orm import Session

from portal import age, keys
from portal.clock import system_clock
from portal.config import Config, sqlite_url
from portal.errors import Refusal
from portal.models import AccountLink, NightlyBackup, SignIn, User
from portal.models.database import Database
from portal.models.tokens import Token
from portal.operations import copying, installation, keeping_seeds, schema
from portal.operations.backups import MEMBER
from portal.operations.compacting import compact
from portal.operations.files import whole_file
from portal.operations.keeping_keys import has_another_key, provide_key
from portal.operations.scratch import scratch_folder
from portal.operations.verification import Report, verify_database
from portal.workflow.audit import heads


@dataclass(frozen=True)
class Misfits:
    """Where the keys that were found did not fit the backup."""

    lost_seeds: list[User]  # those who must set up their authenticator app again
    another_signing_key: bool = False
    cannot_sign: str | None = None  # why not


@dataclass(frozen=True)
class Restored:
    report: Report
    misfits: Misfits


def _unpack(packed: IO[bytes], name: str, path: Path) -> None:
    try:
        with ZipFile(packed) as archive, archive.open(MEMBER) as member, path.open("wb") as file:
            shutil.copyfileobj(member, file)
    except (BadZipFile, KeyError, EOFError, RuntimeError, zlib.error):
        raise Refusal(f"{name} is not a CPCP backup, or is damaged.") from None


def _end_what_was_live(db: Session) -> None:
    # Any of these may have been ended or used since the backup was made.
    db.execute(delete(SignIn))
    db.execute(delete(AccountLink))
    db.execute(update(Token).where(Token.revoked_at.is_(None)).values(revoked_at=system_clock()))
    # Those files are the old installation's, so this one must never delete them.
    db.execute(delete(NightlyBackup))


def _make_ready(path: Path, config: Config) -> Misfits:
    with closing(Database(sqlite_url(path))) as database:
        if not schema.is_current(database):
            installation.migrate(database, config)
            compact(database)
        with database.write() as db:
            if not installation.has_whole_log(db):
                _end_what_was_live(db)
                return Misfits([])  # with no event to seal it, a reset would look like tampering
            with installation.acting(db, config) as act:
                _end_what_was_live(db)
                is_another = has_another_key(act)
                provide_key(act, restoring=True)
                lost = keeping_seeds.reset_lost_seeds(act)
                act.record("installation.restored")
                return Misfits(lost, is_another, heads.obstacle(db, config, None))


def _to_file(packed: IO[bytes], name: str, config: Config, path: Path) -> Misfits:
    # SQLite would play a leftover log into the restored file.
    for taken in (path, Path(f"{path}-wal"), Path(f"{path}-journal")):
        if taken.exists():
            raise Refusal(f"{taken} already exists. Restore into a new folder.")
    with whole_file(path) as draft:
        _unpack(packed, name, draft)
        return _make_ready(draft, config)


def _to_server(packed: IO[bytes], name: str, config: Config) -> Misfits:
    with closing(Database(config.database)) as target:
        with target.read() as db:
            copying.refuse_unless_empty(db.connection())
        with scratch_folder(config.data_dir) as folder:
            _unpack(packed, name, folder / MEMBER)
            misfits = _make_ready(folder / MEMBER, config)
            source = Database(sqlite_url(folder / MEMBER))
            with closing(source), source.read() as old, target.write() as new:
                copying.copy_installation(old.connection(), new.connection())
    return misfits


def restore_from(packed: IO[bytes], name: str, config: Config) -> Restored:
    """From an open zip, into a data folder that exists."""
    if path := installation.sqlite_file(config):
        misfits = _to_file(packed, name, config, path)
    else:
        misfits = _to_server(packed, name, config)
    with closing(Database(installation.prepare_folder(config.data_dir, {}).database)) as database:
        return Restored(verify_database(database), misfits)


@contextmanager
def _folder_kept_on_success(data_dir: Path) -> Iterator[None]:
    new = [folder for folder in (data_dir, *data_dir.parents) if not folder.exists()]
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        yield
    except BaseException:
        with suppress(OSError):
            for folder in new:
                folder.rmdir()
        raise


def restore(backup: Path, data_dir: Path, key_files: Sequence[Path] = ()) -> Restored:
    """Into a database that does not exist yet, or an empty PostgreSQL one.

    Records that do not verify are restored too, and reported: they may be the only copy.
    """
    config = installation.planned_config(data_dir)
    keys.refuse_damaged(config)
    identities = [identity for path in key_files for identity in age.read_identities(path)]
    with backup.open("rb") as file, _folder_kept_on_success(data_dir), ExitStack() as opened:
        if not age.is_encrypted(file):
            return restore_from(file, str(backup), config)
        if not identities:
            raise Refusal(f"{backup} is encrypted. Name the file of its key with --identity.")
        clear = opened.enter_context(TemporaryFile(dir=data_dir))
        age.decrypt(file, clear, identities)
        return restore_from(clear, str(backup), config)
