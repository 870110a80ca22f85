import errno
import json
import shutil

import pytest

from tests.operations.builders import (
    cpcp,
    drop_trigger,
    history,
    run_sql,
    sqlite_only,
    tamper,
)


def test_verify_passes_then_names_the_altered_record_before_the_missing_trigger(agency, config):
    history(agency)
    database, folder = agency.portal.database, ("--data-dir", config.data_dir)
    mark = "{}:{}".format(*run_sql(database, "SELECT head_id, head_hash FROM installation")[0])
    passed = cpcp("verify", *folder, "--head", mark.upper())
    assert passed.exit_code == 0
    assert passed.stdout.endswith(f"Prices recalculated: 2.\nAudit mark: {mark}\n")
    assert cpcp("verify", *folder, "--head", mark, "--head", f"3:{'a' * 64}").exit_code == 1
    tamper(database, "UPDATE submissions SET price = price + 1 WHERE id = 3")
    drop_trigger(database, "submissions")
    failed = cpcp("verify", *folder)
    first, second = failed.stdout.splitlines()
    assert (failed.exit_code, "do not agree" in failed.stderr) == (1, True)
    assert first.startswith("Record 3 of submissions was altered")
    assert "missing from: submissions." in second


@sqlite_only
def test_the_database_alone_is_enough_and_nothing_is_written(config):
    (config.data_dir / "cpcp.toml").unlink()
    shutil.rmtree(config.keys_folder)
    before = (config.data_dir / "cpcp.db").read_bytes()
    assert cpcp("verify", "--data-dir", config.data_dir).exit_code == 0
    assert [path.read_bytes() for path in config.data_dir.iterdir()] == [before]


@sqlite_only
def test_an_index_that_hides_rows_is_noticed(agency, config):
    run_sql(
        agency.portal.database,
        "PRAGMA writable_schema = ON",
        "UPDATE sqlite_master SET sql = replace(sql, '(at)', '(action)') "
        "WHERE name = 'ix_audit_events_at'",
    )
    assert "file is damaged" in cpcp("verify", "--data-dir", config.data_dir).stdout


@pytest.mark.parametrize(
    ("content", "said"),
    [(None, "no database at"), (b"", "is empty"), (b"not SQLite" * 99, "not a database")],
    ids=["none", "empty", "other"],
)
def test_a_folder_with_no_usable_database_never_passes(tmp_path, content, said):
    if content is not None:
        (tmp_path / "cpcp.db").write_bytes(content)
    result = cpcp("verify", "--data-dir", tmp_path)
    assert (result.exit_code, said in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("words", "said"),
    [(["--head", "12:abc"], "whole audit mark"), (["gone.json"], "gone.json: No such file")],
)
def test_bad_input_is_named(words, said):
    result = cpcp("verify", *words)
    assert (result.exit_code, said in result.stderr) == (1, True)


@pytest.fixture
def since(agency, config, tmp_path):
    """Verifies from a mark that was made after the first week. A second week has followed."""
    providers = history(agency)
    command = ("verify", "--data-dir", config.data_dir, "--since", tmp_path / "mark.json")
    assert cpcp(*command).stdout.startswith("All agree: ")
    agency.week(dict.fromkeys(providers, ("830", "100")))
    return lambda: cpcp(*command)


def test_from_a_mark_only_what_is_new_is_checked_and_the_mark_moves_on(since):
    first = since().stdout
    assert first.startswith("All agree since audit event ")
    assert "Prices recalculated: 1." in first
    assert "0 audit events and 0 records" in since().stdout


@pytest.mark.parametrize(
    ("meddling", "fault"),
    [
        ("UPDATE submissions SET price = 1 WHERE id = 7", "Record 7 of submissions was altered"),
        ("DELETE FROM submissions WHERE id = 1", "submissions has 7 records, and should have 8"),
        (
            "INSERT INTO submissions (id, submission_id, key, type, price) "
            "VALUES (99, 1, 'K', 'transaction', 1)",
            "submissions has 9 records, and should have 8",
        ),
        ("DELETE FROM audit_events WHERE id = 2", "The table audit_events has"),
        ("UPDATE audit_events SET hash = 'other'", "does not match the mark"),
        ("UPDATE products SET currency = 'EUR'", "Record 1 of products was altered"),
    ],
)
def test_from_a_mark_a_fault_is_found_and_the_mark_stays(agency, since, tmp_path, meddling, fault):
    before = (tmp_path / "mark.json").read_bytes()
    tamper(agency.portal.database, meddling)
    failed = since()
    assert (failed.exit_code, fault in failed.stdout) == (1, True)
    assert (tmp_path / "mark.json").read_bytes() == before


def test_a_mark_from_beyond_the_log_says_what_to_do_after_a_restore(since, tmp_path):
    path = tmp_path / "mark.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"event": 9999}))
    failed = since()
    assert failed.exit_code == 1
    assert "or the mark is not from this installation" in failed.stdout
    assert "After a restore, name a new file" in failed.stderr


def test_a_mark_that_cannot_be_saved_is_named(since, tmp_path, monkeypatch):
    def read_only(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system", str(tmp_path / ".cpcp-scratch"))

    monkeypatch.setattr("portal.operations.scratch.mkdtemp", read_only)
    failed = since()
    assert failed.exit_code == 1
    assert f"could not be saved in {tmp_path / 'mark.json'}: Read-only" in failed.stderr


def test_a_file_that_is_no_mark_is_never_overwritten(config):
    settings = config.data_dir / "cpcp.toml"
    before = settings.read_bytes()
    refused = cpcp("verify", "--data-dir", config.data_dir, "--since", settings)
    assert "is not a mark" in refused.stderr
    assert settings.read_bytes() == before
