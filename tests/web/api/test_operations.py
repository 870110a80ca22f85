from datetime import timedelta

import pytest
from sqlalchemy import text

from portal.models import Role
from portal.web.shared.guard import Entry, rule_of
from tests.web.api.builders import error_of, faults_of, opened, subscriber

JSON = {"Idempotency-Key": "k", "Content-Type": "application/json"}
TOO_LARGE = b" " * (1024 * 1024 + 1)
PRICES = {
    "GET /products",
    "GET /products/{code}/prices",
    "GET /products/{code}/prices/{day}/signed",
    "GET /prices.csv",
    "GET /changes",
}
OWN = {
    "GET /windows",
    "GET /submissions",
    "GET /submissions/{receipt}",
    "GET /submissions/{receipt}/signed",
    "GET /submissions/{receipt}/proof",
}


def operations(site):
    paths = site.app.test_client().get("/api/v1/openapi.json").json["paths"]
    return {
        f"{verb.upper()} {path.removeprefix('/api/v1')}" for path in paths for verb in paths[path]
    }


def test_every_route_is_described_and_takes_no_cookie(site):
    rules = [rule for rule in site.app.url_map.iter_rules() if rule.rule.startswith("/api/")]
    routes = {
        f"{verb} {rule.rule.removeprefix('/api/v1')}".replace("<", "{").replace(">", "}")
        for rule in rules
        for verb in rule.methods - {"HEAD"}
    }
    assert (
        routes - {"GET /openapi.json"} == operations(site) == {*PRICES, *OWN, "POST /submissions"}
    )
    assert {rule_of(site.app, rule.endpoint) for rule in rules} == {Entry.NO_COOKIE}


@pytest.mark.parametrize("header", [None, "Bearer", "Bearer cpcp_0", "Bearer é", "Basic {}"])
def test_without_a_token_it_is_401_first_even_when_signed_in(agency, site, program, header):
    _, provider = opened(agency)
    headers = {"Authorization": header.format(program(provider).token)} if header else {}
    client = site(provider).client
    for verb, path in map(str.split, operations(site)):
        for body in (b"{", TOO_LARGE):
            response = client.open(
                f"/api/v1{path}?limit=x", method=verb, headers=headers, data=body
            )
            assert error_of(response) == (401, "unauthorized")
            assert response.headers["WWW-Authenticate"] == "Bearer"
            assert "Set-Cookie" not in response.headers


def test_a_token_reaches_only_its_scopes_and_opens_no_page(agency, site, program):
    window, provider = opened(agency)
    others = agency.assessor, agency.admin, agency.person("Ida Checker", Role.AUDITOR)
    for mine, reach in [
        *((program(person), PRICES) for person in (*others, subscriber(agency, window.product))),
        (program(provider, "prices"), PRICES),
        (program(provider, "submissions"), OWN),
        (program(provider, "submit"), {*OWN, "POST /submissions"}),
    ]:
        allowed = {o for o in operations(site) if mine.open(*o.split()).status_code != 403}
        assert allowed == reach
    assert error_of(mine.get("/products")) == (403, "forbidden")
    page = site.stranger().get("/provider/", headers={"Authorization": f"Bearer {mine.token}"})
    assert page.path == "/login"


@pytest.mark.parametrize("path", ["/api", "/api/", "/api/v2/products", "/api/v1//products"])
def test_an_unknown_address_is_json(site, path):
    assert error_of(site.app.test_client().get(path)) == (404, "not_found")


def test_pages_outside_the_api_keep_their_error_pages(site):
    assert "nothing at this address" in site.stranger().get("/apiary").text


@pytest.mark.parametrize("verb", ["DELETE", "OPTIONS"])
def test_a_wrong_method_names_the_right_ones(site, verb):
    response = site.app.test_client().open("/api/v1/submissions", method=verb)
    assert error_of(response) == (405, "method_not_allowed")
    assert response.headers["Allow"] == "GET, HEAD, POST"


def test_a_body_that_cannot_be_read_is_refused_with_the_cause(agency, program):
    mine = program(opened(agency)[1])
    for body, expected, words in [
        (TOO_LARGE, (413, "too_large"), "1 MB"),
        (b'{"window": 1,}', (400, "malformed"), "line 1, column 1"),
        (b"", (400, "malformed"), "not valid JSON"),
        (b"\xff\xfe", (400, "malformed"), "UTF-8"),
        (b'{"note": "\\ud800"}', (400, "malformed"), "UTF-8"),
        (b"[" * 100_000, (400, "malformed"), "JSON"),
        (b"[]", (422, "refused"), "Give an object"),
        (b'{"window": true}', (422, "refused"), "window"),
        (b'{"points": [{"price": "1", "price": "2"}]}', (422, "refused"), "more than once"),
    ]:
        response = mine.open("POST", "/submissions", JSON, data=body)
        assert error_of(response) == expected
        assert words in response.json["error"]["message"]
    as_form = mine.open("POST", "/submissions", {"Idempotency-Key": "k"}, data={"window": "1"})
    assert error_of(as_form) == (415, "not_json")


def test_bad_parameters_are_all_named(agency, program):
    agency.product()
    mine = program(agency.assessor)
    response = mine.get("/products/HRC/prices", limit=0, to="0", as_of="2026-03-11T09:00:00", x=1)
    assert set(faults_of(response)) == {"limit", "to", "as_of", "x"}
    assert error_of(mine.get("/products?limit=1&limit=2")) == (422, "refused")
    assert error_of(mine.get("/products/%00/prices")) == (404, "not_found")
    raw = mine.open("GET", "/products", environ_overrides={"QUERY_STRING": "cursor=\xff"})
    assert error_of(raw) == (400, "malformed")


def test_a_token_over_its_limit_waits_out_the_minute(agency, program, monkeypatch):
    monkeypatch.setattr("portal.workflow.access.counting_requests.PER_MINUTE", 2)
    mine = program(agency.assessor)
    assert [mine.get("/products").status_code for _ in range(2)] == [200, 200]
    agency.go(timedelta(seconds=14.5), tick=False)
    response = mine.get("/changes")
    assert (error_of(response), response.headers["Retry-After"]) == ((429, "rate_limited"), "46")
    assert program(agency.assessor).get("/products").status_code == 200
    agency.go(timedelta(seconds=46), tick=False)
    assert mine.get("/products").status_code == 200


def test_faults_of_the_portal_have_the_same_shape_and_tell_nothing(agency, program):
    agency.product()
    mine = program(agency.assessor)
    for damage, expected in [
        ("UPDATE schedules SET definition = 'garbled'", (500, "server_error")),
        ("ALTER TABLE api_tokens RENAME TO garbled", (503, "unavailable")),
    ]:
        with agency.portal.database.write() as db:
            db.execute(text(damage))
        response = mine.get("/products")
        assert error_of(response) == expected
        assert "garbled" not in response.text
        assert "api_tokens" not in response.text
