"""Ten years against one, and many products against few."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median

from flask import Flask
from flask.testing import FlaskClient
from sqlalchemy import func, select

from app import create_app
from bench.agency import PRODUCTS, build, open_agency
from bench.measure import Figure, medians, seconds, whole_process
from portal.cli.server.workers import collect_less_often
from portal.models import Role, Stage, User, Window
from portal.workflow.access.signing_in import start_session
from portal.workflow.acts import Portal
from portal.workflow.assessment import calculating

WEEKS = {"large": 520, "usual": 52}
_MARK = "a-week-earlier.json"
PAGES = {
    Role.PROVIDER: ("/provider/", "/provider/history"),
    Role.ADMINISTRATOR: ("/admin/", "/admin/windows/{}", "/admin/products/1"),
    Role.ASSESSOR: ("/assessor/", "/assessor/windows/{}", "/assessor/contributors"),
    Role.AUDITOR: ("/records/log",),
    Role.SUBSCRIBER: ("/prices/", "/prices/P00"),
}


def _verify(folder: Path, *more: object) -> tuple[float, float, bytes]:
    return whole_process("-m", "app", "verify", "--data-dir", folder, *more)


def _kept(folder: Path, weeks: int, products: int = PRODUCTS) -> Path:
    """They are slow to make, and so are kept for as long as the folder is."""
    if not folder.exists():
        draft = folder.with_suffix(".part")
        shutil.rmtree(draft, ignore_errors=True)
        mark = partial(_verify, draft, "--since", draft / _MARK)
        build(draft, weeks, products=products, a_week_earlier=mark)
        draft.rename(folder)
    return folder


def both_sizes(folder: Path) -> list[Path]:
    return [_kept(folder / name, weeks) for name, weeks in WEEKS.items()]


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


class _Undo(Exception):
    pass


def _close(portal: Portal) -> float:
    """Undone afterwards, so that it can be timed again."""
    with suppress(_Undo), portal.act() as act:
        due = select(Window.id).where(Window.stage == Stage.COLLECTING, Window.closes_at < act.now)
        took = sum(
            seconds(partial(calculating.close, act, key)) for key in act.db.scalars(due).all()
        )
        raise _Undo
    return took


def pages(folder: Path, runs: int) -> Iterator[Figure]:
    portals = [open_agency(path) for path in both_sizes(folder)]
    apps = [create_app(portal) for portal in portals]
    latest = []
    collect_less_often()  # as `cpcp serve` does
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


def board(folder: Path, runs: int) -> Iterator[Figure]:
    usual = create_app(open_agency(_kept(folder / "usual", WEEKS["usual"])))
    wide = create_app(open_agency(_kept(folder / "wide", 2, 10 * PRODUCTS)))
    collect_less_often()
    home, few, many = medians(
        runs * 15,
        partial(_page, signed_in(usual, Role.PROVIDER), "/provider/"),
        partial(_page, signed_in(usual, Role.ADMINISTRATOR), "/admin/"),
        partial(_page, signed_in(wide, Role.ADMINISTRATOR), "/admin/"),
    )
    yield Figure("The board with 50 products, against a provider’s home page", few, home, "ms", 3)
    yield Figure("The board with 500 products, against 50", many, few, "ms", 10)


def _export(folder: Path) -> tuple[float, float, bytes]:
    """Without the portal's start, since whoever downloads finds it running."""
    _, memory, printed = whole_process("-m", "bench.processes", "export", folder)
    return float(printed), memory, printed


def _verify_the_last_week(folder: Path) -> float:
    mark = shutil.copyfile(folder / _MARK, folder / "moved-on.json")
    took, _, printed = _verify(folder, "--since", mark)
    if f"Prices recalculated: {PRODUCTS}.".encode() not in printed:
        raise SystemExit("The mark is not one week old.")
    return took


def _bare_export(folder: Path) -> float:
    return whole_process("-m", "bench.bare_export", folder / "cpcp.db")[0]


def records(folder: Path, runs: int) -> Iterator[Figure]:
    large, usual = both_sizes(folder)
    for name, work, other in (
        ("`cpcp verify`", _verify, _verify_the_last_week),
        ("Exporting the audit log", _export, _bare_export),
    ):
        rounds = [(*work(large)[:2], *work(usual)[:2], other(large)) for _ in range(runs)]
        took, memory, usual_took, usual_memory, other_took = map(median, zip(*rounds, strict=True))
        yield Figure(f"{name}, ten years against one", took, usual_took, "s", 11)
        yield Figure(f"{name}: peak memory", memory, usual_memory, "MB", 1.5)
        if work is _verify:
            yield Figure(f"{name}, one more week against the whole", other_took, took, "s", 0.02)
        else:
            yield Figure(f"{name}, against `csv` and a bare cursor", took, other_took, "s", 3)
