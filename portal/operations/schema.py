"""The database's version and guards, and bringing them up to this program's."""

from collections.abc import Callable
from importlib.resources import files

import sqlalchemy as sa
from alembic import command
from alembic.config import Config as AlembicConfig
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.orm import Session

from migrations import guards
from portal.errors import Refusal
from portal.models import AuditEvent, Base, Sealed
from portal.models.database import Database, Writing

SCRIPTS = str(files("migrations"))


def table_of(model: type[Base]) -> sa.Table:
    return Base.metadata.tables[model.__tablename__]


def sealed_tables() -> dict[str, sa.Table]:
    models = (mapper.class_ for mapper in Base.registry.mappers)
    names = sorted(model.__tablename__ for model in models if issubclass(model, Sealed))
    return {name: Base.metadata.tables[name] for name in names}


def guarded_tables() -> list[str]:
    return [AuditEvent.__tablename__, *sealed_tables()]


def unguarded_tables(connection: sa.Connection) -> list[str]:
    return [table for table in guarded_tables() if not guards.in_force(connection, table)]


def _alembic() -> AlembicConfig:
    config = AlembicConfig()
    config.set_main_option("script_location", SCRIPTS.replace("%", "%%"))
    return config


def stored_version(database: Database) -> str | None:
    with database.engine.connect() as connection:
        return MigrationContext.configure(connection).get_current_revision()


def is_current(database: Database) -> bool:
    """Refuses a database that is empty, or newer than this program."""
    scripts = ScriptDirectory.from_config(_alembic())
    version = stored_version(database)
    if version is None:
        raise Refusal("The database is empty. Run `cpcp init` first.")
    if version not in {script.revision for script in scripts.walk_revisions()}:
        raise Refusal(
            f"The database (version {version}) was made by a newer CPCP. Install that release."
        )
    return version == scripts.get_current_head()


def require_current(database: Database) -> None:
    if not is_current(database):
        raise Refusal("The database is from an earlier release. Run `cpcp upgrade` first.")


def _record_counts(connection: sa.Connection) -> dict[str, int]:
    there = set(sa.inspect(connection).get_table_names())
    return {
        table: connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar_one()
        for table in guarded_tables()
        if table in there
    }


def migrate_in(connection: sa.Connection) -> None:
    """Inside the caller's transaction."""
    if connection.dialect.name != "sqlite":
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise Refusal(f"The database’s encoding is {encoding}. Make one that uses UTF8.")
    config = _alembic()
    before = _record_counts(connection)
    config.attributes["connection"] = connection
    command.upgrade(config, "head")
    after = _record_counts(connection)
    for table, count in before.items():
        if after.get(table, -1) < count:
            raise Refusal(f"The upgrade would lose records from {table}. Nothing was changed.")
    for table in guarded_tables():
        if table not in after:
            raise Refusal(f"The table {table} is missing. Nothing was changed.")
    guards.install(connection, guarded_tables())


def _refuse_orphans(connection: sa.Connection) -> None:
    if orphan := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
        table, row, *_ = orphan
        raise Refusal(f"Row {row} of {table} refers to nothing. Nothing was changed.")


def migrate(database: Database, then: Callable[[Session], None] | None = None) -> None:
    """All or nothing, including `then`."""
    with database.writer.connect() as connection:
        if database.is_sqlite:
            # With them on, rebuilding a table would delete or orphan its children.
            connection.connection.cursor().execute("PRAGMA foreign_keys=OFF")
        try:
            with connection.begin():
                migrate_in(connection)
                if then:
                    with Writing(connection, expire_on_commit=False) as db:
                        then(db)
                        db.flush()
                if database.is_sqlite:
                    _refuse_orphans(connection)
        finally:
            connection.invalidate()
