import time
from dataclasses import replace
from decimal import Decimal
from functools import partial

import pytest
from sqlalchemy import update

from portal.models import (
    Calculation,
    Decision,
    Delivery,
    Mail,
    Role,
    Run,
    Stage,
    Submission,
    Window,
)
from portal.workflow.acts import fetch
from portal.workflow.assessment import calculating
from portal.workflow.standing import calculations
from scheduler.reconcile import reconcile
from tests.faults.builders import Burst, browser, filled_in, receipt_on, stored_prices, together
from tests.processes import until


@pytest.fixture
def settings(mail_server):
    return mail_server.settings


def close_now(act, window):
    fetch(act.db, Window, window.id).closes_at = act.now
    act.record("window.deadline_moved", window=window)
    calculating.close(act, window.id)


def assert_the_last_receipts_count(agency, window, receipts):
    """`receipts` maps each to its price, and each company's prices rose with every one."""
    assert stored_prices(agency, window) == receipts
    last = {s.contributor_id: receipts[s.receipt] for s in agency.all(Submission)}
    checks = agency.ask(calculations.latest_run, window, Run.CHECKS)
    assert sorted(Decimal(p["price"]) for p in checks.inputs["points"]) == sorted(last.values())


def test_every_submission_that_races_the_close_is_counted_or_told_why_not(agency, window, start):
    server = start("serve")
    visitors = [browser(agency, server, provider) for provider in agency.providers(4)]
    with Burst(visitors, window) as burst:
        until(lambda: burst.has(12))
        with agency.portal.act() as act:
            time.sleep(0.5)  # requests arrive, and queue behind the close
            close_now(replace(act, now=agency.now), window)
        until(burst.ended)
    until(lambda: agency.fresh(window).stage == Stage.CHECKED)
    closes_at = agency.fresh(window).closes_at
    assert agency.all(Submission, Submission.recorded_at > closes_at)
    assert not agency.all(Submission, Submission.arrived_at >= closes_at)
    assert ["closed on" in page.text for page in burst.endings] == [True] * 4
    assert_the_last_receipts_count(agency, window, burst.receipts)


def test_two_portals_and_two_schedulers_do_nothing_twice(agency, window, start, mail_server):
    everyone = [start("serve", "--no-scheduler") for _ in "ab"]
    providers = agency.providers(5)
    readers = [
        agency.person(f"Desk{n} Person", Role.PROVIDER, providers[4].contributor_id)
        for n in range(120)
    ]
    visitors = [browser(agency, everyone[n % 2], providers[n]) for n in range(4)]
    with Burst(visitors, window) as burst:
        until(lambda: burst.has(30))
    assert burst.endings == []
    with agency.portal.act() as act:
        act.db.execute(update(Window).values(closes_at=agency.now, next_mail="closing"))
        act.db.execute(update(Window).values(next_mail_at=Window.closes_at))
    with agency.portal.act():
        # Both find the same work due, and then wait for this lock.
        everyone += [start("scheduler") for _ in "ab"]
        for process in everyone:
            process.ready()
    until(lambda: agency.fresh(window).next_mail is None and agency.all(Calculation))
    until(lambda: not agency.all(Mail, Mail.status != Delivery.SENT))
    assert [process.stop() for process in everyone] == [0] * 4
    assert [process.log for process in everyone if " ERROR " in process.log] == []
    sent = mail_server.take()
    assert len({message["Message-ID"] for message in sent}) == len(sent) == len(agency.all(Mail))
    closing = [message["To"] for message in sent if message["Subject"].startswith("Closed")]
    assert sorted(closing) == sorted(person.email for person in providers + readers)
    assert len(agency.all(Calculation)) == 1
    assert_the_last_receipts_count(agency, window, burst.receipts)


def test_colleagues_and_assessors_who_act_at_once_get_one_outcome(agency, window, start):
    servers = [start("serve", "--no-scheduler") for _ in "ab"]

    def at_each(*people):
        return [browser(agency, *seat) for seat in zip(servers, people, strict=True)]

    pat = agency.provider()
    colleagues = at_each(pat, agency.person("Kim Second", Role.PROVIDER, pat.contributor_id))
    double_click = filled_in(colleagues[0], window, 799)
    (first,) = set(map(receipt_on, together(double_click, double_click)))
    prices = dict(zip(colleagues, (800, 801), strict=True))
    pages = together(*(filled_in(visitor, window, price) for visitor, price in prices.items()))
    given = dict(zip(map(receipt_on, pages), prices.values(), strict=True))
    # Whoever is second is shown the colleague's figures, and sends again.
    (asked,) = [page for page in pages if page.status == 422]
    assert "Someone else has changed" in asked.text
    second_price = given.pop(None)
    given[receipt_on(filled_in(asked.visitor, window, second_price)())] = second_price
    assert stored_prices(agency, window) == {first: 799} | given
    last = max(agency.all(Submission), key=lambda s: (s.arrived_at, s.id))

    agency.do(None, close_now, window)
    until(lambda: reconcile(agency.portal) and agency.fresh(window).stage == Stage.CHECKED)
    agency.do(agency.admin, calculating.run_initial, window.id)
    assessors = at_each(agency.assessor, agency.person("Lee Other", Role.ASSESSOR))
    reviews = [visitor.get(f"/assessor/windows/{window.id}") for visitor in assessors]
    pages = together(*(partial(review.press, "Approve") for review in reviews))
    assert sorted(page.status for page in pages) == [200, 422]
    assert sum("changed" in page.text for page in pages) == 1
    (approval,) = agency.all(Decision)
    (final,) = agency.all(Calculation, Calculation.kind == Run.FINAL)
    assert approval.price == final.price == given[last.receipt]
    assert agency.fresh(window).stage == Stage.APPROVED
