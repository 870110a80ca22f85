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
