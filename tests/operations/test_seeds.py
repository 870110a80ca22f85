"""Second-factor seeds at rest, and what happens without their key."""

import io
import shutil
import sqlite3
import zipfile
from contextlib import closing

import pyrage
import pytest
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from portal import age, seeds
from portal.config import load_config
from portal.models import Passkey, User
from portal.models.database import Database
from portal.operations import backups, installation, upgrading
from portal.workflow.acts import fetch
from tests.builders import TOTP_SECRET
from tests.conftest import SECRET_KEY
from tests.operations.builders import (
    ON_POSTGRESQL,
    contents,
    cpcp,
    new_identity,
    run_sql,
    sqlite_only,
)
from tests.operations.test_upgrade_from_1_0_0 import load_database
from tests.web.browser import Site
from tests.web.getting_in import is_in, try_password

HALF_SET_UP = "HALFSETUPHALFSETUPHALFSETUPHALFS"


def with_code(site, actor, code=None):
    page = try_password(site.stranger(), actor.email)
    assert page.path == "/login/code"
    return page.press("Sign in", code=code or page.visitor.code())


def set_up(page):
    """The seed, and the recovery codes."""
    secret = page.soup.select_one("#secret").text
    page = page.press("Turn it on", code=page.visitor.code(secret))
    assert is_in(page.visitor)
    return secret, [item.text for item in page.soup.select("#codes li")]


def test_no_table_holds_a_seed_while_it_is_set_up_or_afterwards(agency, site, database):
    page = site(agency.contributors[0]).get("/account").click("Add a second factor")
    pending = repr(contents(database))
    secret, _ = set_up(page)
    for stored in (pending, repr(contents(database))):
        assert (secret in stored, TOTP_SECRET in stored) == (False, False)


def test_a_seed_from_another_account_or_in_clear_lets_nobody_in(agency, site, database):
    (sams,) = agency.all(User, User.id == agency.assessor.id)
    for planted in (sams.totp_secret, TOTP_SECRET):
        run_sql(database, f"UPDATE users SET totp_secret = '{planted}' WHERE id = 1")
        assert not is_in(with_code(site, agency.admin).visitor)
    assert is_in(with_code(site, agency.assessor).visitor)


def test_without_the_right_key_only_a_recovery_code_gets_in_and_the_board_says_why(
    agency, site, config
):
    pat, admin = agency.contributors[0], site(agency.admin)
    _, codes = set_up(site(pat).get("/account").click("Add a second factor"))
    path = config.keys_folder / "seeds.key"
    good = path.read_text()
    assert "seeds.key" not in admin.get("/admin/").text
    for content, why in (
        ("0" * 64, "seeds.key does not fit the authenticator app of 3 accounts"),
        (good[:20], "seeds.key is damaged"),
        (None, "seeds.key is missing"),
    ):
        path.write_text(content) if content else path.unlink()
        page = with_code(site, agency.assessor)
        assert ("cannot be checked" in page.text, is_in(page.visitor)) == (True, False)
        assert not page.visitor.get("/account/second-factor").soup.select("#secret")
        assert is_in(with_code(site, pat, codes.pop()).visitor)
        assert why in admin.get("/admin/").text
    assert "seeds.key is missing" in cpcp("upgrade", "--data-dir", config.data_dir).stderr
    assert not path.exists()
    path.write_text(good)
    assert is_in(with_code(site, agency.assessor).visitor)


def test_a_running_portal_can_go_on_without_its_lost_key(agency, site, config):
    folder = "--data-dir", config.data_dir
    assert "none was removed" in cpcp("reset-lost-seeds", *folder).stderr
    (config.keys_folder / "seeds.key").unlink()
    assert agency.admin.email in cpcp("reset-lost-seeds", *folder).stderr
    set_up(try_password(site.stranger(), agency.admin.email))
    assert cpcp("verify", *folder).exit_code == 0


def test_whoever_has_a_passkey_keeps_it_and_their_recovery_codes(agency, config):
    with agency.portal.act() as act:
        fetch(act.db, User, agency.admin.id).recovery_hashes = ["kept"]
        made = dict.fromkeys(("name", "site", "credential_id", "public_key"), "x")
        act.db.add(Passkey(user_id=agency.admin.id, sign_count=0, added_at=act.now, **made))
        act.record("test.passkey")
    (config.keys_folder / "seeds.key").unlink()
    cpcp("reset-lost-seeds", "--data-dir", config.data_dir)
    (ada,) = agency.all(User, User.id == agency.admin.id)
    assert (ada.totp_secret, ada.recovery_hashes, len(agency.all(Passkey))) == (None, ["kept"], 1)


