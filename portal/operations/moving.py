"""Moving an installation from SQLite to PostgreSQL."""

from contextlib import closing

from portal.config import Config
from portal.errors import Refusal
from portal.models.database import Database
from portal.operations import copying, freezing, installation, schema
from portal.operations.verification import verify_in


def move(config: Config, url: str) -> None:
    """The copy is kept only if it verifies. The old file then refuses every write."""
    if not url.startswith(("postgresql://", "postgresql+psycopg://")):
        raise Refusal("Give the new database as postgresql://user@host/name.")
    if installation.sqlite_file(config) is None:
        raise Refusal("This installation is already on PostgreSQL.")
    with (
        closing(installation.existing_database(config)) as source,
        closing(Database(url)) as target,
    ):
        schema.require_current(source)
        # The old file is locked throughout, so nothing is accepted there after it was copied.
        # It is frozen last: a crash before that leaves the installation working where it was.
        with source.write() as old:
            with target.write() as new:
                copying.copy_installation(old.connection(), new.connection())
                if faults := verify_in(new.connection()).faults:
                    raise Refusal(f"Nothing was moved: the records do not agree. {faults[0]}")
                installation.record_event(new, config, "installation.moved")
            freezing.freeze(old.connection())
    installation.prepare_folder(config.data_dir, {"database_url": url})
