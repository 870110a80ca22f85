import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from portal.models import NightlyBackup, Stage, User
from portal.operations import trial_restore
from scheduler import process
from scheduler.nightly import back_up_if_due
from tests.operations.builders import contents, cpcp, new_identity, tamper
from tests.processes import until
from tests.scheduler.builders import reconfigured
from tests.web.browser import Site


@pytest.fixture
def shelf(tmp_path):
    return tmp_path / "disk" / "shelf"


@pytest.fixture
def settings(shelf):
    shelf.parent.mkdir()
    return {"backup_dir": str(shelf), "backup_keep_nights": 2, "backup_keep_months": 2}


@pytest.fixture
def trial(monkeypatch):
    """Stands in for the trial, which takes seconds, where a test is about many nights."""

    def trial(*_):
        return trial.finds()

    trial.finds = lambda: None
    monkeypatch.setattr(trial_restore, "first_fault", trial)
    return trial


def run_at(agency, moment):
    agency.go(datetime.fromisoformat(f"2026-{moment}").replace(tzinfo=UTC), tick=False)
    back_up_if_due(agency.portal)


def days_on(shelf):
    return sorted(path.name[12:16] for path in shelf.glob("nightly-2026*"))


def warnings(agency):
    with agency.portal.database.write() as db:  # so that one code serves for each look
        db.execute(update(User).values(totp_step=None))
    board = Site(agency.portal)(agency.admin).get("/admin/")
    return [said.text for said in board.soup.select(".notice.bad") if "backup" in said.text]


def test_schedulers_make_one_encrypted_backup_between_them_and_its_trial_touches_nothing(
    agency, config, shelf, tmp_path, monkeypatch
):
    agency.product()
    recipients = [new_identity(tmp_path / "key")]
    portal = agency.portal = reconfigured(agency.portal, backup_recipients=recipients)
    agency.go(datetime(2026, 4, 1, 2, tzinfo=UTC), tick=False)
    before = contents(portal.database)
    kept = {path: path.read_bytes() for path in config.keys_folder.iterdir()}
    with monkeypatch.context() as live, ThreadPoolExecutor(3) as schedulers:
        live.setenv("CPCP_DATABASE_URL", config.database)
        live.setenv("CPCP_KEYS_DIR", str(tmp_path / "live keys"))
        list(schedulers.map(back_up_if_due, [portal] * 3))
    (made,) = shelf.iterdir()
    assert made.name == "nightly-20260401T020000Z.zip.age"
    assert made.read_bytes().startswith(b"age-encryption.org/v1\n")
    assert [row.is_good for row in agency.all(NightlyBackup)] == [True]
    assert contents(portal.database) | {"nightly_backups": []} == before
    assert {path: path.read_bytes() for path in config.keys_folder.iterdir()} == kept
    assert ((tmp_path / "live keys").exists(), [*config.data_dir.glob(".*")]) == (False, [])
    done = cpcp("restore", made, "--identity", tmp_path / "key", "--data-dir", tmp_path / "second")
    assert done.exit_code == 0, done.output


def test_a_backup_that_does_not_verify_is_kept_and_the_board_says_so(agency, shelf):
    tamper(agency.portal.database, "UPDATE users SET role = 'auditor' WHERE id = 2")
    run_at(agency, "04-01 02:00")
    run_at(agency, "04-01 09:00")
    assert days_on(shelf) == ["0401"]
    failed, none = warnings(agency)
    assert "failed: Its trial restore failed. Its records do not agree." in failed
    assert none == "There is no good nightly backup yet."


def test_stopping_ends_the_trial_and_the_night_is_tried_again(agency, config):
    stopping = threading.Event()
    stopping.set()
    back_up_if_due(agency.portal, stopping)
    (row,) = agency.all(NightlyBackup)
    assert row.error == "Its trial restore was stopped before the end."
    assert row.next_try_at == agency.now + timedelta(hours=1)
    assert [*config.data_dir.glob(".*")] == []


