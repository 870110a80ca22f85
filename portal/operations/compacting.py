"""Rewriting a database's files, so that they keep no bytes of what an upgrade replaced."""

from portal.errors import Refusal
from portal.models.database import Database


def compact(database: Database) -> None:
    if not database.is_sqlite:
        with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as server:
            # The planner's statistics hold samples of each column too.
            server.exec_driver_sql("VACUUM (FULL, ANALYZE) users, sign_ins")
        return
    with database.engine.connect() as connection:
        cursor = connection.connection.cursor()  # the driver's own, which begins no transaction
        cursor.execute("VACUUM")
        cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        [(is_busy, *_)] = cursor.fetchall()
    if is_busy:
        raise Refusal("Another process is using the database. Stop it, and run this again.")
