"""Against `cpcp serve`, on loopback."""

import json
import os
import re
import shutil
import subprocess
from contextlib import closing
from datetime import timedelta
from http.client import HTTPConnection
from pathlib import Path

import pytest

from portal.models import Submission
from portal.workflow.access.counting_requests import count_request
from portal.workflow.access.sessions import token_hash
from tests.builders import new_york
from tests.faults import conftest as live
from tests.faults.builders import together
from tests.web.api.builders import put, token_for

agency, start, window = live.agency, live.start, live.window

MANUAL = (Path(__file__).parents[3] / "docs" / "api.md").read_text(encoding="utf-8")
# A shell block, and the JSON block after it if there is one.
EXAMPLES = re.findall(r"```sh\n([^`]*curl [^`]*)```\n(?:\n```json\n([^`]*)```)?", MANUAL)
# These depend on the day of the test, or on chance.
VARYING = re.compile(r"receipt|cursor|period_.*|deadline|.*_at")


def agrees(shown, actual):
    """The manual may leave keys out."""
    if isinstance(shown, dict):
        return all(
            key in actual and (VARYING.fullmatch(key) or agrees(value, actual[key]))
            for key, value in shown.items()
        )
    if isinstance(shown, list):
        return len(shown) == len(actual) and all(map(agrees, shown, actual))
    return shown == actual


def ask(server, token, method="GET", path="/products", body=None):
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        connection.request(method, f"/api/v1{path}", body, headers | {"Idempotency-Key": "k"})
        reply = connection.getresponse()
        return reply.status, reply.read()


@pytest.mark.skipif(not all(map(shutil.which, ("sh", "curl", "jq"))), reason="needs curl and jq")
def test_the_manuals_examples_give_what_it_shows(agency, window, start, tmp_path):
    token = token_for(agency, agency.provider())
    put(agency, window.product, "2026-03-04", "848.25", new_york("2020-01-01 09:00"))
    server = start("serve", "--no-scheduler").ready()
    given = {"PATH": os.environ["PATH"], "API": f"http://127.0.0.1:{server.port}/api/v1"}
    given |= {"TOKEN": token, "HOME": str(tmp_path)}
    assert sum(command.count("curl ") for command, _ in EXAMPLES) == MANUAL.count("curl -") > 7
    for command, shown in EXAMPLES:
        done = subprocess.run(
            ["sh", "-ec", command], env=given, cwd=tmp_path, capture_output=True, check=True
        )
        assert agrees(json.loads(shown), json.loads(done.stdout)), (command, done.stdout)
    assert token not in server.log


def test_two_processes_share_the_keys_and_the_limit(agency, window, start):
    provider = agency.provider()
    servers = [start("serve", "--no-scheduler") for _ in range(2)]
    servers, token = [server.ready() for server in servers] * 4, token_for(agency, provider)
    body = json.dumps({"window": window.id, "answer": "nothing"})
    answers = together(*(lambda s=s: ask(s, token, "POST", "/submissions", body) for s in servers))
    assert set(answers) == {(201, answers[0][1])}
    assert len(agency.all(Submission)) == 1

    # All but three of a minute's requests, dated ahead so that the minute outlasts the test.
    token, soon = token_for(agency, provider), agency.now + timedelta(seconds=55)
    for _ in range(297):
        count_request(agency.portal.database, token_hash(token), soon)
    answers = together(*(lambda s=s: ask(s, token) for s in servers))
    assert sorted(status for status, _ in answers) == [200] * 3 + [429] * 5
