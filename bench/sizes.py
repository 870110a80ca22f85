"""Ten years against one."""

import gc
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from flask import Flask
from flask.testing import FlaskClient
from sqlalchemy import func, select

from app import create_app
from bench.agency import build, open_agency
from bench.measure import Figure, medians, seconds, whole_process
from portal.models import Role, Stage, User, Window
from portal.workflow.access.signing_in import start_session
from portal.workflow.acts import Portal
from portal.workflow.assessment import calculating

WEEKS = {"large": 520, "usual": 52}
PAGES = {
    Role.PROVIDER: ("/provider/", "/provider/history"),
    Role.ADMINISTRATOR: ("/admin/", "/admin/windows/{}", "/admin/products/1"),
    Role.ASSESSOR: ("/assessor/", "/assessor/windows/{}", "/assessor/contributors"),
    Role.AUDITOR: ("/records/log",),
    Role.SUBSCRIBER: ("/prices/", "/prices/P00"),
}


def both_sizes(folder: Path) -> list[Path]:
    """They are slow to make, and so are kept for as long as the folder is."""
    for name, weeks in WEEKS.items():
        if not (folder / name).exists():
            shutil.rmtree(folder / f"{name}.part", ignore_errors=True)
            build(folder / f"{name}.part", weeks)
            (folder / f"{name}.part").rename(folder / name)
    return [folder / name for name in WEEKS]


def signed_in(app: Flask, role: Role) -> FlaskClient:
    with app.extensions["portal"].act() as act:
        user = act.db.scalar(select(User).where(User.role == role).order_by(User.id))
        token = start_session(act, user, complete=True).token
    client = app.test_client()
    with client.session_transaction() as session:
        session["_user_id"] = token
    return client


def _page(client: FlaskClient, path: str) -> float:
    def get() -> None:
        if client.get(path).status_code != 200:
            raise SystemExit(f"{path} failed.")

    return seconds(get) * 1000


def _close(portal: Portal) -> float:
    """Undone afterwards, so that it can be timed again."""
    with portal.act() as act:
        due = select(Window.id).where(Window.stage == Stage.COLLECTING, Window.closes_at < act.now)
        took = sum(
            seconds(partial(calculating.close, act, key)) for key in act.db.scalars(due).all()
        )
        act.db.rollback()
    return took


def pages(folder: Path, runs: int) -> Iterator[Figure]:
    portals = [open_agency(path) for path in both_sizes(folder)]
    apps = [create_app(portal) for portal in portals]
    latest = []
    gc.freeze()  # as `cpcp serve` does
    for portal in portals:
        with portal.database.read() as db:
            latest.append(
                db.scalar(select(func.max(Window.id)).where(Window.stage == Stage.PUBLISHED))
            )
    for role, paths in PAGES.items():
        clients = [signed_in(app, role) for app in apps]
        for path in paths:
            both = [
                partial(_page, client, path.format(key))
                for client, key in zip(clients, latest, strict=True)
            ]
            large, usual = medians(runs * 5, *both)
            yield Figure(f"`{path.format('N')}`, ten years against one", large, usual, "ms", 1.3)
    large, usual = medians(runs, *(partial(_close, portal) for portal in portals))
    yield Figure("Closing a week’s 50 windows, ten years against one", large, usual, "s", 1.3)


def records(folder: Path, runs: int) -> Iterator[Figure]:
    sizes = both_sizes(folder)
    for name, command in (
        ("`cpcp verify`", ("-m", "app", "verify", "--data-dir")),
        ("Exporting the audit log", ("-m", "bench.processes", "export")),
    ):
        rounds = []
        for _ in range(runs):
            measured: list[float] = []
            for path in sizes:
                took, memory, _ = whole_process(*command, path)
                measured += [took, memory]
            rounds.append(measured)
        large, large_memory, usual, usual_memory = (median(c) for c in zip(*rounds, strict=True))
        yield Figure(f"{name}, ten years against one", large, usual, "s", 11)
        yield Figure(f"{name}: peak memory", large_memory, usual_memory, "MB", 1.5)