def test_each_night_begins_at_its_hour_and_a_missed_one_is_made_up_once(agency, shelf, trial):
    for moment in ("04-01 15:00", "04-02 01:59", "04-02 02:00", "04-02 23:00", "04-06 11:00"):
        run_at(agency, moment)
    run_at(agency, "04-06 11:01")
    started = [f"{row.started_at:%d %H:%M}" for row in agency.all(NightlyBackup)]
    assert started == ["01 15:00", "02 02:00", "06 11:00"]


def test_a_failure_is_shown_and_tried_again_after_an_hour_and_a_kill_after_six(
    agency, shelf, trial
):
    def killed():
        raise SystemExit

    shelf.parent.rmdir()
    run_at(agency, "04-01 02:00")
    assert "failed: It could not be written: No such file or directory." in warnings(agency)[0]
    shelf.parent.mkdir()
    run_at(agency, "04-01 02:59")
    assert not shelf.exists()
    trial.finds = killed
    with pytest.raises(SystemExit):
        run_at(agency, "04-01 03:00")
    trial.finds = lambda: None
    run_at(agency, "04-01 08:59")
    run_at(agency, "04-01 09:00")
    assert [row.is_good for row in agency.all(NightlyBackup)] == [False, False, True]
    assert warnings(agency) == []


def test_retention_keeps_the_latest_and_each_months_first_and_only_deletes_its_own(
    agency, shelf, trial
):
    for day in ("04-29", "04-30", "05-01"):
        run_at(agency, f"{day} 02:00")
    (shelf / "nightly-20260101T020000Z.zip").write_text("Someone else's.")
    (shelf / "nightly-20260430T020000Z.zip").write_text("Put here in place of ours.")
    for day in ("05-02", "05-03", "05-04"):
        run_at(agency, f"{day} 02:00")
    assert days_on(shelf) == ["0101", "0429", "0430", "0501", "0503", "0504"]
    run_at(agency, "06-01 02:00")
    assert days_on(shelf) == ["0101", "0430", "0501", "0504", "0601"]


def test_failed_backups_never_displace_the_last_good_one_that_is_there(agency, shelf, trial):
    agency.portal = reconfigured(agency.portal, backup_keep_nights=1, backup_keep_months=0)
    for day in ("04-01", "04-02"):
        run_at(agency, f"{day} 02:00")
    trial.finds = lambda: "It is damaged."
    for day in ("04-03", "04-04", "09-05"):
        run_at(agency, f"{day} 02:00")
    assert days_on(shelf) == ["0402", "0905"]


def test_the_board_warns_of_an_old_backup_and_of_none_set_up_except_in_the_demo(agency, trial):
    run_at(agency, "04-01 02:00")
    agency.go(timedelta(hours=30), tick=False)
    assert warnings(agency) == []
    agency.go(timedelta(minutes=1), tick=False)
    (old,) = warnings(agency)
    assert old.startswith("The last good backup is old: it is from")
    assert "1 Apr" in old
    agency.portal = reconfigured(agency.portal, backup_dir=None)
    assert warnings(agency)[0].startswith("No nightly backup is set up.")
    agency.portal = replace(agency.portal, invented=True)
    assert warnings(agency) == []


def test_without_a_data_folder_the_trial_is_made_in_the_temporary_one(
    agency, tmp_path, monkeypatch
):
    places = []
    monkeypatch.setattr(trial_restore, "first_fault", lambda _, place, __: places.append(place))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    back_up_if_due(reconfigured(agency.portal, data_dir=tmp_path / "none"))
    assert places == [tmp_path]


def test_a_backup_that_hangs_delays_no_close(agency, trial, monkeypatch):
    monkeypatch.setattr(process, "RECONCILE_SECONDS", 0.1)
    window, entered, released = agency.window(agency.product()), *(threading.Event() for _ in "ab")

    def hangs():
        entered.set()
        released.wait()

    trial.finds = hangs
    stop = process.start(agency.portal)
    try:
        until(entered.is_set)
        agency.go(window.closes_at, tick=False)
        until(lambda: agency.fresh(window).stage == Stage.CHECKED)
    finally:
        released.set()
        stop()
