"""Thirty-two providers submitting at once, through the real form and the real server."""

import os
import re
import secrets
import signal
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from statistics import median, quantiles
from urllib.parse import urlencode

import sqlalchemy as sa

from bench.agency import CONTRIBUTORS, NOW, PASSWORD, build, open_agency
from bench.mailing import make_reminders_due
from bench.measure import Figure, Running, peak_memory, running
from portal.models import Mail, Stage, Submission, Window
from portal.workflow.acts import Portal

CLIENTS = 32
SUBMISSIONS_EACH = 25
_MOST_BURSTS = 20
COLLEAGUES = 38  # at each of the 268 contributors that do not answer: 10,184 reminders


class Client:
    def __init__(self, port: int, number: int) -> None:
        self.connection = HTTPConnection("127.0.0.1", port, timeout=120)
        self.cookies: dict[str, str] = {}
        self.receipts = 0
        token = self._fields("/login", "csrf_token")[0]
        self._send(
            "/login",
            [("csrf_token", token), ("email", f"p0@c{number}.example"), ("password", PASSWORD)],
        )
        self.token = self._fields("/provider/", "csrf_token")[0]
        self.windows = self._fields("/provider/", "window")

    def _send(self, path: str, form: list[tuple[str, str]] | None = None) -> str:
        headers = {
            "Cookie": "; ".join(self.cookies.values()),
            "Content-Type": "application/x-www-form-urlencoded",
        }
        self.connection.request(
            "POST" if form else "GET", path, urlencode(form) if form else None, headers
        )
        response = self.connection.getresponse()
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies[cookie.partition("=")[0]] = cookie.partition(";")[0]
        body = response.read().decode()
        return response.headers.get("Location", body)

    def _fields(self, path: str, name: str) -> list[str]:
        return re.findall(f'name="{name}" value="([^"]*)"', self._send(path))

    def submit(self, turn: int) -> float:
        """One product's figures, on a page of all its products. Returns the seconds taken."""
        row = f"w{self.windows[turn % len(self.windows)]}-0"
        form = [("csrf_token", self.token), ("request_key", secrets.token_hex(12))]
        form += [("window", window) for window in self.windows]
        for name, value in (("price", str(790 + turn)), ("volume", "600")):
            form += [(f"{row}-{name}", value), (f"{row}-{name}_again", value)]
        start = time.perf_counter()
        if not self._send("/provider/", form).startswith("/provider/receipts/"):
            raise SystemExit("A submission got no receipt.")
        self.receipts += 1
        return time.perf_counter() - start


def _burst(clients: list[Client]) -> tuple[float, float]:
    """Submissions a second, and the 99th percentile in milliseconds."""
    start = time.perf_counter()
    with ThreadPoolExecutor(len(clients)) as pool:
        each = pool.map(
            lambda client: [client.submit(turn) for turn in range(SUBMISSIONS_EACH)], clients
        )
        times = [took for own in each for took in own]
    return len(times) / (time.perf_counter() - start), quantiles(times, n=100)[98] * 1000


def _count(portal: Portal, model: type[Submission | Mail], *where: sa.ColumnElement[bool]) -> int:
    with portal.database.read() as db:
        return db.scalar(sa.select(sa.func.count()).select_from(model).where(*where)) or 0


def _switch_scheduler(server: Running) -> None:
    os.kill(server.pid, signal.SIGUSR1)
    server.said.readline()


def _busy_burst(portal: Portal, server: Running, clients: list[Client]) -> float:
    """While the scheduler closes last week’s 50 windows, queues the reminders and sends mail."""
    make_reminders_due(portal)
    with portal.database.write() as db:
        db.execute(
            sa.update(Window)
            .where(Window.stage == Stage.CHECKED, Window.closes_at < NOW)
            .values(stage=Stage.COLLECTING)
        )
    _switch_scheduler(server)
    slowest: list[float] = []
    while _count(portal, Mail, Mail.kind == "reminder") < (CONTRIBUTORS - CLIENTS) * COLLEAGUES:
        if len(slowest) == _MOST_BURSTS:
            raise SystemExit("The scheduler did not queue the reminders during the rush.")
        slowest.append(_burst(clients)[1])
    _switch_scheduler(server)
    return max(slowest)


def _rush(name: str, folder: Path, runs: int, url: str | None) -> Iterator[Figure]:
    build(folder, 4, url, colleagues=dict.fromkeys(range(CLIENTS, CONTRIBUTORS), COLLEAGUES))
    portal = open_agency(folder)
    before = _count(portal, Submission)
    with (
        running("mail_sink") as sink,
        running("portal", folder, sink.port) as server,
        running("minimal", folder) as minimal,
    ):
        ours = [Client(server.port, number) for number in range(CLIENTS)]
        bare = [Client(minimal.port, number) for number in range(CLIENTS)]
        _burst(ours)  # to warm both up
        _burst(bare)
        rounds = [
            (*_burst(ours), *_burst(bare), _busy_burst(portal, server, ours)) for _ in range(runs)
        ]
        memory = peak_memory(server.pid)
    if _count(portal, Submission) - before != sum(client.receipts for client in ours):
        raise SystemExit("Receipts and rows differ.")
    portal.database.close()
    rate, p99, bare_rate, bare_p99, busy = (median(column) for column in zip(*rounds, strict=True))
    yield Figure(
        f"{name}: 32 clients, against a minimal app", rate, bare_rate, "/s", 0.5, at_least=True
    )
    yield Figure(f"{name}: their p99", p99, bare_p99, "ms", 3)
    yield Figure(f"{name}: p99 during a close and a mailing, against without", busy, p99, "ms", 2)
    yield Figure(f"{name}: the web process’s peak memory", memory, None, "MB", 200)


@contextmanager
def _throwaway_database(server: str) -> Iterator[str]:
    url = sa.make_url(server).set(drivername="postgresql+psycopg")
    name = f"cpcp_bench_{os.getpid()}"
    if url.host not in (None, "127.0.0.1", "localhost", "::1"):
        raise SystemExit("The benchmark runs only against a PostgreSQL server on this machine.")
    with sa.create_engine(url, isolation_level="AUTOCOMMIT").connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name} TEMPLATE template0")
        try:
            yield url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


def rush(folder: Path, runs: int, server: str | None) -> Iterator[Figure]:
    yield from _rush("SQLite", folder / "rush", runs, None)
    if server:
        with _throwaway_database(server) as url:
            yield from _rush("PostgreSQL", folder / "rush-postgresql", runs, url)
