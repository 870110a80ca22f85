from collections import Counter
from itertools import cycle

import hypothesis
import pytest
import schemathesis
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from portal.models import Publication, Submission
from tests.web.api.builders import token_for

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def schema(site):
    # Bad tokens have their own tests. Here they would keep the bad input from being read.
    config = schemathesis.Config.from_dict({"generation": {"with-security-parameters": False}})
    return schemathesis.openapi.from_wsgi("/api/v1/openapi.json", site.app, config=config)


def test_the_description_is_public_and_valid(schema):
    schema.validate()
    price = schema.raw_schema["components"]["schemas"]["Price"]["properties"]["price"]
    assert price["type"] == "string"


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode), ids=lambda mode: mode.value)
def test_no_generated_request_gets_a_server_error_or_breaks_the_schema(agency, schema, mode):
    agency.product(methodology="tiered-vwap")
    providers = agency.providers(3)
    agency.week(dict.fromkeys(providers, ("850", "100")))
    published = agency.all(Submission)[0]
    day = agency.all(Publication)[0].day.isoformat()
    window = agency.window()
    agency.go(window.opens_at)
    statuses = Counter()
    operations = [result.ok() for result in schema.get_all_operations()]
    tokens = [token_for(agency, providers[0]) for _ in range(6)]  # each has its limit a minute
    for operation, token in zip(operations, cycle(tokens)):
        headers = {"Authorization": f"Bearer {token}"}

        @hypothesis.settings(
            max_examples=60 if operation.method == "post" else 20,
            derandomize=True,
            database=None,
            deadline=None,
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(
            case=operation.as_strategy(generation_mode=mode), real=st.sampled_from([True, False])
        )
        def check(headers, case, real):
            # Random names would never get past "not found".
            if real and case.path_parameters:
                known = {"code": "HRC", "receipt": published.receipt, "day": day}
                case.path_parameters = {name: known[name] for name in case.path_parameters}
            if real and "products" in (case.query or {}):
                case.query = {"products": "HRC"}
            if real and isinstance(case.body, dict):
                case.body["window"] = window.id
                case.body.setdefault("points", [{"price": "850", "volume": "100"}])
            response = case.call_and_validate(headers=headers, checks=CHECKS)
            statuses[case.operation.label, response.status_code] += 1

        check(headers)
    assert not {status for _, status in statuses} & {401, 403, 429}
    if mode == schemathesis.GenerationMode.POSITIVE:
        assert len({label for label, status in statuses if status < 300}) == len(operations) == 11
