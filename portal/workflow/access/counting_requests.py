"""The limit on each token's requests. It holds across processes, and never waits for an act."""

import threading
import weakref
from collections.abc import Collection
from datetime import datetime, timedelta
from pathlib import Path

from sqlalchemy import select

from portal.config import sqlite_url
from portal.models import Base
from portal.models.database import Database, insert_new
from portal.models.tokens import Usage
from portal.workflow.access.throttling import Throttled

PER_MINUTE = 300
_MINUTE = timedelta(minutes=1)
_OPENING = threading.Lock()
_USAGE_FILES: weakref.WeakKeyDictionary[Database, Database] = weakref.WeakKeyDictionary()


def _usage_database(database: Database) -> Database:
    """A SQLite file has one lock for all writers, so counting there would take the chain's."""
    if not database.is_sqlite:
        return database
    with _OPENING:
        if database not in _USAGE_FILES:
            beside = Database(sqlite_url(Path(f"{database.engine.url.database}-usage")))
            with beside.write() as db:
                Base.metadata.tables[Usage.__tablename__].create(db.connection(), checkfirst=True)
            weakref.finalize(database, beside.close)
            _USAGE_FILES[database] = beside
        return _USAGE_FILES[database]


def count_request(database: Database, token_hash: str, now: datetime) -> None:
    with _usage_database(database).write() as db:
        insert_new(db, Usage, [{"token_hash": token_hash, "since": now, "requests": 0}])
        own = select(Usage).where(Usage.token_hash == token_hash)
        usage = db.scalars(own.with_for_update()).one()
        # Either way, so that a clock that is put back shuts nobody out.
        if abs(now - usage.since) >= _MINUTE:
            usage.since = now
            usage.requests = 0
        if usage.requests >= PER_MINUTE:
            raise Throttled(usage.since + _MINUTE - now)
        usage.requests += 1


def last_used(database: Database, token_hashes: Collection[str]) -> dict[str, datetime]:
    """To within a minute."""
    if not token_hashes:
        return {}
    with _usage_database(database).read() as db:
        rows = db.scalars(select(Usage).where(Usage.token_hash.in_(token_hashes)))
        return {row.token_hash: row.since for row in rows}
