"""What has reached `cpcp serve` by the deadline counts, and what has not does not.

The tests make the queue by holding the database's lock, or by pausing the process.
"""

import signal
import socket
import struct
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial

import pytest

from portal.errors import Refusal
from portal.models import Submission, WebProcess
from portal.workflow.assessment import calculating
from scheduler.reconcile import reconcile
from tests.faults.builders import browser
from tests.faults.rush import (
    api_post,
    connect,
    form_post,
    nginx,
    pass_the_deadline,
    sent,
    status,
)
from tests.processes import until
from tests.web.api.builders import token_for
from tests.web.browser import pair
from tests.web.desks import runs
from tests.web.uploads.builders import CONFIRM, HEADERS, upload

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs the kernel's own times")


@contextmanager
def held_up(agency, server=None):
    """Nothing can be stored meanwhile. With `server`, nothing is even read from the network."""
    with ExitStack() as resume, agency.portal.act() as act:
        if server:
            server.signal_every_worker(signal.SIGSTOP)
            resume.callback(server.signal_every_worker, signal.SIGCONT)
        yield act.db


def prices(agency):
    def stored(db):
        return sorted(db.get(Submission, s.id).points[0].price for s in agency.all(Submission))

    return agency.ask(stored)


@pytest.mark.parametrize("proxy", [False, True], ids=["alone", "behind nginx"])
def test_300_posts_sent_just_in_time_all_count_and_later_ones_do_not(
    proxy, agency, window, start, tmp_path
):
    (typist, program, uploader), server = agency.providers(3), start("serve").ready()
    token, visitor = token_for(agency, program), browser(agency, server, typist)
    _, form = visitor.get("/provider/").prepare("Send")
    lister = browser(agency, server, uploader)
    preview = upload(lister, f"{HEADERS}{window.period_start},HRC,830,100\n")

    def typed(price):
        return form_post(visitor, "/provider/", form.to_dict() | pair(window, price, "100"))

    requests = [typed(f"800.{cents:02}") for cents in range(100)]
    requests += [api_post(token, window, f"{810 + n // 100}.{n % 100:02}") for n in range(197)]
    requests.append(form_post(lister, preview.path, preview.prepare(CONFIRM)[1].to_dict()))
    with ExitStack() as running:
        reach = partial(connect, server.port)
        if proxy:
            reach = running.enter_context(nginx(tmp_path, server.port))
        with held_up(agency, server) as db:
            in_time = [sent(reach(), request) for request in requests]
            time.sleep(0.5)  # so that there is no doubt which came last
            in_time += [sent(reach(), typed("805")), sent(reach(), api_post(token, window, 817))]
            closes_at = pass_the_deadline(db, 1.5)
            claim = f"t={closes_at.timestamp() - 60}"
            forged = {"X-Request-Start": claim, "cpcp.arrived_at": closes_at.isoformat()}
            late = [
                sent(reach(), typed("806")),
                sent(reach(), api_post(token, window, 818, forged)),
            ]
        assert [status(each) for each in in_time] == [303] * 100 + [201] * 197 + [303, 303, 201]
        assert [status(each) for each in late] == [422, 422]
    assert len(agency.all(Submission, Submission.arrived_at < closes_at)) == 300
    # One run, with each company's last: (805 + 817 + 830) / 3.
    assert until(lambda: runs(agency, window)) == [("checks", "817.33")]
    assert "Traceback" not in server.log


@pytest.mark.parametrize("paused", [False, True])
def test_a_request_that_is_begun_in_time_and_finished_late_is_late(paused, agency, window, start):
    token, server = token_for(agency, agency.provider()), start("serve", "--no-scheduler").ready()
    styles = [{}, {"Transfer-Encoding": "chunked"}, {"Expect": "100-continue"}]
    slow = [api_post(token, window, 900, headers) for headers in styles]
    kept_alive = sent(connect(server.port), b"HEAD /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert kept_alive.recv(9999).startswith(b"HTTP/1.1 200")
    with held_up(agency, server if paused else None) as db:
        whole = [
            sent(connect(server.port), api_post(token, window, 800 + number, headers))
            for number, headers in enumerate(styles)
        ]
        begun = [sent(connect(server.port), request[:-1]) for request in slow]
        behind = sent(connect(server.port), api_post(token, window, 803) + slow[0][:-1])
        pass_the_deadline(db)
        for connection, request in zip([*begun, behind], [*slow, slow[0]], strict=True):
            connection.sendall(request[-1:])
        kept_alive.sendall(api_post(token, window, 901))
    assert [status(each) for each in whole] == [201] * 3
    assert [status(each) for each in (*begun, kept_alive)] == [422] * 4
    with behind:
        assert server.stop() == 0
    assert [price for price in prices(agency) if price != 803] == [800, 801, 802]


def test_a_whole_request_counts_though_its_sender_hangs_up(agency, window, start):
    token, server = token_for(agency, agency.provider()), start("serve", "--no-scheduler").ready()
    with held_up(agency, server) as db:
        sent(connect(server.port), api_post(token, window, 800)).close()
        with sent(connect(server.port), api_post(token, window, 801)) as abrupt:
            abrupt.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        pass_the_deadline(db)
    until(lambda: reconcile(agency.portal) and runs(agency, window))
    assert prices(agency) == [800, 801]


def test_the_close_and_its_mail_wait_for_another_process(agency, window, start):
    token, server = token_for(agency, agency.provider()), start("serve", "--no-scheduler").ready()
    with held_up(agency) as db:
        server.signal_every_worker(signal.SIGSTOP)
        waiting = sent(connect(server.port), api_post(token, window, 800))
        pass_the_deadline(db)
    assert reconcile(agency.portal)
    with pytest.raises(Refusal, match="still taking in what reached it before the deadline"):
        agency.do(agency.admin, calculating.run_initial, window.id)
    assert (runs(agency, window), agency.mails("closing")) == ([], [])

    server.signal_every_worker(signal.SIGCONT)
    assert status(waiting) == 201
    (closing,) = until(lambda: reconcile(agency.portal) and agency.mails("closing"))
    assert "800.00" in str(closing.letter["items"])
    assert reconcile(agency.portal)
    assert runs(agency, window) == [("checks", "800.00")]


def test_a_sender_who_never_finishes_or_never_reads_does_not_hold_up_the_close(
    agency, window, start
):
    token, server = token_for(agency, agency.provider()), start("serve", "--no-scheduler").ready()
    greedy = b"GET /static/portal.css HTTP/1.1\r\nHost: localhost\r\n\r\n" * 1000
    with (
        sent(connect(server.port), api_post(token, window, 800)[:-1]),
        sent(connect(server.port), greedy),
    ):
        with held_up(agency) as db:
            pass_the_deadline(db)
        assert until(lambda: reconcile(agency.portal) and runs(agency, window))


def test_a_stop_finishes_what_has_arrived_and_leaves_nothing_to_wait_for(agency, window, start):
    token, server = token_for(agency, agency.provider()), start("serve", "--no-scheduler").ready()
    assert status(sent(connect(server.port), api_post(token, window, 800))) == 201
    with held_up(agency, server):
        queue = [sent(connect(server.port), api_post(token, window, 801)) for _ in range(40)]
        server.child.terminate()
    assert [status(each) for each in queue] == [201] * 40
    assert server.child.wait(60) == 0
    assert (len(agency.all(Submission)), agency.all(WebProcess)) == (41, [])
