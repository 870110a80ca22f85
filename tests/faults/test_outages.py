import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from decimal import Decimal

import pytest
import sqlalchemy as sa

from portal.models import Installation
from portal.models.database import Database
from tests.faults.builders import Burst, browser, filled_in, receipt_on, stored_prices
from tests.operations.builders import needs_postgresql, sqlite_only
from tests.processes import until


def test_after_kill_9_in_a_burst_every_receipt_is_still_there(agency, window, start):
    server = start("serve", "--workers", "2")
    visitors = [browser(agency, server, provider) for provider in agency.providers(7)]
    with Burst(visitors, window) as burst:
        until(lambda: burst.has(40))
        # With no connection left open, the next to come has to recover from the log.
        agency.portal.database.close()
        server.stop(kill=True)
    start("serve", port=server.port).ready()
    stored = stored_prices(agency, window)
    assert len(burst.receipts) >= 40
    assert burst.receipts.items() <= stored.items()
    assert len(agency.mails("receipt")) == len(stored)
    assert receipt_on(filled_in(visitors[0], window, 801)())


def assert_refused_clearly(page):
    assert (page.status, "no receipt" in page.text) == (503, True)


@sqlite_only
@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's files")
def test_a_full_disk_gives_no_receipt_and_needs_no_restart(agency, config, window, start):
    import resource

    server = start("serve", "--workers", "1")
    visitor = browser(agency, server, agency.provider())
    until(lambda: agency.all(Installation)[0].scheduler_seen_at)
    # Room for a submission or two, and then for part of one.
    room = (config.data_dir / "cpcp.db-wal").stat().st_size + 150_001
    _, most = resource.prlimit(server.child.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.child.pid, resource.RLIMIT_FSIZE, (room, most))
    with Burst([visitor], window) as burst:
        until(burst.ended)
    assert_refused_clearly(burst.endings[0])
    refused = filled_in(visitor, window, "812.34")()
    assert_refused_clearly(refused)
    assert stored_prices(agency, window) == burst.receipts
    resource.prlimit(server.child.pid, resource.RLIMIT_FSIZE, (most, most))
    receipt = refused.press("Send it again").path.rpartition("/")[2]
    assert stored_prices(agency, window) == burst.receipts | {receipt: Decimal("812.34")}
    assert "SQLITE_IOERR" in server.log
    assert "812.34" not in server.log


@pytest.fixture
def on_server(config):
    """Runs SQL about this test's database from outside it."""
    outside, name = Database(os.environ["CPCP_TEST_SERVER"]), sa.make_url(config.database).database
    with outside.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        yield lambda statement: connection.exec_driver_sql(statement.format(name))
    outside.close()


@needs_postgresql
def test_a_lost_database_gives_no_receipt_and_needs_no_restart(agency, window, start, on_server):
    server = start("serve")
    visitor = browser(agency, server, agency.provider())
    send = filled_in(visitor, window, "812.34")
    cut = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{}'"
    with ThreadPoolExecutor() as pool, agency.portal.act():
        # In the middle of the act, while it waits for its turn.
        sending = pool.submit(send)
        while not wait([sending], 0.05).done:
            on_server(f"{cut} AND wait_event_type = 'Lock'")
    assert_refused_clearly(sending.result())
    on_server("ALTER DATABASE {} ALLOW_CONNECTIONS false")
    on_server(cut)
    until(lambda: visitor.get("/healthz").status == 503)
    assert_refused_clearly(refused := send())
    until(lambda: "plan_windows failed" in server.log)
    on_server("ALTER DATABASE {} ALLOW_CONNECTIONS true")
    back = agency.now
    assert stored_prices(agency, window) == {}
    receipt = refused.press("Send it again").path.rpartition("/")[2]
    assert stored_prices(agency, window) == {receipt: Decimal("812.34")}
    until(lambda: (agency.all(Installation)[0].scheduler_seen_at or back) > back)
    assert "812.34" not in server.log
