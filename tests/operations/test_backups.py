import shutil
import threading
import zipfile
from contextlib import closing
from datetime import timedelta

import pytest
import sqlalchemy as sa
from sqlalchemy import delete

from portal.config import load_config
from portal.errors import Refusal
from portal.models import AccountLink, SignIn, Submission, User, Window
from portal.models.database import Database
from portal.operations import backups, installation, moving, restoring, schema
from portal.operations.verification import verify_database
from portal.workflow.access import tokens
from portal.workflow.access.issuing_tokens import make_token
from portal.workflow.access.sending_links import new_link
from portal.workflow.access.signing_in import start_session
from portal.workflow.acts import fetch
from tests.builders import point
from tests.operations.builders import (
    add_migration,
    contents,
    needs_postgresql,
    run_sql,
    tamper,
)

EITHER = ["sqlite", pytest.param("postgresql", marks=needs_postgresql)]


@pytest.fixture
def backup(database, tmp_path):
    backups.back_up(database, tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


@pytest.fixture
def folder_on(tmp_path, new_database):
    """A folder for a second installation."""

    def make(kind):
        if kind == "postgresql":
            installation.prepare_folder(tmp_path / "second", {"database_url": new_database()})
        return tmp_path / "second"

    return make


@pytest.fixture
def switch(agency):
    """Carry on with the same people and clock in another installation."""
    opened = []

    def to(folder):
        agency.portal = installation.open_portal(load_config(folder), agency.portal.clock)
        opened.append(agency.portal.database)
        return opened[-1]

    yield to
    for database in opened:
        database.close()


def assert_same_but_for_one_event(before, after, action):
    assert after["audit_events"].pop().action == action
    assert {**after, "installation": None} == {**before, "installation": None}


@pytest.mark.parametrize("kind", EITHER)
def test_a_restored_copy_holds_everything_verifies_and_carries_on(
    agency, database, tmp_path, folder_on, switch, kind
):
    (last_window,) = run_sql(database, "SELECT max(id) FROM windows")[0]
    with agency.portal.act() as act:
        act.db.execute(delete(Window).where(Window.id == last_window))
    before, head = contents(database), verify_database(database).head
    assert before["workbooks"][0].content.startswith(b"PK")
    backups.back_up(database, tmp_path / "backup.zip")
    shutil.copytree(agency.portal.config.keys_folder, (folder := folder_on(kind)) / "keys")
    report = restoring.restore(tmp_path / "backup.zip", folder).report
    assert (report.faults, report.recalculated) == ([], 2)
    restored = switch(folder)
    assert restored.is_sqlite == (kind == "sqlite")
    assert_same_but_for_one_event(before, contents(restored), "installation.restored")
    agency.week({agency.provider("Newcome"): ("830", "10")})
    report = verify_database(restored, [head])
    assert (report.faults, report.recalculated) == ([], 3)
    numbers = [window.id for window in agency.all(Window)]
    assert last_window not in numbers
    assert max(numbers) > last_window


def test_a_backup_made_during_submissions_has_all_that_came_before_it(
    agency, database, tmp_path, switch
):
    window, receipts, done = agency.window(), [], threading.Event()
    agency.go(window.opens_at)

    def submit():
        receipts.append(agency.submit(agency.contributors[0], window, point("800", "5")).receipt)

    def keep_submitting():
        while not done.is_set():
            submit()

    submit()
    writer = threading.Thread(target=keep_submitting)
    writer.start()
    try:
        given = set(receipts)
        backups.back_up(database, tmp_path / "busy.zip")
    finally:
        done.set()
        writer.join()
    assert restoring.restore(tmp_path / "busy.zip", tmp_path / "second").report.faults == []
    switch(tmp_path / "second")
    assert given <= {submission.receipt for submission in agency.all(Submission)}


def test_a_backup_is_private_and_has_no_secret_key(config, backup):
    assert backup.stat().st_mode & 0o777 == 0o600
    with zipfile.ZipFile(backup) as archive:
        packed = b"".join(map(archive.read, archive.namelist()))
    assert b"Aldgrove" in packed
    assert config.secret_key.get_secret_value().encode() not in packed


def test_restoring_revives_no_session_link_or_token_and_keeps_the_settings_it_finds(
    agency, database, tmp_path, switch
):
    with agency.portal.act() as act:
        user = fetch(act.db, User, agency.admin.id)
        start_session(act, user, complete=True)
        new_link(act, user, timedelta(days=1))
    secret = agency.do(agency.admin, make_token, "Ours", ["prices"])
    assert agency.ask(tokens.find_bearer, secret, agency.now)
    backups.back_up(database, tmp_path / "backup.zip")
    kept = installation.prepare_folder(tmp_path / "second", {"agency_name": "Kept"})
    restoring.restore(tmp_path / "backup.zip", kept.data_dir)
    switch(kept.data_dir)
    assert (agency.all(SignIn), agency.all(AccountLink), agency.portal.config) == ([], [], kept)
    assert agency.ask(tokens.find_bearer, secret, agency.now) is None


def test_nothing_is_overwritten(config, database, backup):
    before, packed = contents(database), backup.read_bytes()
    with pytest.raises(Refusal, match=r"already exists|not empty"):
        restoring.restore(backup, config.data_dir)
    with pytest.raises(Refusal, match="already exists"):
        backups.back_up(database, backup)
    assert (contents(database), backup.read_bytes()) == (before, packed)


def test_a_leftover_log_is_not_played_into_a_restored_file(backup, tmp_path):
    (tmp_path / "cpcp.db-wal").write_bytes(b"left over")
    with pytest.raises(Refusal, match=r"cpcp\.db-wal already exists"):
        restoring.restore(backup, tmp_path)


@pytest.mark.parametrize("kind", EITHER)
def test_a_damaged_backup_is_refused_and_a_good_one_then_restores(backup, folder_on, kind):
    good, folder = backup.read_bytes(), folder_on(kind)
    middle = len(good) // 2
    for bad in (b"", good[:middle], good[:middle] + bytes(64) + good[middle + 64 :]):
        backup.write_bytes(bad)
        with pytest.raises(Refusal, match="is damaged"):
            restoring.restore(backup, folder)
    assert {path.name for path in folder.glob("*")} <= {"cpcp.toml"}
    backup.write_bytes(good)
    assert restoring.restore(backup, folder).report.faults == []


def test_records_that_do_not_verify_are_restored_and_reported(database, tmp_path):
    tamper(database, "UPDATE submissions SET price = 1 WHERE id = 2")
    backups.back_up(database, tmp_path / "backup.zip")
    report = restoring.restore(tmp_path / "backup.zip", tmp_path / "second").report
    assert report.faults[0].startswith("Record 2 of submissions was altered")


def test_a_backup_is_upgraded_by_a_later_release_and_refused_by_an_earlier_one(
    backup, tmp_path, monkeypatch
):
    with monkeypatch.context() as later:
        add_migration(later, tmp_path, "op.add_column('users', sa.Column('extra', sa.Text()))")
        assert restoring.restore(backup, tmp_path / "second").report.faults == []
        with closing(Database(load_config(tmp_path / "second").database)) as upgraded:
            assert schema.stored_version(upgraded) == "later"
            backups.back_up(upgraded, tmp_path / "later.zip")
    with pytest.raises(Refusal, match="newer CPCP"):
        restoring.restore(tmp_path / "later.zip", tmp_path / "third")


@pytest.fixture
def on_sqlite(backup, tmp_path, switch):
    restoring.restore(backup, tmp_path / "old")
    return switch(tmp_path / "old")


@needs_postgresql
def test_a_move_keeps_the_chain_and_the_old_copy_takes_no_more(
    agency, on_sqlite, new_database, switch
):
    old, before, head = agency.portal, contents(on_sqlite), verify_database(on_sqlite).head
    moving.move(old.config, new_database())
    with pytest.raises(sa.exc.DBAPIError, match="moved to PostgreSQL"):
        agency.provider("Latecome")  # a process that was left running
    with pytest.raises(Refusal, match="is an old copy"):
        installation.open_portal(old.config)
    assert contents(on_sqlite) == before
    moved = switch(old.config.data_dir)
    assert (moved.is_sqlite, agency.portal.config.secret_key) == (False, old.config.secret_key)
    assert_same_but_for_one_event(before, contents(moved), "installation.moved")
    agency.week({agency.provider("Newcome"): ("830", "10")})
    report = verify_database(moved, [head])
    assert (report.faults, report.recalculated) == ([], 3)
    with pytest.raises(Refusal, match="already on PostgreSQL"):
        moving.move(agency.portal.config, new_database())


@needs_postgresql
def test_a_move_that_fails_leaves_both_databases_as_they_were(
    agency, config, on_sqlite, new_database
):
    old, empty = agency.portal.config, new_database()
    with pytest.raises(Refusal, match="not empty"):
        moving.move(old, config.database)
    tamper(on_sqlite, "UPDATE submissions SET price = '1' WHERE id = 2")
    with pytest.raises(Refusal, match="Record 2 of submissions was altered"):
        moving.move(old, empty)
    tamper(on_sqlite, "UPDATE submissions SET price = 'lots' WHERE id = 2")
    with pytest.raises(Refusal, match="A value in submissions cannot be read"):
        moving.move(old, empty)
    with closing(Database(empty)) as target, target.engine.connect() as connection:
        assert sa.inspect(connection).get_table_names() == []
    assert load_config(old.data_dir) == old
    assert agency.provider("Latecome")
