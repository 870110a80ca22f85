from pathlib import Path

from portal.config import load_config
from portal.models import AuditEvent
from portal.operations import schema
from tests.operations.builders import (
    add_migration,
    cpcp,
    drop_trigger,
    needs_postgresql,
    tamper,
)


def test_backup_into_a_folder_prints_the_file_that_restore_takes(agency, config, tmp_path):
    made = cpcp("backup", tmp_path, "--data-dir", config.data_dir)
    file = Path(made.stdout.strip())
    assert file.match("cpcp-*T*Z.zip")
    restored = cpcp("restore", file, "--data-dir", tmp_path / "second")
    assert (restored.exit_code, restored.stdout.startswith("All agree")) == (0, True)
    assert load_config(tmp_path / "second").secret_key != config.secret_key
    assert all(path.stat().st_mode & 0o077 == 0 for path in (tmp_path / "second").iterdir())


def test_restoring_a_log_that_was_cut_short_says_so_and_fails(agency, config, tmp_path):
    last = agency.all(AuditEvent)[-1].id
    tamper(agency.portal.database, f"DELETE FROM audit_events WHERE id = {last}")
    cpcp("backup", tmp_path / "b.zip", "--data-dir", config.data_dir)
    result = cpcp("restore", tmp_path / "b.zip", "--data-dir", tmp_path / "second")
    assert (result.exit_code, result.stdout) == (1, f"Audit event {last} was removed.\n")
    assert "was restored, but" in result.stderr


def test_mistyped_names_are_refused_and_make_nothing(config, tmp_path):
    for said, words in {
        "There is no folder": ("backup", tmp_path / "x" / "b.zip", "--data-dir", config.data_dir),
        "no database at": ("backup", tmp_path / "b.zip", "--data-dir", tmp_path / "x"),
        "No such file": ("restore", tmp_path / "b.zip", "--data-dir", tmp_path / "x"),
        "as postgresql://": ("move", "mysql://db/cpcp", "--data-dir", config.data_dir),
    }.items():
        result = cpcp(*words)
        assert (result.exit_code, said in result.stderr) == (1, True), said
    assert list(tmp_path.iterdir()) == [config.data_dir]


def test_upgrade_backs_sqlite_up_first_and_the_older_program_then_refuses(
    agency, config, monkeypatch, tmp_path
):
    database, folder = agency.portal.database, ("--data-dir", config.data_dir)
    assert "up to date" in cpcp("upgrade", *folder).stderr
    with monkeypatch.context() as later:
        add_migration(later, tmp_path, "op.add_column('users', sa.Column('extra', sa.Text()))")
        assert "Run `cpcp upgrade` first" in cpcp("serve", *folder).stderr
        assert "Upgraded" in cpcp("upgrade", *folder).stderr
        assert schema.stored_version(database) == "later"
        assert agency.all(AuditEvent)[-1].action == "installation.upgraded"
        assert cpcp("verify", *folder).exit_code == 0
    for words in (["serve"], ["scheduler"], ["verify"], ["upgrade"], ["recover", "a@b.example"]):
        result = cpcp(*words, *folder)
        assert (result.exit_code, "newer CPCP" in result.stderr) == (1, True), words
    kept = list(config.data_dir.glob("before-upgrade-*.zip.age"))
    assert len(kept) == database.is_sqlite
    for backup in kept:
        key = "--identity", config.keys_folder / "upgrades.key"
        assert cpcp("restore", backup, *key, "--data-dir", tmp_path / "back").exit_code == 0


def test_upgrade_puts_a_missing_trigger_back_and_logs_it(agency, config):
    drop_trigger(agency.portal.database, "audit_events")
    assert cpcp("verify", "--data-dir", config.data_dir).exit_code == 1
    cpcp("upgrade", "--data-dir", config.data_dir)
    assert cpcp("verify", "--data-dir", config.data_dir).exit_code == 0
    assert agency.all(AuditEvent)[-1].action == "installation.triggers_restored"


@needs_postgresql
def test_after_a_move_commands_use_postgresql_and_never_the_old_file(tmp_path, new_database):
    folder = ("--data-dir", tmp_path)
    cpcp("init", "--name", "Ada", "--email", "ada@agency.example", *folder)
    settings = (tmp_path / "cpcp.toml").read_bytes()
    assert cpcp("move", new_database(), *folder).exit_code == 0
    assert cpcp("recover", "ada@agency.example", *folder).exit_code == 0
    (tmp_path / "cpcp.toml").write_bytes(settings)
    for words in (["serve"], ["backup", tmp_path], ["move", new_database()]):
        assert "has moved to PostgreSQL" in cpcp(*words, *folder).stderr
