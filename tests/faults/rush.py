"""Requests that are sent now and answered later, to the portal or through the manual's nginx."""

import json
import os
import re
import secrets
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import contextmanager
from datetime import timedelta
from http.client import HTTPResponse
from pathlib import Path
from urllib.parse import urlencode

import pytest
import trustme
from sqlalchemy import update

from portal.clock import system_clock
from portal.models import Window
from tests.mail_server import free_port
from tests.processes import until

MANUAL = (Path(__file__).parents[2] / "docs" / "production.md").read_text(encoding="utf-8")


def post(path, body, headers):
    lines = [f"POST {path} HTTP/1.1", "Host: localhost"]
    if "Transfer-Encoding" in headers:
        body = f"{len(body):x}\r\n{body}\r\n0\r\n\r\n"
    else:
        lines.append(f"Content-Length: {len(body)}")
    lines += [f"{name}: {value}" for name, value in headers.items()]
    return "\r\n".join([*lines, "", body]).encode()


def form_post(visitor, path, data):
    cookie = f"cpcp={visitor.client.get_cookie('cpcp').value}"
    headers = {"Cookie": cookie, "Content-Type": "application/x-www-form-urlencoded"}
    return post(path, urlencode(data), headers)


def api_post(token, window, price, headers=None):
    points = [{"price": str(price), "volume": "100"}]
    usual = {
        "Authorization": f"Bearer {token}",
        "Content-Type": "application/json",
        "Idempotency-Key": secrets.token_hex(8),
    }
    body = json.dumps({"window": window.id, "points": points})
    return post("/api/v1/submissions", body, usual | (headers or {}))


def connect(port):
    return socket.create_connection(("127.0.0.1", port), timeout=120)


def sent(connection, request):
    connection.sendall(request)
    return connection


def status(connection):
    with connection, HTTPResponse(connection) as reply:
        reply.begin()
        reply.read()
        return reply.status


def pass_the_deadline(db, seconds=0.3):
    """Put the deadline just after what has been sent, however slow this host, and outlast it."""
    closes_at = system_clock() + timedelta(seconds=seconds)
    db.execute(
        update(Window).values(closes_at=closes_at, next_mail="closing", next_mail_at=closes_at)
    )
    time.sleep(seconds + 0.05)
    return closes_at


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def nginx(folder, portal_port):
    """Yields a function that connects to it."""
    program = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
    if not program:
        (pytest.fail if os.environ.get("CPCP_TEST_STRICT") else pytest.skip)("needs nginx")
    site, limits = re.findall(r"```nginx\n([^`]*)```", MANUAL)
    port, authority = free_port(), trustme.CA()
    authority.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(folder / "tls")
    site = re.sub(r"/etc/ssl/cpcp/\w+\.pem", str(folder / "tls"), site)
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}")
    site = site.replace(":8000", f":{portal_port}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    own = "".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
    settings = folder / "nginx.conf"
    settings.write_text(f"daemon off; pid {folder}/pid; {limits} http {{ {own} {site} }}")
    trust = ssl.create_default_context()
    authority.configure_trust(trust)
    with subprocess.Popen([program, "-e", folder / "errors", "-c", settings]) as child:
        try:
            until(lambda: _listening(port) or child.poll() is not None)
            assert child.poll() is None, (folder / "errors").read_text()
            yield lambda: trust.wrap_socket(connect(port), server_hostname="localhost")
        finally:
            child.terminate()
