"""Making a SQLite file refuse every write, even from a process that already has it open."""

import sqlalchemy as sa

from portal.models import Base
from portal.models.database import Database

MOVED = "this installation has moved to PostgreSQL"


def freeze(connection: sa.Connection) -> None:
    for table in Base.metadata.tables:
        for act in ("insert", "update", "delete"):
            connection.exec_driver_sql(
                f"CREATE TRIGGER {table}_moved_{act} BEFORE {act} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{MOVED}'); END"
            )


def is_frozen(database: Database) -> bool:
    if not database.is_sqlite:
        return False
    with database.engine.connect() as connection:
        query = "SELECT 1 FROM sqlite_master WHERE name = 'installation_moved_update'"
        return connection.exec_driver_sql(query).first() is not None
