"""Signing in to the mail server with OAuth, against a real token service and SMTP server."""

import base64
import json
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

import pytest
from aiosmtpd.smtp import AuthResult

from portal.errors import Refusal
from scheduler import mail_tokens
from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.mail_server import AUTHORITY, MailServer, tls_context
from tests.scheduler.builders import queue, reconfigured, rows

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")
SECRET = "the client's secret"


class Tokens(BaseHTTPRequestHandler):
    """Like Microsoft's, it replaces a refresh token at each use."""

    def do_POST(self):
        service = self.server
        asked = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        service.asked.append(asked)
        number = len(service.asked)
        status, answer = 200, {"access_token": f"access-{number}", "expires_in": 3600}
        if asked["client_secret"] != SECRET:
            status, answer = 401, {"error": "invalid_client", "error_description": str(asked)}
        elif asked.get("refresh_token", service.refresh_token) != service.refresh_token:
            status, answer = 400, {"error": "invalid_grant"}
        elif "refresh_token" in asked:
            answer["refresh_token"] = service.refresh_token = f"refresh-{number}"
        service.valid |= {answer.get("access_token")} - service.born_revoked
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


class OAuthServer(MailServer):
    async def auth_XOAUTH2(self, server, args):
        self.proofs.append(base64.b64decode(args[1]).decode())
        right = {f"user=prices@agency.example\1auth=Bearer {token}\1\1" for token in self.valid}
        if self.proofs[-1] not in right:
            await server.challenge_auth('{"status":"401"}')  # as Google does
        return AuthResult(success=self.proofs[-1] in right, handled=False)


@pytest.fixture
def service():
    with HTTPServer(("127.0.0.1", 0), Tokens) as server:
        server.asked, server.valid, server.refresh_token = [], set(), "refresh-0"
        server.born_revoked = set()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def send(agency, service, tmp_path):
    AUTHORITY.cert_pem.write_to_path(tmp_path / "ca.pem")
    server = OAuthServer(tls_context=tls_context(), require_starttls=True, auth_required=True)
    server.valid, server.proofs = service.valid, []
    given = {
        "smtp_port": server.port,
        "smtp_security": "starttls",
        "smtp_ca_file": tmp_path / "ca.pem",
        "smtp_username": "prices@agency.example",
        "smtp_oauth_token_url": f"http://127.0.0.1:{service.server_port}/{tmp_path.name}",
        "smtp_oauth_client_id": "portal",
        "smtp_oauth_client_secret": SECRET,
        "smtp_oauth_scope": "mail",
    }

    def send(**settings):
        queue(agency)
        deliver(reconfigured(agency.portal, **given | settings), smtp)
        return rows(agency)[-1]

    with server:
        yield send


def test_a_token_serves_until_five_minutes_before_its_end(agency, service, send):
    assert send().status == "sent"
    agency.go(timedelta(minutes=54), tick=False)
    assert (send().status, len(service.asked)) == ("sent", 1)
    agency.go(timedelta(minutes=2), tick=False)
    assert (send().status, len(service.asked)) == ("sent", 2)
    assert service.asked[0] == {
        "grant_type": "client_credentials",
        "client_id": "portal",
        "client_secret": SECRET,
        "scope": "mail",
    }


def test_a_token_that_was_revoked_is_replaced_at_once(service, send):
    send()
    service.valid.clear()
    assert (send().status, len(service.asked)) == ("sent", 2)


def test_a_first_token_that_is_refused_is_replaced_in_the_same_try(service, send):
    service.born_revoked = {"access-1"}
    assert (send().status, len(service.asked)) == ("sent", 2)


def test_a_replaced_refresh_token_outlives_a_restart_but_not_a_new_setting(agency, service, send):
    for _ in range(3):
        assert send(smtp_oauth_refresh_token="refresh-0").status == "sent"
        mail_tokens._tokens.clear()  # all that a restart loses
    assert [each["refresh_token"] for each in service.asked] == [f"refresh-{n}" for n in range(3)]
    kept = agency.portal.config.keys_folder / "smtp-refresh-token.json"
    assert kept.stat().st_mode & 0o077 == 0
    service.refresh_token = "given-anew"
    assert send(smtp_oauth_refresh_token="given-anew").status == "sent"


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"smtp_oauth_client_secret": "mistyped"}, "does not accept the client ID and secret"),
        ({"smtp_oauth_refresh_token": "mistyped"}, "has expired or been revoked"),
        ({"smtp_username": "other@agency.example"}, "did not accept the user name and OAuth token"),
    ],
)
def test_a_refusal_is_put_in_plain_words_with_no_secret(send, given, said, caplog):
    row = send(**given)
    assert (row.status, said in row.error) == ("waiting", True)
    ours = [record.getMessage() for record in caplog.records if record.name.startswith("cpcp")]
    assert not [word for word in ("mistyped", SECRET, "access-") if word in f"{row.error}{ours}"]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"smtp_oauth_client_id": None}, "CPCP_SMTP_OAUTH_CLIENT_ID is needed"),
        ({"smtp_oauth_scope": None}, "CPCP_SMTP_OAUTH_SCOPE or CPCP_SMTP_OAUTH_REFRESH_TOKEN"),
        ({"smtp_password": "old"}, "CPCP_SMTP_PASSWORD is not used with OAuth"),
        ({"smtp_security": "none"}, "would send the OAuth token unencrypted"),
        ({"smtp_oauth_token_url": "http://login.example/token"}, "starts with https://"),
    ],
)
def test_settings_that_cannot_work_stop_the_start(portal, given, said):
    whole = {
        "smtp_security": "starttls",
        "smtp_username": "prices@agency.example",
        "smtp_oauth_token_url": "https://login.example/token",
        "smtp_oauth_client_id": "portal",
        "smtp_oauth_client_secret": SECRET,
        "smtp_oauth_scope": "mail",
    }
    reconfigured(portal, **whole)
    with pytest.raises(Refusal, match=said):
        reconfigured(portal, **whole | given)
