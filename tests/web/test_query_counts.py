"""The main pages ask the database a fixed number of times, however much it holds."""

from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from portal.models import Role, Window
from portal.workflow.access import managing_people
from portal.workflow.assessment import calculating
from tests.builders import point
from tests.operations.builders import sqlite_only
from tests.web.browser import pair

QUERIES = {
    ("provider", "/provider/"): 11,
    ("provider", "/provider/history"): 16,
    ("provider", "/provider/grid"): 11,
    ("provider", "/provider/record"): 8,
    ("provider", "/provider/receipts/{receipt}"): 7,
    ("administrator", "/admin/"): 31,
    ("administrator", "/admin/windows/{window}"): 20,
    ("administrator", "/admin/products"): 3,
    ("administrator", "/admin/products/{product}"): 7,
    ("administrator", "/admin/contributors"): 3,
    ("assessor", "/assessor/"): 10,
    ("assessor", "/assessor/windows/{window}"): 21,
    ("assessor", "/assessor/contributors"): 8,
    ("auditor", "/records/log"): 13,
    ("subscriber", "/prices/"): 8,
    ("subscriber", "/prices/P0"): 8,
    ("subscriber", "/prices/compare?p=P0&p=P1&p=P2"): 5,
    ("subscriber", "/prices/alerts"): 7,
}


@contextmanager
def statements(portal):
    seen = []

    def note(_connection, _cursor, statement, *_):
        if not statement.startswith("BEGIN"):  # PostgreSQL's driver sends its own
            seen.append(statement)

    sa.event.listen(portal.database.engine, "before_cursor_execute", note)
    yield seen
    sa.event.remove(portal.database.engine, "before_cursor_execute", note)


def live(agency, products, companies, weeks):
    """Some published weeks, one in review, and one that is open and answered."""
    products = [agency.product(f"P{number}") for number in range(products)]
    providers = agency.providers(companies)
    windows = [agency.window(product) for product in products]
    for week in range(weeks + 2):
        agency.go(windows[0].opens_at)
        sent = [agency.submit(p, w, point("850", "100")) for p in providers for w in windows]
        if week > weeks:
            break
        agency.go(windows[0].closes_at)
        for window in windows:
            agency.do(agency.admin, calculating.run_initial, window.id)
            if week < weeks:
                agency.release(window)
        later = agency.all(Window, Window.period_start > window.period_start)
        windows = [w for w in later if w.period_start == later[0].period_start]
    return products, providers[0], sent[0]


@pytest.mark.parametrize("size", [(1, 3, 2), (4, 7, 4)], ids=["small", "larger"])
def test_each_main_page_makes_its_pinned_number_of_queries(agency, site, size):
    products, provider, submission = live(agency, *size)
    people = {"provider": provider, "administrator": agency.admin, "assessor": agency.assessor}
    people["auditor"] = agency.person("Ira Checker", Role.AUDITOR)
    people["subscriber"] = agency.person("Sue Reader", Role.SUBSCRIBER)
    agency.do(
        agency.admin, managing_people.entitle, people["subscriber"].id, [p.id for p in products]
    )
    keys = {"receipt": submission.receipt, "window": agency.window().id, "product": products[0].id}
    found = {}
    for role, path in QUERIES:
        visitor = site(people[role])
        with statements(agency.portal) as seen:
            assert visitor.get(path.format(**keys), follow=False).status == 200
        found[role, path] = len(seen)
    assert found == QUERIES


def test_a_submission_makes_its_pinned_number_of_queries(agency, site):
    _, provider, submission = live(agency, 4, 3, 1)
    window = agency.all(Window, Window.id == submission.window_id)[0]
    typed = pair(window, "851", "100") | {f"w{window.id}-mode": "replace"}
    form, data = site(provider).get("/provider/").prepare("Send", typed)
    visitor = site(provider)
    with statements(agency.portal) as seen:
        assert visitor.post(form["action"], data, follow=False).status == 303
    assert len(seen) == (13 if agency.portal.database.is_sqlite else 12)


@sqlite_only
def test_a_submission_reads_no_table_whole(agency, site):
    _, provider, submission = live(agency, 1, 3, 1)
    window = agency.all(Window, Window.id == submission.window_id)[0]
    typed = pair(window, "851", "100") | {f"w{window.id}-mode": "replace"}
    visitor = site(provider)
    form, data = visitor.get("/provider/").prepare("Send", typed)
    with statements(agency.portal) as seen:
        assert visitor.post(form["action"], data, follow=False).status == 303
    with agency.portal.database.engine.connect() as connection:
        steps = {
            step.detail
            for query in seen
            if query.startswith("SELECT")
            for step in connection.exec_driver_sql(
                f"EXPLAIN QUERY PLAN {query}", (1,) * query.count("?")
            )
        }
    assert {step for step in steps if step.startswith("SCAN")} == {
        "SCAN CONSTANT ROW",
        "SCAN installation",
    }
