import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from portal.errors import Refusal
from portal.models import Base
from portal.models.base import Instant
from portal.models.database import Database, checkpoints_can_race
from portal.operations import installation, schema
from portal.operations.verification import verify_database
from tests.operations.builders import (
    add_migration,
    contents,
    needs_postgresql,
    run_sql,
    sqlite_only,
    tamper,
)


def refused():
    return pytest.raises((sqlite3.Error, sa.exc.DBAPIError), match="never changed")


def test_the_migrations_make_what_the_models_describe(portal):
    with portal.database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": True})
        assert compare_metadata(context, Base.metadata) == []


def fill(database, table):
    """A row of any kind, for a table that a week's history leaves empty."""
    samples = {sa.Boolean: "false", sa.Date: "'2026-01-01'", Instant: "'2026-01-01 00:00:00'"}
    needed = [column for column in table.c if not column.nullable]
    values = ", ".join(samples.get(type(column.type), "'1'") for column in needed)
    names = ", ".join(f'"{column.name}"' for column in needed)
    tamper(database, f"INSERT INTO {table.name} ({names}) VALUES ({values})")


def test_the_database_refuses_to_change_remove_or_replace_any_sealed_record(agency):
    database = agency.portal.database
    assert {"audit_events", "submissions", "publications"} <= set(schema.guarded_tables())
    for table in schema.guarded_tables():
        if not run_sql(database, f"SELECT id FROM {table}"):
            fill(database, Base.metadata.tables[table])
        statements = [f"UPDATE {table} SET id = id", f"DELETE FROM {table}"]
        if database.is_sqlite:
            statements.append(f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}")
        else:
            statements += [
                f"TRUNCATE {table} CASCADE",
                f"INSERT INTO {table} SELECT * FROM {table} ON CONFLICT (id) DO UPDATE SET id = 0",
            ]
        for statement in statements:
            with refused():
                run_sql(database, statement)


@sqlite_only
def test_a_record_cannot_be_replaced_through_another_of_its_unique_keys(agency):
    with refused():
        run_sql(agency.portal.database, "REPLACE INTO retractions (publication_id) VALUES (1)")


def test_a_later_migration_that_rebuilds_tables_keeps_data_and_triggers(
    agency, monkeypatch, tmp_path
):
    database = agency.portal.database
    before = contents(database)
    add_migration(
        monkeypatch,
        tmp_path,
        "for table in ('submission_versions', 'calculations', 'audit_events', 'users'):",
        "    with op.batch_alter_table(table, recreate=RECREATE) as batch:".replace(
            "RECREATE", "'always'" if database.is_sqlite else "'auto'"
        ),
        "        batch.add_column(sa.Column('extra', sa.Text()))",
    )
    assert not schema.is_current(database)
    schema.migrate(database)
    assert run_sql(database, "SELECT DISTINCT extra FROM submission_versions") == [(None,)]
    assert contents(database) == before
    assert verify_database(database).faults == []
    with refused():
        run_sql(database, "DELETE FROM calculations")
    with pytest.raises(sa.exc.IntegrityError), database.write() as db:
        db.execute(sa.text("UPDATE windows SET product_id = 99"))


@pytest.mark.parametrize(
    "ending",
    [
        "op.execute('SELECT * FROM no_such_table')",
        "op.execute('UPDATE windows SET product_id = 99')",
        "op.drop_table('retractions')",
    ],
)
def test_a_migration_that_fails_or_loses_records_changes_nothing(
    agency, monkeypatch, tmp_path, ending
):
    database = agency.portal.database
    before, version = contents(database), schema.stored_version(database)
    with monkeypatch.context() as later:
        first = "with op.batch_alter_table('decisions') as batch: batch.drop_column('who')"
        add_migration(later, tmp_path, first, ending)
        with pytest.raises((Refusal, sa.exc.DBAPIError)):
            schema.migrate(database)
    assert (contents(database), schema.stored_version(database)) == (before, version)
    assert verify_database(database).faults == []


@needs_postgresql
def test_a_database_that_cannot_hold_every_name_is_refused(config):
    server = sa.make_url(config.database)
    name = f"{server.database}_latin"
    with closing(Database(config.database)) as own, own.engine.connect() as connection:
        run = connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql
        run(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'")
        latin = Database(server.set(database=name).render_as_string(hide_password=False))
        try:
            with pytest.raises(Refusal, match="encoding is LATIN1"):
                schema.migrate(latin)
        finally:
            run(f"DROP DATABASE {name} WITH (FORCE)")


@sqlite_only
def test_a_folder_may_have_any_name(tmp_path):
    folder = tmp_path / "50% of a?b #1 %41 é"
    installation.create(installation.prepare_folder(folder, {})).database.close()
    assert [path.parent for path in tmp_path.rglob("*.db")] == [folder]


def test_the_releases_of_sqlite_with_the_checkpoint_bug_are_known():
    assert all(map(checkpoints_can_race, [(3, 40, 1), (3, 44, 5), (3, 45, 9), (3, 51, 2)]))
    assert not any(map(checkpoints_can_race, [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 52, 0)]))
