"""How far submissions hold each other up on PostgreSQL, and what a second process adds."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from random import Random
from statistics import median

import sqlalchemy as sa

from bench.agency import build
from bench.clients import Client, burst, warmed_up
from bench.measure import Figure, medians, running

_DELAY_MILLISECONDS = 5
_ONE_BY_ONE = 500
# The two locks that every submission needs: the head of the chain, and its table.
_ALL_WOULD_WAIT = """
SELECT EXISTS (
    SELECT FROM pg_locks, installation
    WHERE granted AND mode = 'ExclusiveLock'
    AND (transactionid = installation.xmax OR relation = installation.tableoid)
)
"""


@contextmanager
def throwaway_database(server: str) -> Iterator[str]:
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


def _blocking(url: str, client: Client) -> float:
    """Looks at the locks at random moments, while one client submits without a pause."""
    chance = Random(0)
    looks = []
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as connection, ThreadPoolExecutor(1) as pool:
        sending = pool.submit(lambda: [client.submit(turn % 25) for turn in range(_ONE_BY_ONE)])
        while not sending.done():
            looks.append(connection.exec_driver_sql(_ALL_WOULD_WAIT).scalar_one())
            time.sleep(chance.expovariate(500))
        sending.result()
    if not any(looks):
        raise SystemExit("The chain’s lock was never seen, so the looks prove nothing.")
    return 100 * looks.count(True) / len(looks)


def scaling(folder: Path, runs: int, server: str | None) -> Iterator[Figure]:
    if not server:
        return
    folder /= "scaling"
    with throwaway_database(server) as url, running("mail_sink") as sink:
        build(folder, 4, url)
        with running("portal", folder, sink.port, 1) as alone:
            client = Client(alone.port, 0)
            share = median(_blocking(url, client) for _ in range(runs))
        name = "PostgreSQL: the share of a submission in which it blocks other products"
        yield Figure(name, share, None, "%", 10)

        near = sa.make_url(url)
        host = near.host or "127.0.0.1"
        with running("far_away", host, near.port or 5432, _DELAY_MILLISECONDS) as proxy:
            far = near.set(host="127.0.0.1", port=proxy.port).render_as_string(hide_password=False)
            with (
                running("portal", folder, sink.port, 2, far) as two,
                running("portal", folder, sink.port, 1, far) as one,
            ):
                at_two = warmed_up(two.port)
                at_one = warmed_up(one.port)
                rates = medians(runs, lambda: burst(at_two)[0], lambda: burst(at_one)[0])
    name = f"PostgreSQL {_DELAY_MILLISECONDS} ms away: two web processes against one"
    yield Figure(name, rates[0], rates[1], "/s", 1.7, at_least=True)
