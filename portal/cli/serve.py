"""`cpcp serve` and `cpcp scheduler`."""

import signal
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from portal.cli import Parts
from portal.cli.context import portal_in, uses_installation
from portal.cli.server.connection import Progress
from portal.cli.server.listening import listen, server_for
from portal.cli.server.loop import Loop
from portal.cli.server.reporting import reporting
from portal.cli.server.workers import Crew, usual_number
from portal.errors import Refusal
from portal.logs import log_to_terminal
from portal.models.database import checkpoints_can_race
from portal.models.turns import ACROSS_PROCESSES
from portal.workflow.acts import Portal


def _real_portal(data_dir: Path) -> Portal:
    portal = portal_in(data_dir)
    if portal.invented:
        raise Refusal(f"{data_dir} holds a demo. Run it with `cpcp demo`.")
    return portal


def until_stopped(run: Callable[[], None], stop: Callable[[], None], ready: str = "") -> None:
    """`ready` is printed once a request to stop would be handled."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            if ready:
                click.echo(ready, err=True)
            run()
    finally:
        stop()


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)
@click.option("--no-scheduler", is_flag=True, help="Leave that to `cpcp scheduler`.")
@click.option(
    "--workers",
    type=click.IntRange(1, 64),
    help="How many processes serve the port. On Linux the default is one for each core, up to 4.",
)
@uses_installation
def serve(data_dir: Path, host: str, port: int, no_scheduler: bool, workers: int | None) -> None:
    """Run the portal, and with it the scheduler."""
    parts: Parts = click.get_current_context().obj
    portal = _real_portal(data_dir)
    log_to_terminal()
    app = parts.create_app(portal)
    crew = Crew(workers or usual_number())
    progress = Progress(portal.clock)
    sockets = listen(host, port)
    portal.database.close()  # each worker makes its own connections

    def work() -> None:
        loop = Loop(server_for(app, sockets, portal.database), progress, crew)
        with reporting(portal, progress):
            if not crew.is_first:
                loop.run()
                return
            stop = (lambda: None) if no_scheduler else parts.start_scheduler(portal)
            ready = f"Serving {portal.config.base_url} on {host} port {port}."
            until_stopped(loop.run, stop, ready)

    crew.run(work)


def _wait() -> None:
    while True:
        time.sleep(3600)


@click.command()
@uses_installation
def scheduler(data_dir: Path) -> None:
    """Run the scheduler on its own. Several may run at once."""
    parts: Parts = click.get_current_context().obj
    portal = _real_portal(data_dir)
    log_to_terminal()
    if portal.database.is_sqlite and not ACROSS_PROCESSES and checkpoints_can_race():
        click.echo(
            f"Warning: SQLite {sqlite3.sqlite_version} can, rarely, damage a file that two "
            "processes write to. Let `cpcp serve` run the scheduler, or use SQLite 3.51.3 or "
            "later, or PostgreSQL.",
            err=True,
        )
    until_stopped(_wait, parts.start_scheduler(portal), "The scheduler is running.")
