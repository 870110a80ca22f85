"""Triggers with which the database itself refuses to change or remove a record.

Rebuilding a table on SQLite drops its triggers, so every upgrade ends by putting them all back.
"""

from collections.abc import Iterable

import sqlalchemy as sa
from alembic import op

_MESSAGE = "records are added, never changed or removed"
_REFUSE = f"BEGIN RAISE EXCEPTION '{_MESSAGE}'; END"
# 58 is "before each update, delete or truncate"; O and A are the ways of being switched on.
_IN_FORCE = sa.text(
    "SELECT count(*) FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid "
    "WHERE tgrelid = to_regclass(:table) AND tgtype = 58 AND tgenabled IN ('O', 'A') "
    "AND tgqual IS NULL AND tgattr = '' AND trim(prosrc) = :source"
)


def _sqlite_triggers(connection: sa.Connection, table: str) -> dict[str, str]:
    # INSERT OR REPLACE deletes without firing a delete trigger, unless the connection has asked
    # for recursive triggers. So an insert that would collide is refused as well.
    unique = sa.inspect(connection).get_indexes(table, include_auto_indexes=True)
    keys = {("id",), *(tuple(index["column_names"]) for index in unique if index["unique"])}
    same = (" AND ".join(f'"{name}" = NEW."{name}"' for name in key) for key in sorted(keys))
    collides = " OR ".join(f"EXISTS (SELECT 1 FROM {table} WHERE {match})" for match in same)
    moments = {
        "update": f"UPDATE ON {table}",
        "delete": f"DELETE ON {table}",
        "replace": f"INSERT ON {table} WHEN {collides}",
    }
    return {
        f"{table}_no_{act}": f"CREATE TRIGGER {table}_no_{act} BEFORE {moment} "
        f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
        for act, moment in moments.items()
    }


def install(connection: sa.Connection, tables: Iterable[str]) -> None:
    run = connection.exec_driver_sql
    if connection.dialect.name == "sqlite":
        for table in tables:
            for name, statement in _sqlite_triggers(connection, table).items():
                run(f"DROP TRIGGER IF EXISTS {name}")
                run(statement)
        return
    run(
        "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ {_REFUSE} $$"
    )
    for table in tables:
        run(f"DROP TRIGGER IF EXISTS {table}_no_change ON {table}")
        run(
            f"CREATE TRIGGER {table}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE "
            f"ON {table} FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )


def in_force(connection: sa.Connection, table: str) -> bool:
    """By what the triggers do: one of the right name may have been emptied or switched off."""
    if connection.dialect.name == "sqlite":
        stored = connection.exec_driver_sql("SELECT sql FROM sqlite_master WHERE type = 'trigger'")
        return set(stored.scalars()) >= set(_sqlite_triggers(connection, table).values())
    return bool(connection.scalar(_IN_FORCE, {"table": table, "source": _REFUSE}))


def guard(*tables: str) -> None:
    """For use in a migration."""
    install(op.get_bind(), tables)
