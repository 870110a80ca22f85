import json
import re
import ssl
from base64 import b64decode, b64encode
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread
from types import SimpleNamespace

import pytest
import trustme

from portal.config import parse_config
from portal.errors import Refusal
from portal.models import Delivery
from scheduler.feeds import deliver_feed
from scheduler.webhooks import signed_headers
from tests.scheduler.test_feeds import publish_through, with_feed

MANUAL = (Path(__file__).parents[2] / "docs" / "publishing.md").read_text(encoding="utf-8")
OLD, NEW = ("whsec_" + b64encode(letter * 32).decode() for letter in (b"o", b"n"))


def example(language):
    return re.search(f"## Webhooks.*?```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def is_genuine(secret, request, now, body=None):
    """The manual's own function, on the test's clock."""
    made = {}
    exec(example("python"), made)
    made["time"] = SimpleNamespace(time=now.timestamp)
    return made["is_genuine"](secret, request.headers, body or request.body)


@contextmanager
def receiver(*statuses, tls=None):
    """It answers with each status in turn, and then with 204."""
    got, answers = [], list(statuses)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            got.append(SimpleNamespace(path=self.path, headers=self.headers, body=body))
            self.send_response(answers.pop(0) if answers else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/in?k=hush", got
        finally:
            server.shutdown()


def test_the_signature_is_that_of_the_conventions_own_example():
    key, sent = (
        b64decode("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"),
        datetime.fromtimestamp(1614265330, UTC),
    )
    headers = signed_headers([key], "msg_p5jXN8AQM9LWM0D4loKWxJek", sent, b'{"test": 2432232314}')
    assert headers["webhook-signature"] == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_a_webhook_is_tried_again_under_one_id_and_the_manuals_check_accepts_it(agency):
    with receiver(307, 500) as (url, got):
        publish_through(agency, {"url": url, "secrets": OLD})
        [mail] = agency.mails("feed")
        assert "answered 307, and no redirect is followed" in mail.error
        assert "hush" not in mail.error
        assert is_genuine(OLD, got[0], agency.now)
        for secrets in ([OLD, NEW], [NEW], [NEW]):
            with_feed(agency, {"url": url, "secrets": secrets})
            agency.go(timedelta(minutes=10), tick=False)
            deliver_feed(agency.portal, "buyer")
            if secrets == [OLD, NEW]:
                assert all(is_genuine(secret, got[1], agency.now) for secret in secrets)
    assert [request.path for request in got] == ["/in?k=hush"] * 3
    assert len({(request.headers["webhook-id"], request.body) for request in got}) == 1
    assert json.loads(got[0].body) == json.loads(example("json")), "and no other product's price"
    assert agency.mails("feed")[0].status == Delivery.SENT
    then = agency.now - timedelta(minutes=10)
    assert is_genuine(NEW, got[2], then)
    assert not is_genuine(OLD, got[2], then)
    assert not is_genuine(NEW, got[2], then, got[2].body.replace(b"850", b"950"))
    assert not is_genuine(NEW, got[2], agency.now), "it is too old"


def test_nothing_is_posted_until_the_certificate_is_trusted(agency, tmp_path):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with receiver(tls=tls) as (url, got):
        feed = {"url": url, "secrets": [NEW], "witness": True}
        publish_through(agency, feed)
        assert got == []
        assert "CERTIFICATE_VERIFY_FAILED" in agency.mails("feed")[0].error
        with_feed(agency, feed | {"ca_file": tmp_path / "ca.pem"})
        agency.go(timedelta(minutes=2), tick=False)
        deliver_feed(agency.portal, "buyer")
    assert {json.loads(each.body)["type"] for each in got} == {"prices.published", "head.signed"}
    assert len({each.headers["webhook-id"] for each in got}) == len(got)


@pytest.mark.parametrize(
    ("feed", "said"),
    [
        ({"url": "http://erp.example/in"}, "http:// is only for this machine"),
        ({"url": "https://sue:hunter2@erp.example/in"}, "no user or password"),
        ({"url": "https://erp.example:99999/in"}, "like https://host/path"),
        ({"secrets": []}, "needs `secrets`"),
        ({"secrets": [NEW, "hunter2"]}, "24 to 64 random bytes"),
        ({"secrets": ["whsec_hunter2="]}, "24 to 64 random bytes"),
        ({"signatures": True}, "takes no password"),
        ({"url": "file:///out"}, "only for a webhook"),
    ],
)
def test_a_webhook_that_is_not_safe_stops_the_start(tmp_path, feed, said):
    whole = {"account": "sue@a.example", "url": "https://erp.example/in", "secrets": [NEW]} | feed
    with pytest.raises(Refusal, match=said) as refused:
        parse_config({"data_dir": tmp_path, "secret_key": "k" * 32, "feeds": {"erp": whole}})
    assert "hunter2" not in refused.value.message
