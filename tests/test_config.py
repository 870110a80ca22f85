import re
from pathlib import Path

import pytest

from portal.config import Config, given_settings, load_config, parse_config
from portal.errors import Refusal

KEY = {"secret_key": "k" * 32}
MAIL = {"smtp_host": "smtp.example.org", "mail_from": "prices@example.org"}


def parsed(folder, **settings):
    variables = {f"CPCP_{name.upper()}": value for name, value in (KEY | settings).items()}
    return parse_config(given_settings(folder, variables))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("secret_key", "hunter2"),
        ("database_url", "mysql://root:hunter2@db/cpcp"),
        ("base_url", "prices.example.org"),
        ("base_url", "https://prices.example.org/portal"),
        ("base_url", "https://ada:hunter2@prices.example.org"),
        ("base_url", "https://prices example.org"),
        ("base_url", "https://prices.example.org:99999"),
        ("agency_name", "Two\nlines"),
        ("trusted_proxies", "yes"),
        ("session_hours", "0"),
        ("smtp_host", "smtp.example.org:587"),
        ("smtp_port", "70000"),
        ("smtp_security", "ssl"),
        ("smtp_password", "hunter2é"),
        ("smtp_ca_file", "no-such-file.pem"),
        ("smtp_timeout", "0"),
        ("mail_from", "Prices <prices@example.org>"),
        ("smtp_pasword", "hunter2"),
    ],
)
def test_a_bad_setting_is_named_and_no_password_is_repeated(tmp_path, name, value):
    with pytest.raises(Refusal, match=f"CPCP_{name.upper()}: ") as refused:
        parsed(tmp_path, **{name: value})
    assert "hunter2" not in refused.value.message


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"smtp_host": "smtp.example.org"}, "CPCP_MAIL_FROM"),
        (MAIL | {"smtp_username": "ada"}, "CPCP_SMTP_PASSWORD"),
        (
            MAIL | {"smtp_username": "ada", "smtp_password": "x", "smtp_security": "none"},
            "unencrypted",
        ),
    ],
)
def test_mail_settings_that_do_not_go_together_are_refused(tmp_path, settings, named):
    with pytest.raises(Refusal, match=named):
        parsed(tmp_path, **settings)


def test_a_variable_wins_over_the_file_unless_it_is_empty(tmp_path):
    (tmp_path / "cpcp.toml").write_text('\ufeffsmtp_port = 25\nagency_name = "Filed"', "utf-8")
    config = parsed(tmp_path, smtp_port="465", agency_name="", base_url="https://a.example/")
    assert (config.smtp_port, config.agency_name) == (465, "Filed")
    assert (config.base_url, config.https) == ("https://a.example", True)


@pytest.mark.parametrize("content", [b"secret_key = ", b"\xff\xfe"])
def test_a_broken_file_is_named(tmp_path, content):
    (tmp_path / "cpcp.toml").write_bytes(content)
    with pytest.raises(Refusal, match=r"cpcp\.toml is not valid TOML"):
        load_config(tmp_path)


def test_there_is_no_default_secret_key(tmp_path):
    with pytest.raises(Refusal, match="CPCP_SECRET_KEY is not set"):
        load_config(tmp_path)


def test_printing_the_settings_shows_no_secret(tmp_path):
    secrets = {"smtp_password": "hunter2", "database_url": "postgresql://a:hunter2@db/cpcp"}
    shown = repr(parsed(tmp_path, **MAIL, smtp_username="ada", **secrets))
    assert "hunter2" not in shown
    assert KEY["secret_key"] not in shown


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[1] / "docs" / "production.md").read_text("utf-8")
    listed = re.findall(r"^\| `CPCP_(\w+)` ", manual, re.MULTILINE)
    assert sorted(name.lower() for name in listed) == sorted(Config.model_fields)
