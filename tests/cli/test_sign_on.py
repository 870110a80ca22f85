"""The settings of identity providers, and `cpcp check-sign-on`."""

import pytest
import tomli_w

from portal.config import given_settings, parse_config
from portal.errors import Refusal
from tests.operations.builders import cpcp

STAFF = {"issuer": "https://id.example", "client_id": "a", "client_secret": "hush", "staff": True}


def parse(folder, providers, **environ):
    (folder / "cpcp.toml").write_text(tomli_w.dumps({"identity_providers": providers}))
    return parse_config(given_settings(folder, {"CPCP_SECRET_KEY": "k" * 32, **environ}))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"issuer": "http://id.example"}, "own.issuer: .* http is only for loopback"),
        ({"issuer": "http://localhost@id.example"}, "own.issuer: must be like"),
        ({"issuer": "https://id.example/.well-known/openid-configuration"}, "own.issuer"),
        ({"staff": False}, "own: give either staff"),
        ({"company": "Aldgrove", "company_number": 1}, "own: give either staff"),
        ({"staff": False, "company": "Aldgrove"}, "both company and company_number"),
        ({"client_secret": ""}, "own: give client_secret"),
        ({"client_secret_file": "nowhere"}, "own.client_secret_file"),
        ({"trusted_domains": ["@id.example"]}, "a domain alone"),
        ({"requierd": True}, "own.requierd: there is no such setting"),
    ],
)
def test_a_bad_setting_is_named_without_the_secret(tmp_path, change, words):
    with pytest.raises(Refusal, match=words) as refused:
        parse(tmp_path, {"own": STAFF | change})
    assert "hush" not in refused.value.message


def test_each_provider_has_a_plain_name_and_its_own_people(tmp_path):
    with pytest.raises(Refusal, match="a name has"):
        parse(tmp_path, {"Our Staff": STAFF})
    with pytest.raises(Refusal, match="only one"):
        parse(tmp_path, {"one": STAFF, "two": STAFF})


def test_a_secret_in_the_environment_wins(tmp_path):
    config = parse(tmp_path, {"own": STAFF}, CPCP_CLIENT_SECRET_OWN="newer")
    assert config.identity_providers["own"].client_secret.get_secret_value() == "newer"
    with pytest.raises(Refusal, match="CPCP_CLIENT_SECRET_OWM: there is no such setting"):
        parse(tmp_path, {"own": STAFF}, CPCP_CLIENT_SECRET_OWM="newer")


def test_the_check_prints_addresses_and_fails_on_a_fault(config, idp):
    def check(name, table):
        with (config.data_dir / "cpcp.toml").open("a") as file:
            file.write(tomli_w.dumps({"identity_providers": {name: table}}))
        return cpcp("check-sign-on", "--data-dir", config.data_dir)

    good = check("own", STAFF | {"issuer": idp.issuer})
    assert good.exit_code == 0
    assert "Redirect URI: http://localhost/login/sso/return/own" in good.stdout
    company = {"staff": False, "company": "Aldgrove", "company_number": 7}
    bad = check("c7", STAFF | company | {"issuer": f"{idp.issuer}/"})
    assert bad.exit_code == 1
    assert "7 is not called Aldgrove. The identity provider calls itself by another" in bad.stdout