@pytest.mark.parametrize("keys", ["its own", "none", "another's"])
def test_a_restore_keeps_the_seeds_with_their_key_and_otherwise_says_who_sets_up_again(
    agency, config, database, tmp_path, keys
):
    backup, folder = tmp_path / "backup.zip", tmp_path / "second"
    backups.back_up(database, backup)
    key = (config.keys_folder / "seeds.key").read_bytes().strip()
    assert key not in zipfile.ZipFile(backup).read("cpcp.db")
    if keys != "none":
        shutil.copytree(config.keys_folder, folder / "keys")
    if keys == "another's":
        (folder / "keys" / "seeds.key").write_text("0" * 64)
        pem = forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption()
        (folder / "keys/signing.pem").write_bytes(Ed25519PrivateKey.generate().private_bytes(*pem))
    done = cpcp("restore", backup, "--data-dir", folder, env={"CPCP_BASE_URL": "http://localhost"})
    assert done.exit_code == 0, done.output
    assert ("is not the one that was in use" in done.stderr) == (keys == "another's")
    assert ("must fetch it again" in done.stderr) == (keys == "none")
    named = [line.strip() for line in done.stderr.splitlines() if line.startswith("  ")]
    agency.portal = installation.open_portal(load_config(folder), agency.portal.clock)
    with closing(agency.portal.database) as restored:
        before, after = contents(database), contents(restored)
        for table in ("submissions", "publications", "workbooks", "contributors"):
            assert after[table] == before[table]
        told = [mail.user_id for mail in agency.mails("security")]
        if keys == "its own":
            assert (named, told, after["users"]) == ([], [], before["users"])
            assert is_in(with_code(Site(agency.portal), agency.admin).visitor)
        else:
            staff = agency.admin, agency.assessor
            assert named == [f"{each.name} <{each.email}>, {each.role.value}" for each in staff]
            assert told == [each.id for each in staff]
            set_up(try_password(Site(agency.portal).stranger(), agency.admin.email))


def test_a_damaged_key_stops_a_restore_and_an_upgrade_before_they_change_anything(
    database, tmp_path, old
):
    backups.back_up(database, tmp_path / "backup.zip")
    for folder, words in (
        (tmp_path / "second", ["restore", tmp_path / "backup.zip"]),
        (old.data_dir, ["upgrade"]),
    ):
        (folder / "keys").mkdir(parents=True)
        (folder / "keys" / "seeds.key").write_text("cut off")
        before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
        done = cpcp(*words, "--data-dir", folder)
        assert (done.exit_code, "seeds.key is damaged" in done.stderr) == (1, True)
        assert {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")} == before


@pytest.fixture
def old(tmp_path, new_database):
    """Release 1.0.0, with someone halfway through setting up a second factor."""
    given = {"secret_key": SECRET_KEY} | ({"database_url": new_database()} if ON_POSTGRESQL else {})
    config = installation.prepare_folder(tmp_path / "old", given)
    load_database(config)
    with closing(Database(config.database)) as database:
        run_sql(
            database,
            "INSERT INTO sign_ins (token_hash, user_id, expires_at, complete, pending_totp_secret) "
            f"VALUES ('half', 3, '2026-03-24 10:00:00', false, '{HALF_SET_UP}')",
        )
    if not ON_POSTGRESQL:  # as a SQLite that does not overwrite what it frees leaves it
        with closing(sqlite3.connect(config.data_dir / "cpcp.db")) as connection:
            connection.executescript(
                "PRAGMA secure_delete=OFF; CREATE TABLE gone AS SELECT totp_secret FROM users, "
                "audit_events a, audit_events b LIMIT 30000; DROP TABLE gone"
            )
    return config


def clear_seeds_in(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert not any(map(zipfile.is_zipfile, files))
    stored = b"".join(path.read_bytes() for path in files)
    return [seed for seed in (TOTP_SECRET, HALF_SET_UP) if seed.encode() in stored]


def test_the_upgrade_encrypts_the_seeds_and_leaves_none_in_clear(old):
    done = cpcp("upgrade", "--data-dir", old.data_dir)
    assert "seeds.key was made" in done.stderr
    assert (old.keys_folder / "seeds.key").stat().st_mode & 0o777 == 0o600
    with closing(Database(old.database)) as database:
        stored = contents(database)
    assert not any(seed in repr(stored) for seed in (TOTP_SECRET, HALF_SET_UP))
    staff = [user for user in stored["users"] if user.role.is_staff]
    assert {seeds.decrypt(old, user.id, user.totp_secret) for user in staff} == {TOTP_SECRET}
    assert clear_seeds_in(old.data_dir) == []


def database_in(backup, key):
    packed = pyrage.decrypt(backup.read_bytes(), age.read_identities(key))
    return zipfile.ZipFile(io.BytesIO(packed)).read("cpcp.db")


@sqlite_only
def test_the_copy_from_before_an_upgrade_is_whole_for_whoever_has_the_keys(old):
    key, earlier = old.keys_folder / "upgrades.key", old.data_dir / "before-upgrade-2025.zip"
    earlier.touch()
    old.keys_folder.mkdir()
    key.write_text("cut off")
    done = cpcp("upgrade", "--data-dir", old.data_dir)
    assert (done.exit_code, "upgrades.key is not an age identity" in done.stderr) == (1, True)
    key.unlink()
    said = cpcp("upgrade", "--data-dir", old.data_dir).stderr
    assert (f"{key} opens it" in said, f"{earlier} is not encrypted" in said) == (True, True)
    (kept,) = old.data_dir.glob("*.age")
    assert TOTP_SECRET.encode() in database_in(kept, key)


@sqlite_only
def test_an_upgrade_that_was_cut_short_is_finished_and_its_backup_can_be_encrypted(
    old, tmp_path, monkeypatch
):
    def stop(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as killed:
        killed.setattr(upgrading, "compact", stop)
        to = new_identity(tmp_path / "key")
        assert cpcp("upgrade", "--encrypt-to", to, "--data-dir", old.data_dir).exit_code == 1
    assert clear_seeds_in(old.data_dir) == [TOTP_SECRET]
    assert "Upgraded" in cpcp("upgrade", "--data-dir", old.data_dir).stderr
    assert clear_seeds_in(old.data_dir) == []
    assert "up to date" in cpcp("upgrade", "--data-dir", old.data_dir).stderr
    (kept,) = old.data_dir.glob("before-upgrade-*")
    assert TOTP_SECRET.encode() in database_in(kept, tmp_path / "key")
    assert not (old.keys_folder / "upgrades.key").exists()
