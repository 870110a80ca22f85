"""Submissions that were worked out without the lock, while something changed under them."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from portal.methodology import preset
from portal.models import AuditEvent, Mail, Mandate, SubmittedPoint, WebProcess
from portal.models.tokens import KeyedRequest
from portal.operations.verification import verify_database
from portal.workflow.access.granting_mandates import remove_from_company
from portal.workflow.access.managing_people import set_person_active
from portal.workflow.register.registering_contributors import replace_code, set_contributor_active
from portal.workflow.register.registering_products import change_methodology
from tests.faults.builders import Burst, browser, filled_in, receipt_on, stored_prices, together
from tests.faults.rush import api_post, connect, sent, status
from tests.operations.builders import needs_postgresql, run_sql
from tests.processes import until
from tests.web.api.builders import token_for

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")


@pytest.fixture
def servers(window, start):
    started = [start("serve", "--no-scheduler", "--workers", "1") for _ in "ab"]
    return [server.ready() for server in started]


@contextmanager
def overtaking(agency, sendings, pages):
    """An act that commits after these are drafted, and before they can be stored."""
    with ThreadPoolExecutor(len(sendings)) as pool:
        with agency.portal.act(agency.admin) as act:
            jobs = [pool.submit(send) for send in sendings]
            time.sleep(1)
            yield act
        pages += [job.result() for job in jobs]


def test_a_suspension_a_new_id_and_new_rules_that_commit_first_are_obeyed(agency, window, servers):
    suspended, renamed, bystander = agency.providers(3)
    seats = zip([*servers, servers[0]], (suspended, renamed, bystander), strict=True)
    visitors = [browser(agency, *seat) for seat in seats]
    sendings = [filled_in(visitor, window, 800 + n) for n, visitor in enumerate(visitors)]
    with overtaking(agency, sendings, pages := []) as act:
        set_contributor_active(act, suspended.contributor_id, False, "It is in arrears.")
        replace_code(act, renamed.contributor_id, "It became known.")
    assert "This contributor is suspended" in pages[0].text
    given = {receipt_on(pages[1]): 801, receipt_on(pages[2]): 802}
    assert stored_prices(agency, window) == given
    events = agency.all(AuditEvent, AuditEvent.action == "submission.received")
    codes = {event.details["contributor"] for event in events}
    assert codes == {agency.code(renamed), agency.code(bystander)}

    # New rules are the last thing done before the window opens.
    timed = preset("market-on-close")
    sendings = [filled_in(visitor, window, 810) for visitor in visitors[1:]]
    with overtaking(agency, sendings, pages := []) as act:
        before_it_opens = replace(act, now=window.opens_at - timedelta(days=1))
        first_day = window.opens_at.astimezone(window.zone).date()
        change_methodology(before_it_opens, window.product_id, timed, first_day, "A review.")
    assert stored_prices(agency, window) == given | dict.fromkeys(map(receipt_on, pages), 810)
    stamped = ["time" in (point.details or {}) for point in agency.all(SubmittedPoint)]
    assert stamped == [False, False, True, True]


@pytest.mark.parametrize(
    ("shut_out", "told"),
    [
        (lambda act, one: set_person_active(act, one.id, False, "Left."), "account is suspended"),
        (
            lambda act, one: remove_from_company(act, one.id, one.contributor_id, "Left."),
            "no longer report",
        ),
    ],
    ids=["suspended", "removed"],
)
def test_a_person_who_is_shut_out_first_stores_nothing(agency, window, servers, shut_out, told):
    at_the_form, by_program, other = agency.providers(3)
    with agency.portal.act() as act:  # so that a removal leaves them their accounts
        for person in (at_the_form, by_program):
            act.db.add(Mandate(user_id=person.id, contributor_id=other.contributor_id))
    request = api_post(token_for(agency, by_program), window, 801)
    sendings = [
        filled_in(browser(agency, servers[0], at_the_form), window, 800),
        lambda: status(sent(connect(servers[1].port), request)),
    ]
    with overtaking(agency, sendings, pages := []) as act:
        for person in (at_the_form, by_program):
            shut_out(act, person)
    assert stored_prices(agency, window) == {}
    assert told in pages[0].text
    assert pages[1] == 422


def test_of_two_versions_from_one_company_the_last_to_arrive_stands(agency, window, servers):
    token = token_for(agency, agency.provider())
    with agency.portal.act():
        waiting = []
        for price in range(800, 808):
            waiting.append(sent(connect(servers[price % 2].port), api_post(token, window, price)))
            time.sleep(0.1)
        same_key = api_post(token, window, 808, {"Idempotency-Key": "once"})
        waiting += [sent(connect(server.port), same_key) for server in servers * 2]
        time.sleep(0.5)
    assert [status(each) for each in waiting] == [201] * 12
    assert list(stored_prices(agency, window).values()) == list(range(800, 809))
    assert len(agency.all(KeyedRequest)) == len(agency.mails("receipt")) == 9


def test_many_companies_at_two_processes_make_one_unbroken_chain(agency, window, servers):
    providers = agency.providers(7)
    visitors = [browser(agency, servers[n % 2], each) for n, each in enumerate(providers)]
    with Burst(visitors, window) as burst:
        until(lambda: burst.has(70))
    assert burst.endings == []
    assert stored_prices(agency, window) == burst.receipts
    events = agency.all(AuditEvent, AuditEvent.action == "submission.received")
    assert len({event.at for event in events}) < len(events)  # so some shared a commit
    assert len(agency.all(Mail, Mail.kind == "receipt")) == len(burst.receipts)


@needs_postgresql
def test_connections_that_are_cut_in_a_burst_lose_no_receipt(agency, window, servers):
    providers = agency.providers(6)
    visitors = [browser(agency, servers[n % 2], each) for n, each in enumerate(providers)]
    cut = (
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid <> pg_backend_pid() "
        "AND datname = current_database() AND backend_xid IS NOT NULL"
    )
    with Burst(visitors, window) as burst:
        until(lambda: burst.has(12))
        until(lambda: run_sql(agency.portal.database, cut) and burst.endings)
    assert {page.status for page in burst.endings} == {503}
    stored = stored_prices(agency, window)
    assert burst.receipts.items() <= stored.items()
    assert len(agency.mails("receipt")) == len(stored)
    again = together(*(filled_in(visitor, window, 900) for visitor in visitors))
    assert {stored_prices(agency, window)[receipt_on(page)] for page in again} == {Decimal(900)}


@on_linux
def test_when_one_worker_is_killed_the_rest_finish_and_stop(agency, window, start):
    server = start("serve", "--no-scheduler", "--workers", "3").ready()
    until(lambda: len(agency.all(WebProcess)) == 3)
    os.kill(server.other_workers()[0], signal.SIGKILL)
    assert server.child.wait(60) == 1
    assert until(lambda: "A worker ended unexpectedly" in server.log)
    assert len(agency.all(WebProcess)) == 1

    server = start("serve", "--no-scheduler", "--workers", "2", port=server.port).ready()
    until(lambda: len(agency.all(WebProcess)) == 3)
    server.child.kill()
    until(lambda: len(agency.all(WebProcess)) == 2)
    start("serve", "--no-scheduler", port=server.port).ready()
    assert verify_database(agency.portal.database).faults == []
