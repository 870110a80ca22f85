import errno
import io
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from portal import age
from portal.operations import backups
from portal.operations.scratch import clear_abandoned, scratch_folder
from tests.operations.builders import cpcp, new_identity

ALL_ZEROS = "age1qqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqq5cu47z"


@pytest.fixture
def shelf(tmp_path):
    (tmp_path / "shelf").mkdir()
    return tmp_path / "shelf"


def program(*words):
    if not shutil.which(words[0]):
        (pytest.fail if os.environ.get("CPCP_TEST_STRICT") else pytest.skip)("needs age")
    return subprocess.run(words, check=True, capture_output=True).stdout


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_the_age_program_opens_our_backup_and_we_open_its_files(config, shelf, tmp_path):
    key, ssh_key = tmp_path / "key.txt", tmp_path / "id_ed25519"
    program("age-keygen", "-o", key)
    recipient = program("age-keygen", "-y", key).decode().strip()
    ssh = Ed25519PrivateKey.generate()
    private = forms.Encoding.PEM, forms.PrivateFormat.OpenSSH, forms.NoEncryption()
    ssh_key.write_bytes(ssh.private_bytes(*private))
    second = ssh.public_key().public_bytes(forms.Encoding.OpenSSH, forms.PublicFormat.OpenSSH)
    to = "--encrypt-to", recipient, "--encrypt-to", second.decode()
    ours = Path(cpcp("backup", shelf, *to, "--data-dir", config.data_dir).stdout.strip())
    assert ([*shelf.iterdir()], ours.suffixes) == ([ours], [".zip", ".age"])
    assert ours.stat().st_mode & 0o777 == 0o600

    clear = program("age", "-d", "-i", key, ours)
    assert program("age", "-d", "-i", ssh_key, ours) == clear
    assert b"Aldgrove" in zipfile.ZipFile(io.BytesIO(clear)).read("cpcp.db")

    (tmp_path / "clear.zip").write_bytes(clear)
    for identity, options in ((key, ["-r", recipient]), (ssh_key, ["--armor", "-r", second])):
        theirs, folder = tmp_path / "theirs.age", tmp_path / f"by-{identity.name}"
        theirs.write_bytes(program("age", *options, tmp_path / "clear.zip"))
        done = cpcp("restore", theirs, "--identity", identity, "--data-dir", folder)
        assert (done.exit_code, "Prices recalculated: 2." in done.stdout) == (0, True)
        assert [path.name for path in folder.glob(".*")] == []


def test_a_bad_recipient_is_refused_and_a_secret_key_is_not_repeated(config, shelf, tmp_path):
    good = new_identity(tmp_path / "key.txt")
    secret = (tmp_path / "key.txt").read_text().split()[-1]
    mistyped = good[:-1] + ("q" if good[-1] != "q" else "p")
    for bad in ("", "ada@agency.example", mistyped, ALL_ZEROS, "ssh-ed25519 AAAA", secret):
        to = "--encrypt-to", good, "--encrypt-to", bad
        done = cpcp("backup", shelf, *to, "--data-dir", config.data_dir)
        why = "is a secret key" if bad == secret else "is not an age public key"
        assert (done.exit_code, f"Recipient 2 {why}" in done.stderr) == (1, True), bad
        assert secret not in done.output
    assert [*shelf.iterdir()] == []
    done = cpcp("verify", "--data-dir", config.data_dir, env={"CPCP_BACKUP_RECIPIENTS": mistyped})
    assert "CPCP_BACKUP_RECIPIENTS: The recipient is not an age public key" in done.stderr


def test_a_wrong_identity_or_a_damaged_file_is_refused_and_makes_nothing(database, tmp_path):
    key, other, cut, backup = (tmp_path / name for name in ("key", "other", "cut", "backup.age"))
    recipient = new_identity(key)
    backups.back_up(database, backup, [recipient])
    new_identity(other)
    cut.write_text(key.read_text()[:-9])
    (tmp_path / "public").write_text(recipient)
    good = backup.read_bytes()
    flipped = good[:-500] + bytes([good[-500] ^ 1]) + good[-499:]
    for content, identity, why in (
        (good, None, "is encrypted. Name the file of its key with --identity"),
        (good, other, "was not encrypted to that identity"),
        (good, cut, "is not an age identity"),
        (good, tmp_path / "public", "is not an age identity"),
        (good, backup, "is not an age identity"),
        (good, tmp_path / "none", "No such file"),
        (good[:60], key, "is damaged or cut off"),
        (good[:-1], key, "is damaged or cut off"),
        (good + b"more", key, "is damaged or cut off"),
        (flipped, key, "is damaged or cut off"),
    ):
        backup.write_bytes(content)
        given = ("--identity", identity) if identity else ()
        done = cpcp("restore", backup, *given, "--data-dir", tmp_path / "new" / "data")
        assert (done.exit_code, why in done.stderr) == (1, True), done.output
        assert not (tmp_path / "new").exists()


def test_a_disk_that_fills_at_the_last_write_is_noticed(tmp_path):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    recipients = age.read_recipients([new_identity(tmp_path / "key")])
    with pytest.raises(OSError, match="No space left"):
        age.encrypt(io.BytesIO(b"short"), Full(), recipients)


def test_a_backup_that_is_killed_leaves_nothing_readable_and_the_next_clears_its_drafts(
    config, shelf, tmp_path
):
    # At this moment both the snapshot and its zip are whole.
    dying = (
        "import app, os, zipfile\n"
        "from portal.operations import backups\n"
        "class Zip(zipfile.ZipFile):\n"
        "    def close(self): super().close(); os.kill(os.getpid(), 9)\n"
        "backups.ZipFile = Zip\n"
        "app.main()"
    )
    to = new_identity(tmp_path / "key")
    words = ["backup", shelf, "--encrypt-to", to, "--data-dir", config.data_dir]
    killed = subprocess.run([sys.executable, "-c", dying, *words], cwd=Path(__file__).parents[2])
    assert killed.returncode == -signal.SIGKILL
    drafts = [*shelf.iterdir(), *config.data_dir.glob(".*")]
    assert len(drafts) == 2
    assert {path.read_bytes() for draft in drafts for path in files_in(draft)} == {b""}
    assert cpcp(*words).exit_code == 0
    assert [draft for draft in drafts if draft.exists()] == []


def test_a_draft_that_is_in_use_and_other_peoples_folders_are_not_cleared(tmp_path):
    (tmp_path / ".cpcp-settings").mkdir()
    (tmp_path / ".cpcp-draft-link").symlink_to(tmp_path / ".cpcp-settings")
    with scratch_folder(tmp_path) as in_use:
        clear_abandoned(tmp_path)
        assert in_use.is_dir()
    assert sorted(path.name for path in tmp_path.rglob("*")) == [
        ".cpcp-draft-link",
        ".cpcp-settings",
    ]
