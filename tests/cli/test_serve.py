import socket
import sys

import pytest
import requests

from tests.operations.builders import cpcp, run_sql
from tests.processes import Process, until


def test_the_scheduler_s_health_follows_it_and_both_stop_cleanly(config):
    with Process(config, "serve", "--no-scheduler") as server, requests.Session() as monitor:
        monitor.trust_env = False
        health = f"http://127.0.0.1:{server.ready().port}/healthz"
        assert monitor.get(health).status_code == 200
        assert monitor.get(f"{health}/scheduler").status_code == 503
        with Process(config, "scheduler") as scheduler:
            scheduler.ready()
            until(lambda: monitor.get(f"{health}/scheduler").status_code == 200)
            assert (scheduler.stop(), server.stop()) == (0, 0)
    assert "Traceback" not in server.log + scheduler.log
    assert ("Warning: SQLite" in scheduler.log) <= (sys.platform == "win32")


def test_a_port_that_is_taken_is_named(config):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with Process(config, "serve", port=port) as server:
            assert server.child.wait(60) == 1
    assert server.log.startswith(f"Error: Cannot listen on 127.0.0.1 port {port}")


@pytest.mark.parametrize("command", ["serve", "scheduler"])
def test_a_bad_setting_a_demo_or_no_installation_stops_the_start(portal, tmp_path, command):
    folder = ("--data-dir", portal.config.data_dir)
    run_sql(portal.database, "UPDATE installation SET invented = true")
    for said, result in {
        "CPCP_SMTP_PORT": cpcp(command, *folder, env={"CPCP_SMTP_PORT": "many"}),
        "holds a demo": cpcp(command, *folder),
        "Run `cpcp init`": cpcp(command, "--data-dir", tmp_path / "none"),
    }.items():
        assert (result.exit_code, said in result.stderr) == (1, True), said
