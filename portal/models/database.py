"""Connections and transactions, set up so that both databases lose nothing."""

import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.models.base import Base
from portal.models.turns import Turns

M = TypeVar("M", bound=Base)

_WAIT_SECONDS = 30
_GIVE_WAY_SECONDS = 0.1
_PRAGMAS = (
    "journal_mode=WAL",
    "synchronous=FULL",
    "foreign_keys=ON",
    "recursive_triggers=ON",
    "secure_delete=ON",  # or what was removed would live on in the file, and in its backups
    "cache_size=-500",  # kB for each of many connections, and any write empties it
)
# Each end notices within about a minute that the other has gone. Otherwise a host that died in
# the middle of an act would hold up everyone else's for hours.
_CONNECTION = {
    "client_encoding": "utf8",
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
_SESSION = (
    f"SET lock_timeout = '{_WAIT_SECONDS}s'; SET tcp_keepalives_idle = 30; "
    "SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"
)


class Writing(Session):
    """A class of its own, so that what listens to its changes costs readers nothing."""


class Database:
    def __init__(self, url: str) -> None:
        self.is_sqlite = url.startswith("sqlite")
        # Parameters are hidden so that no error message puts figures or names in a log.
        kept = 20 if self.is_sqlite else 12  # the server's threads, and the scheduler's
        shared = {"hide_parameters": True, "pool_size": kept, "max_overflow": 40 - kept}
        self._turn: Callable[[], AbstractContextManager[Any]] = nullcontext
        if self.is_sqlite:
            self.engine = sa.create_engine(url, connect_args={"timeout": _WAIT_SECONDS}, **shared)
            sa.event.listen(self.engine, "connect", _prepare_sqlite)
            # Not by an event: one on the engine slows every statement of every reader.
            self.engine.dialect.do_begin = _begin_reading  # type: ignore[method-assign]
            self._reader = self.engine
            self._turn = Turns(Path(self.engine.url.database or ""), _WAIT_SECONDS).take
        else:
            self.engine = _postgresql_engine(url, shared)
            sa.event.listen(self.engine, "connect", _prepare_postgresql)
            self._reader = self.engine.execution_options(isolation_level="REPEATABLE READ")
        self.writer = self.engine.execution_options()
        if self.is_sqlite:
            sa.event.listen(self.writer, "begin", _begin_writing)
        self._writing: list[None] = []  # one for each thread; unlike a count, it needs no lock

    def read(self) -> Session:
        """A session that sees one consistent state. Close it after use."""
        return Session(self._reader, expire_on_commit=False, autoflush=False)

    @contextmanager
    def queueing(self) -> Iterator[None]:
        """Count this thread among those that wait to write."""
        self._writing.append(None)
        try:
            yield
        finally:
            self._writing.pop()

    @contextmanager
    def write(self) -> Iterator[Session]:
        db = Writing(self.writer, expire_on_commit=False)
        with self.queueing(), self._turn(), db, db.begin():
            yield db

    def give_way(self) -> None:
        """Between the steps of a long job: pause if writers are queueing, as they do in a rush."""
        if len(self._writing) > 1:
            time.sleep(_GIVE_WAY_SECONDS)

    def close(self) -> None:
        self.engine.dispose()


def _postgresql_engine(url: str, shared: dict[str, Any]) -> sa.Engine:
    try:
        address = sa.make_url(url).set(drivername="postgresql+psycopg")
        return sa.create_engine(
            address,
            pool_pre_ping=True,
            connect_args={k: v for k, v in _CONNECTION.items() if k not in address.query},
            **shared,
        )
    except ImportError:
        raise Refusal("PostgreSQL needs its driver: install cpcp[postgresql].") from None
    except (ValueError, sa.exc.ArgumentError):
        raise Refusal("Bad setting. CPCP_DATABASE_URL is not a valid URL.") from None


def _prepare_postgresql(connection: Any, _record: object) -> None:
    connection.execute(_SESSION)
    connection.commit()


def _prepare_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # transactions are begun below, not by the driver
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


def _begin_reading(dbapi_connection: Any) -> None:
    if not dbapi_connection.in_transaction:
        dbapi_connection.execute("BEGIN")


def _begin_writing(connection: sa.Connection) -> None:
    connection.exec_driver_sql("BEGIN IMMEDIATE")


def checkpoints_can_race(version: tuple[int, int, int] = sqlite3.sqlite_version_info) -> bool:
    """Whether this SQLite has the bug by which two writing processes can damage a file."""
    mended = {(3, 44): 6, (3, 50): 7}.get(version[:2])
    return version < (3, 51, 3) and (mended is None or version[2] < mended)


@cache
def _insert_if_new(dialect: str, table: str) -> sa.Insert:
    insert = sqlite.insert if dialect == "sqlite" else postgresql.insert
    return insert(Base.metadata.tables[table]).on_conflict_do_nothing()


def insert_new(session: Session, model: type[Base], rows: list[dict[str, Any]]) -> None:
    """Insert the rows whose unique keys are not there yet. Not for a sealed table."""
    if rows:
        connection = session.connection()
        connection.execute(_insert_if_new(connection.dialect.name, model.__tablename__), rows)


def rows_of(session: Session, query: sa.Executable, given: dict[str, Any]) -> Sequence[Any]:
    """For plain columns, on a path that every request takes: the session doubles their cost."""
    if session.autoflush:
        session.flush()
    return session.connection().execute(query, given).all()


def every_with_id(session: Session, model: type[M], ids: sa.Select[int]) -> list[M]:
    """By number. Only those that the session does not hold yet are read."""
    keys = sorted(session.scalars(ids))
    held = {key: session.identity_map.get(session.identity_key(model, key)) for key in keys}
    if missing := [key for key, row in held.items() if row is None]:
        [number] = model.__table__.primary_key
        rows = session.execute(sa.select(number, model).where(number.in_(missing)))
        held.update((key, row) for key, row in rows)
    return [row for row in held.values() if row is not None]
