from contextlib import closing

import pytest

from portal.config import load_config
from portal.errors import Refusal
from portal.models import AuditEvent, Role, User
from portal.operations import installation
from portal.workflow.access.managing_people import add_person
from portal.workflow.access.setting_passwords import use_link
from tests.builders import PASSWORD
from tests.mail_server import free_port
from tests.operations.builders import ON_POSTGRESQL, contents, cpcp, run_sql

ADA = ("--name", "Ada Keeper", "--email", "Ada@Agency.example")


@pytest.fixture
def folder(tmp_path, new_database, monkeypatch):
    if ON_POSTGRESQL:
        monkeypatch.setenv("CPCP_DATABASE_URL", new_database())
    return tmp_path / "new" / "data"


def follow(folder, link):
    """Choose a password with the link. Returns the people."""
    portal = installation.open_portal(load_config(folder))
    with closing(portal.database):
        use_link(portal, link.strip().rpartition("/")[2], PASSWORD)
        return contents(portal.database)["users"]


def test_init_makes_a_private_installation_and_a_link_that_works_once(folder):
    made = cpcp("init", *ADA, "--base-url", "https://prices.example.org", "--data-dir", folder)
    assert made.stdout.startswith("https://prices.example.org/password/")
    assert all(path.stat().st_mode & 0o077 == 0 for path in (folder, *folder.iterdir()))
    assert load_config(folder).secret_key.get_secret_value() not in made.output
    (user,) = follow(folder, made.stdout)
    assert (user.email, user.role) == ("ada@agency.example", Role.ADMINISTRATOR)
    with pytest.raises(Refusal, match="has been used"):
        follow(folder, made.stdout)
    assert cpcp("verify", "--data-dir", folder).exit_code == 0


def test_each_installation_gets_its_own_key(tmp_path):
    keys = {installation.prepare_folder(tmp_path / name, {}).secret_key for name in "ab"}
    assert len(keys) == 2


def test_init_asks_for_what_it_was_not_given(folder):
    made = cpcp("init", "--data-dir", folder, input="Ada Keeper\nada@agency.example\n")
    assert [user.name for user in follow(folder, made.stdout)] == ["Ada Keeper"]


def test_a_second_init_changes_nothing_even_if_the_settings_are_lost(folder):
    cpcp("init", *ADA, "--data-dir", folder)
    settings = (folder / "cpcp.toml").read_bytes()
    again = cpcp("init", *ADA, "--agency-name", "Other", "--data-dir", folder)
    assert (again.exit_code, "already an installation" in again.stderr) == (1, True)
    assert (folder / "cpcp.toml").read_bytes() == settings
    (folder / "cpcp.toml").unlink()
    assert "already an installation" in cpcp("init", *ADA, "--data-dir", folder).stderr
    assert not (folder / "cpcp.toml").exists()


@pytest.mark.parametrize(
    ("option", "value", "said"),
    [
        ("--email", "nobody", "not a mail address"),
        ("--name", " ", "Give the name"),
        ("--base-url", "prices.example.org", "CPCP_BASE_URL"),
    ],
)
def test_init_with_bad_input_makes_nothing(tmp_path, option, value, said):
    result = cpcp("init", *ADA, option, value, "--data-dir", tmp_path / "data")
    assert (result.exit_code, said in result.stderr, list(tmp_path.iterdir())) == (1, True, [])


def test_an_init_that_failed_part_way_can_be_run_again(folder):
    config = installation.prepare_folder(folder, {})
    with pytest.raises(Refusal):
        installation.create(config, then=lambda act: add_person(act, "", "", Role.AUDITOR))
    assert len(follow(folder, cpcp("init", *ADA, "--data-dir", folder).stdout)) == 1


def test_a_database_that_cannot_be_reached_is_a_message_without_its_password(tmp_path):
    url = f"postgresql://cpcp:hunter2@127.0.0.1:{free_port()}/cpcp"
    result = cpcp("init", *ADA, "--data-dir", tmp_path, env={"CPCP_DATABASE_URL": url})
    assert (result.exit_code, "could not be used" in result.stderr) == (1, True)
    assert "hunter2" not in result.output


def test_recover_clears_every_obstacle_and_is_logged(agency, config):
    run_sql(agency.portal.database, "UPDATE users SET active = false")
    result = cpcp("recover", " ADA@agency.example", "--data-dir", config.data_dir)
    ada, sam = agency.all(User)
    assert (ada.active, ada.password_hash, ada.totp_secret) == (True, None, None)
    assert (sam.active, bool(sam.totp_secret)) == (False, True)
    assert len(agency.all(AuditEvent, AuditEvent.action == "person.recovered")) == 1
    assert follow(config.data_dir, result.stdout)[0].password_hash


def test_recover_names_an_address_that_has_no_account(config):
    result = cpcp("recover", "who@agency.example", "--data-dir", config.data_dir)
    assert (result.exit_code, "no account for who@" in result.stderr) == (1, True)
