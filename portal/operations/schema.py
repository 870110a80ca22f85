"""The database's version, and bringing it up to this program's."""

from importlib.resources import files

from alembic import command
from alembic.config import Config as AlembicConfig
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from portal.errors import Refusal
from portal.models.database import Database


def _alembic() -> AlembicConfig:
    config = AlembicConfig()
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


def stored_version(database: Database) -> str | None:
    with database.engine.connect() as connection:
        return MigrationContext.configure(connection).get_current_revision()


def is_current(database: Database) -> bool:
    """Refuses a database that is empty, or newer than this program."""
    scripts, version = ScriptDirectory.from_config(_alembic()), stored_version(database)
    if version is None:
        raise Refusal("The database is empty. Run `cpcp init` first.")
    if version not in {script.revision for script in scripts.walk_revisions()}:
        raise Refusal(
            f"The database (version {version}) was made by a newer CPCP. Install that release."
        )
    return version == scripts.get_current_head()


def migrate(database: Database) -> None:
    """All or nothing."""
    config = _alembic()
    with database.engine.connect().execution_options(writes=True) as connection:
        if database.is_sqlite:
            # With them on, rebuilding a table would delete or orphan its children.
            connection.connection.cursor().execute("PRAGMA foreign_keys=OFF")
        try:
            with connection.begin():
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
                if database.is_sqlite:
                    for table, row, *_ in connection.exec_driver_sql("PRAGMA foreign_key_check"):
                        raise Refusal(f"Row {row} of {table} refers to nothing. Nothing changed.")
        finally:
            connection.invalidate()
