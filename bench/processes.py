"""The processes that are measured, or measured against. Each listens on loopback only."""

import signal
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from portal.clock import Clock, system_clock
from portal.logs import log_to_terminal


def _serve(app: Any, database: Any, workers: str, clock: Clock = system_clock) -> None:
    from portal.cli.server.connection import Progress
    from portal.cli.server.listening import listen, server_for
    from portal.cli.server.loop import Loop
    from portal.cli.server.workers import Crew

    crew = Crew(int(workers))
    sockets = listen("127.0.0.1", 0)
    print(sockets[0].getsockname()[1], flush=True)
    database.close()
    crew.run(lambda: Loop(server_for(app, sockets, database), Progress(clock), crew).run())


def portal(folder: str, mail_port: str, workers: str, url: str = "") -> None:
    """As `cpcp serve`, except that each SIGUSR1 starts its scheduler, or stops it."""
    from app import create_app
    from bench.agency import NOW
    from bench.mailing import AT_THE_REMINDER, with_mail
    from scheduler.process import start

    opened = with_mail(Path(folder), int(mail_port), NOW, **({"database_url": url} if url else {}))
    stops: list[Callable[[], None]] = []
    later = replace(opened, clock=lambda: opened.clock() + (AT_THE_REMINDER - NOW))

    def switch(*_: object) -> None:
        if stops:
            stop = stops.pop()
            stop()
        else:
            stops.append(start(later))
        print(0, flush=True)

    signal.signal(signal.SIGUSR1, switch)
    _serve(create_app(opened), opened.database, workers, opened.clock)


def minimal(folder: str, workers: str) -> None:
    """A session, a CSRF token and one committed row, with the portal's server and database."""
    from flask import Flask, redirect, request, session
    from flask_wtf.csrf import CSRFProtect, generate_csrf
    from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

    from portal.config import given_settings, parse_config
    from portal.models.database import Database

    class Base(DeclarativeBase):
        pass

    class Row(Base):
        __tablename__ = "baseline_rows"
        id: Mapped[int] = mapped_column(primary_key=True)
        who: Mapped[str]
        figures: Mapped[str]

    database = Database(parse_config(given_settings(Path(folder), {})).database)
    app = Flask("minimal")
    Base.metadata.create_all(database.engine)
    app.config.update(SECRET_KEY="only for the benchmark", MAX_CONTENT_LENGTH=10**7)
    CSRFProtect(app)

    @app.route("/<path:anywhere>", methods=["GET", "POST"])
    def page(anywhere: str) -> Any:
        if request.method == "GET":
            session["who"] = "someone"
            token = f'<input name="csrf_token" value="{generate_csrf()}">'
            return token + '<input name="window" value="1">'
        with database.write() as db:
            db.add(Row(who=session["who"], figures=request.form.get("w1-0-price", "")))
        return redirect("/provider/receipts/1", 303)

    _serve(app, database, workers)


def mail_sink() -> None:
    import asyncio

    from aiosmtpd.handlers import Sink
    from aiosmtpd.smtp import SMTP

    async def run() -> None:
        loop = asyncio.get_running_loop()
        server = await loop.create_server(lambda: SMTP(Sink(), hostname="sink"), "127.0.0.1", 0)
        print(server.sockets[0].getsockname()[1], flush=True)
        await server.serve_forever()

    asyncio.run(run())


def far_away(host: str, port: str, milliseconds: str) -> None:
    """Passes everything on to a database server, and holds back each answer."""
    import asyncio

    async def carry(source: asyncio.StreamReader, to: asyncio.StreamWriter, delay: float) -> None:
        later = asyncio.get_running_loop().call_later
        while sent := await source.read(2**16):
            if delay:
                later(delay, to.write, sent)
            else:
                to.write(sent)
        later(delay, to.close)

    async def join(asked: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        answered, server = await asyncio.open_connection(host, int(port))
        both = carry(asked, server, 0), carry(answered, client, int(milliseconds) / 1000)
        await asyncio.gather(*both, return_exceptions=True)

    async def run() -> None:
        server = await asyncio.start_server(join, "127.0.0.1", 0)
        print(server.sockets[0].getsockname()[1], flush=True)
        await server.serve_forever()

    asyncio.run(run())


def export(folder: str) -> None:
    """The whole audit log, through its download. It prints the seconds that this took."""
    from app import create_app
    from bench.agency import open_agency
    from bench.measure import seconds
    from bench.sizes import signed_in
    from portal.cli.server.workers import collect_less_often
    from portal.models import Role

    client = signed_in(create_app(open_agency(Path(folder))), Role.AUDITOR)
    collect_less_often()  # as `cpcp serve` does
    with TemporaryFile() as file:
        print(seconds(lambda: file.writelines(client.get("/records/log.csv").iter_encoded())))


if __name__ == "__main__":
    log_to_terminal()
    globals()[sys.argv[1]](*sys.argv[2:])
