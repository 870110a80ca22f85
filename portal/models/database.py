"""Connections and transactions, set up so that both databases lose nothing."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.models.base import Base

_WAIT_SECONDS = 30
_PRAGMAS = ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "recursive_triggers=ON")


class Database:
    def __init__(self, url: str) -> None:
        self.is_sqlite = url.startswith("sqlite")
        # Parameters are hidden so that no error message puts figures or names in a log.
        shared = {"hide_parameters": True, "pool_size": 10, "max_overflow": 30}
        self._turn: AbstractContextManager[Any] = nullcontext()
        if self.is_sqlite:
            self.engine = sa.create_engine(url, connect_args={"timeout": _WAIT_SECONDS}, **shared)
            sa.event.listen(self.engine, "connect", _prepare_sqlite)
            sa.event.listen(self.engine, "begin", _begin_sqlite)
            self._reader = self.engine
            # SQLite's writers poll for its lock, so this process's own queue up here. It also
            # keeps a checkpoint from racing a write, which SQLite before 3.51.3 can get wrong.
            self._turn = threading.Lock()
        else:
            self.engine = _postgresql_engine(url, shared)
            self._reader = self.engine.execution_options(isolation_level="REPEATABLE READ")
        self._writer = self.engine.execution_options(writes=True)

    def read(self) -> Session:
        """A session that sees one consistent state. Close it after use."""
        return Session(self._reader, expire_on_commit=False, autoflush=False)

    @contextmanager
    def write(self) -> Iterator[Session]:
        with self._turn, Session(self._writer, expire_on_commit=False) as session, session.begin():
            yield session

    def close(self) -> None:
        self.engine.dispose()


def _postgresql_engine(url: str, shared: dict[str, Any]) -> sa.Engine:
    try:
        return sa.create_engine(
            sa.make_url(url).set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            connect_args={"connect_timeout": 10},
            **shared,
        )
    except ImportError:
        raise Refusal("PostgreSQL needs its driver: install cpcp[postgresql].") from None
    except (ValueError, sa.exc.ArgumentError):
        raise Refusal("Bad setting. CPCP_DATABASE_URL is not a valid URL.") from None


def _prepare_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # transactions are begun below, not by the driver
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: sa.Connection) -> None:
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")


def insert_new(session: Session, model: type[Base], rows: list[dict[str, Any]]) -> None:
    """Insert the rows whose unique keys are not there yet."""
    if rows:
        insert = sqlite.insert if session.get_bind().dialect.name == "sqlite" else postgresql.insert
        table = Base.metadata.tables[model.__tablename__]
        session.execute(insert(table).on_conflict_do_nothing(), rows)
