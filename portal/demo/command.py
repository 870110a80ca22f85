"""`cpcp demo`."""

import csv
import gc
import secrets
from pathlib import Path

import click
from sqlalchemy import select

from portal.cli import Parts
from portal.cli.serve import until_stopped
from portal.cli.server.connection import Progress
from portal.cli.server.listening import listen, server_for
from portal.cli.server.loop import Loop
from portal.cli.server.workers import Crew
from portal.clock import system_clock
from portal.config import FILE_NAME, Config, given_settings, parse_config
from portal.demo import story
from portal.demo.clock import DemoClock
from portal.demo.pages import mailbox, pages
from portal.errors import Refusal
from portal.logs import log_to_terminal
from portal.models import Contributor, User
from portal.operations import installation
from portal.workflow.acts import Portal

ACCOUNTS = "demo-accounts.csv"


def _config(data_dir: Path, port: int) -> Config:
    """CPCP_* variables are not read, so the demo cannot reach a real database or mail server."""
    given = given_settings(data_dir, {})
    if "database_url" in given:
        raise Refusal(f"{data_dir} holds a real installation. Name another folder with --data-dir.")
    own = {
        "base_url": f"http://127.0.0.1:{port}",
        "agency_name": "CPCP Demo Agency",
        "session_hours": 24 * 366,  # so that moving the clock signs nobody out
    }
    key = given.get("secret_key", secrets.token_hex(32))
    return parse_config({"data_dir": data_dir, "secret_key": key, **own})


def _write_accounts(portal: Portal, password: str) -> None:
    people = select(User, Contributor).outerjoin(Contributor).order_by(User.id)
    path = portal.config.data_dir / ACCOUNTS
    with portal.database.read() as db, path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(("role", "email", "password", "name", "company", "contributor_id"))
        for user, company in db.execute(people):
            about = (company.name, company.code) if company else ("", "")
            writer.writerow((user.role, user.email, password, user.name, *about))


def _make(config: Config, clock: DemoClock) -> Portal:
    config.data_dir.mkdir(parents=True, exist_ok=True)
    settings = config.data_dir / FILE_NAME
    if not settings.exists():
        settings.touch(mode=0o600)
        settings.write_text(f'secret_key = "{config.secret_key.get_secret_value()}"\n')
    now = story.present(system_clock())
    password = f"demo-{secrets.token_hex(6)}"
    clock.set(story.beginning(now))
    portal = installation.create(config, clock, invented=True)
    gc.freeze()  # or each collection walks the libraries' own objects again
    story.Story(portal, clock, password).tell(now)
    _write_accounts(portal, password)
    clock.save()
    return portal


def open_demo(data_dir: Path, port: int) -> Portal:
    """Carries on where it was left, or starts afresh if the folder holds no finished demo."""
    config = _config(data_dir, port)
    clock = DemoClock(data_dir)
    if installation.exists(config):
        portal = installation.open_portal(config, clock)
        if not portal.invented:
            raise Refusal(
                f"{data_dir} holds a real installation. Name another folder with --data-dir."
            )
        if clock.saved:
            return portal
        portal.database.close()
        for ending in ("", "-wal", "-shm"):
            (data_dir / f"cpcp.db{ending}").unlink(missing_ok=True)
    click.echo("Inventing half a year of history…", err=True)
    return _make(config, clock)


@click.command()
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default="demo-data",
    show_default=True,
    help="Remove it to start afresh.",
)
@click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)
def demo(data_dir: Path, port: int) -> None:
    """Run the real portal, scheduler and outbox on this machine, with invented data."""
    parts: Parts = click.get_current_context().obj
    log_to_terminal()
    portal = open_demo(data_dir, port)
    app = parts.create_app(portal)
    app.register_blueprint(pages)
    with (data_dir / ACCOUNTS).open(encoding="utf-8") as file:
        app.config["DEMO_PASSWORD"] = next(csv.DictReader(file))["password"]
    # No close waits for this process's reports: the request that moves the clock is in flight.
    server = server_for(app, listen("127.0.0.1", port), portal.database)
    loop = Loop(server, Progress(portal.clock), Crew())
    gc.freeze()  # as `cpcp serve` does
    stop = parts.start_scheduler(portal, mailbox)
    click.echo(f"The demo is at {portal.config.base_url}/demo (Ctrl-C stops it).", err=True)
    until_stopped(loop.run, stop)
