"""The protocol, against a provider on loopback that can be made to go wrong."""

import ssl
import time
from datetime import timedelta

import pytest
import trustme
from joserfc.jwk import ECKey, OctKey, RSAKey

from portal import openid
from tests.builders import START
from tests.identity_provider import CLIENT_SECRET, IdentityServer, key
from tests.web.getting_in import events, is_in
from tests.web.signing_on import BUTTON, refusal, set_provider, sign_on, way_back

NOW = int(START.timestamp())


@pytest.fixture
def pat(agency):
    return agency.provider()


@pytest.fixture
def door(agency, idp, pat):
    return set_provider(agency, idp, pat)


def gets_in(site, door, person):
    return is_in(sign_on(site.stranger(), door, person.email).visitor)


def test_a_token_with_a_wrong_claim_is_refused_and_logged(agency, site, idp, door, pat):
    wrong = [
        ({"iss": "https://other.example"}, "a wrong “iss”"),
        ({"aud": "another client"}, "a wrong “aud”"),
        ({"aud": ["cpcp", "another"], "azp": "another"}, "a wrong “azp”"),
        ({"nonce": "of another sign-in"}, "a wrong “nonce”"),
        ({"nonce": None}, "a wrong “nonce”"),
        ({"exp": None}, "a wrong “exp”"),
        ({"exp": NOW - 121}, "has expired"),
        ({"iat": NOW + 600}, "a wrong “iat”"),
        ({"sub": "a\0b"}, "a wrong “sub”"),
    ]
    for idp.claims, words in wrong:
        assert words in refusal(site, door, pat.email)
    failed = events(agency, "account.sign_on_failed")
    assert len(failed) == len(wrong)
    assert "a wrong “iss”" in failed[0].details["why"]


@pytest.mark.filterwarnings("ignore::joserfc.errors.SecurityWarning")
def test_only_the_providers_present_keys_count(site, idp, door, pat):
    namesake = RSAKey.import_key(key("other").as_pem(private=True), {"kid": "first"})
    shared = OctKey.import_key(CLIENT_SECRET, {"kid": "first"})
    bad = ("RS256", key("other")), ("RS256", namesake), ("HS256", shared), ("none", shared)
    for idp.signing in bad:
        assert "not signed with one of" in refusal(site, door, pat.email)
    idp.signing = "RS256", key("first")
    assert gets_in(site, door, pat)
    idp.published = [ECKey.generate_key("P-256", {"kid": "second"})]
    assert "not signed with one of" in refusal(site, door, pat.email)
    idp.signing = "ES256", idp.published[0]
    assert gets_in(site, door, pat)
    idp.published = []
    assert "publishes no usable key" in refusal(site, door, pat.email)


def test_the_client_secret_is_sent_as_the_provider_asks(agency, site, idp, pat, tmp_path):
    door = set_provider(agency, idp, pat, client_secret="mistyped")
    assert "does not accept the portal’s client ID and secret" in refusal(site, door, pat.email)
    (file := tmp_path / "secret").touch()
    set_provider(agency, idp, pat, client_secret=None, client_secret_file=file)
    assert "secret file is empty" in refusal(site, door, pat.email)
    file.write_text(f"{CLIENT_SECRET}\n")
    idp.method = "client_secret_post"
    assert gets_in(site, door, pat)
    assert idp.asked[-1]["code_challenge_method"] == "S256"


def test_a_wrong_description_is_refused(site, idp, door, pat):
    wrong = [
        ({"issuer": f"{idp.issuer}/"}, "another issuer"),
        ({"token_endpoint": idp.issuer.replace("http", "ftp")}, "not safe to use"),
        ({"authorization_endpoint": "javascript:void(0)"}, "not safe to use"),
        ({"jwks_uri": f"{idp.issuer}/gone"}, "status 404"),
        ({"jwks_uri": f"{idp.issuer}/authorization_endpoint"}, "could not be read"),
        ({"padding": "x" * 2**20}, "could not be read"),
    ]
    for idp.described, words in wrong:
        assert words in refusal(site, door, pat.email)


def test_an_answer_counts_once_in_time_and_in_its_own_browser(agency, site, idp, door, pat):
    visitor, stale = site.stranger(), "has expired, has been used, or was begun in another browser"
    set_provider(agency, idp)
    first, late = (way_back(visitor.get(door).press(BUTTON), pat.email) for _ in range(2))
    assert stale in site.stranger().get(first).text
    assert stale in visitor.get(first.replace("return/c1", "return/staff")).text
    assert "did not accept the sign-in’s code" in visitor.get(first.replace("code=", "code=x")).text
    assert stale in visitor.get(first).text
    agency.go(timedelta(minutes=30), tick=False)
    assert stale in visitor.get(late).text
    assert not is_in(visitor)
    assert "cancelled there" in refusal(site, door, "")


def test_a_provider_that_hangs_holds_nobody_else_up(agency, site, idp, door, pat, monkeypatch):
    monkeypatch.setattr(openid, "WAIT_SECONDS", 0.2)
    idp.answers.clear()
    started = time.monotonic()
    assert "cannot be reached" in refusal(site, door, pat.email)
    assert time.monotonic() - started < 10
    idp.answers.set()
    assert "cannot be reached" in refusal(site, door, pat.email)  # it is left alone for a while
    assert is_in(site(pat))


def test_https_needs_a_trusted_certificate_and_a_running_server(agency, site, pat, tmp_path):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with IdentityServer(agency.portal.clock, tls) as idp:
        door = set_provider(agency, idp, pat)
        assert "certificate is not trusted" in refusal(site, door, pat.email)
        set_provider(agency, idp, pat, ca_file=tmp_path / "ca.pem")
        assert site.stranger().get(door).press(BUTTON).link("go on to").startswith(idp.issuer)
    assert "cannot be reached" in refusal(site, door, pat.email)


def test_an_address_counts_only_if_it_is_verified(agency, site, idp, door, pat):
    unverified = "no verified mail address"
    for idp.claims in ({"email_verified": "false"}, {"email_verified": None}, {"email": None}):
        assert unverified in refusal(site, door, pat.email)
    idp.user_info = {"sub": "someone else", "email": pat.email, "email_verified": True}
    assert unverified in refusal(site, door, pat.email)
    set_provider(agency, idp, pat, trusted_domains=["aldgrove.example"])
    for idp.claims in ({"email_verified": False}, {"email_verified": None, "xms_edov": False}):
        assert unverified in refusal(site, door, pat.email)
    idp.claims = {}
    assert unverified in refusal(site, door, "\N{KELVIN SIGN}im@aldgrove.example")


@pytest.mark.parametrize(
    ("claims", "domains"),
    [
        ({"email_verified": None, "xms_edov": True}, []),
        ({"email_verified": None, "email": "Sales@Aldgrove.example"}, ["ALDGROVE.example"]),
        ({"email_verified": None, "email": None}, []),
    ],
    ids=["Entra", "a trusted domain", "user info"],
)
def test_other_ways_to_verify_an_address(agency, site, idp, pat, claims, domains):
    idp.claims = claims
    if claims.get("email", "") is None:
        idp.user_info = {"sub": f"id-of-{pat.email}", "email": pat.email, "email_verified": True}
    assert gets_in(site, set_provider(agency, idp, pat, trusted_domains=domains), pat)
