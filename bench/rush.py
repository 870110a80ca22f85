"""Thirty-two providers submitting at once, through the real form and the real server."""

import os
import signal
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import sqlalchemy as sa

from bench import postgresql
from bench.agency import CONTRIBUTORS, NOW, build, open_agency
from bench.clients import CLIENTS, Client, burst, warmed_up
from bench.mailing import make_reminders_due
from bench.measure import Figure, Running, running
from portal.cli.server.workers import usual_number
from portal.models import Mail, Stage, Submission, Window
from portal.workflow.acts import Portal

_MOST_BURSTS = 20
COLLEAGUES = 38  # at each of the 268 contributors that do not answer: 10,184 reminders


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
        slowest.append(burst(clients)[1])
    _switch_scheduler(server)
    return max(slowest)


def _rush(name: str, folder: Path, runs: int, url: str | None) -> Iterator[Figure]:
    build(folder, 4, url, colleagues=dict.fromkeys(range(CLIENTS, CONTRIBUTORS), COLLEAGUES))
    portal = open_agency(folder)
    before = _count(portal, Submission)
    with (
        running("mail_sink") as sink,
        running("portal", folder, sink.port, usual_number()) as server,
        running("minimal", folder, usual_number()) as minimal,
    ):
        ours = warmed_up(server.port)
        bare = warmed_up(minimal.port)
        rounds = [(*burst(ours), *burst(bare)) for _ in range(runs)]
        # Last, as they leave each company with hundreds of versions for one window.
        busy_rounds = [(burst(ours)[1], _busy_burst(portal, server, ours)) for _ in range(runs)]
        memory = server.peak_memory()
    if _count(portal, Submission) - before != sum(client.receipts for client in ours):
        raise SystemExit("Receipts and rows differ.")
    portal.database.close()
    rate, p99, bare_rate, bare_p99 = map(median, zip(*rounds, strict=True))
    quiet, busy = map(median, zip(*busy_rounds, strict=True))
    yield Figure(
        f"{name}: 32 clients, against a minimal app", rate, bare_rate, "/s", 0.5, at_least=True
    )
    yield Figure(f"{name}: their p99", p99, bare_p99, "ms", 2.5)
    yield Figure(f"{name}: p99 during a close and a mailing, against without", busy, quiet, "ms", 2)
    yield Figure(f"{name}: peak memory of the largest web process", memory, None, "MB", 200)


def rush(folder: Path, runs: int, server: str | None) -> Iterator[Figure]:
    yield from _rush("SQLite", folder / "rush", runs, None)
    if server:
        with postgresql.throwaway_database(server) as url:
            yield from _rush("PostgreSQL", folder / "rush-postgresql", runs, url)
