"""The audit log as people read it."""

import ast
from datetime import date, timedelta
from pathlib import Path

from portal.methodology import preset
from portal.models import Action, AuditEvent, Role, Run, Side, StoredSchedule, Topic
from portal.workflow.audit.sentences import phrases
from portal.workflow.collection.moving_deadlines import move_deadline
from portal.workflow.governance.amending_products import change_code
from portal.workflow.governance.changing_calendars import change_schedule
from portal.workflow.register.registering_contributors import Company, change_contributor
from portal.workflow.register.registering_products import change_methodology
from tests.builders import COMPANIES
from tests.web.desks import panel
from tests.web.getting_in import admitted
from tests.web.planted import IDS, plant

ROOT = Path(__file__).parents[3]


def told(site, actor, words):
    rows = site(actor).get(f"/records/log?q={words}").rows("Audit log")
    return [row.partition(" UTC ")[2].replace(" ,", ",") for row in rows]


def test_a_change_is_a_sentence_with_only_what_it_changed_before_and_after(agency, site):
    product = agency.product()
    company = agency.provider().contributor_id
    actions = [event.action for event in agency.all(AuditEvent)]
    assert actions[actions.index("contributor.registered") + 1] == "person.added"
    for name, signed in (("Aldgrove Ltd", None), ("Aldgrove plc", date(2026, 2, 1))):
        agency.go(timedelta(minutes=1), tick=False)
        agency.do(
            agency.admin,
            change_contributor,
            company,
            Company(name, Side.PRODUCER, [product.id], signed),
        )
    assert told(site, agency.admin, "changed the details") == [
        "Ada Keeper (administrator) changed the details of Aldgrove plc. "
        "Agreement signed: was none, now 1 Feb 2026 Name: was Aldgrove Ltd, now Aldgrove plc",
        "Ada Keeper (administrator) changed the details of Aldgrove Ltd (now Aldgrove plc). "
        "Agreement signed: was 1 Jan 2020, now none Name: was Aldgrove Steel, now Aldgrove Ltd",
    ]


def test_a_methodology_a_schedule_and_a_deadline_each_give_before_and_after(agency, site):
    product = agency.product()
    wider = preset("capped-vwap").changed({"range": "0.07"})
    agency.do(agency.admin, change_methodology, product.id, wider, date(2026, 4, 1), "Volatile.")
    said = told(site, agency.assessor, "volatile")[0]
    assert "number 2, to the methodology of Hot-rolled coil, from 1 Apr 2026." in said
    assert ": was 5%, now 7% Reason: Volatile." in said

    agency.do(agency.admin, change_methodology, product.id, wider, date(2026, 3, 6), "Sooner.")
    assert agency.window().methodology.number == 3
    assert agency.all(AuditEvent)[-1].action == "methodology.added"

    window = agency.window()
    agency.do(agency.admin, move_deadline, window.id, window.deadline + timedelta(hours=2), "Snow.")
    moved = "from Tue 10 Mar 2026, 03:59 UTC to Tue 10 Mar 2026, 05:59 UTC. Reason: Snow."
    assert told(site, agency.admin, "snow")[0].endswith(moved)

    (weekly,) = agency.all(StoredSchedule, StoredSchedule.name == "us-weekly")
    later = weekly.definition | {"publishes_time": "10:30"}
    agency.confirm(change_schedule, weekly.id, weekly.name, later, "Later.")
    said = told(site, agency.admin, "saved us-weekly")[0]
    assert said.endswith("the schedule us-weekly. Publication time: was 09:00, now 10:30")
    assert any("Publishes: was Wed" in each for each in told(site, agency.admin, "rescheduled"))
    said = told(site, agency.admin, "product rescheduled")[0]
    assert "Gaps" not in said
    assert (
        "1–7 Mar 2026 publishes: was Wed 11 Mar 2026, 09:00 New York time, "
        "now Wed 11 Mar 2026, 10:30 New York time"
    ) in said
    agency.confirm(change_schedule, weekly.id, "midwest", later, "")
    assert told(site, agency.admin, "saved midwest")[0].endswith("which was called us-weekly.")


def test_a_person_the_agency_and_a_code_each_give_before_and_after(agency, site):
    product, pat, admin = agency.product(), agency.provider(), site(agency.admin)
    before = len(agency.all(AuditEvent))
    for _ in range(2):
        admin.get(f"/admin/people/{pat.id}").press("Save", name="Pat Wed", locale="de_DE")
    (event,) = agency.all(AuditEvent)[before:]
    assert "Pat" not in str(event.details)
    assert told(site, agency.admin, "person changed") == [
        "Ada Keeper (administrator) changed the details of sales@aldgrove.example. "
        "Number style: was 1,234.5, now 1.234,5 Name: was Pat Aldgroveson, now Pat Wed"
    ]
    for phone in ("+1 412 555 0100", "+1 412 555 0199"):
        admin.get("/admin/agency").press("Save", phone=phone)
    assert told(site, agency.admin, "agency changed")[0] == (
        "Ada Keeper (administrator) changed the agency’s telephone number. "
        "Last digits of the telephone number: was 100, now 199"
    )
    agency.do(agency.admin, change_code, product.id, "HOT")
    assert told(site, agency.admin, "amended") == [
        "Ada Keeper (administrator) changed the code of Hot-rolled coil from HRC to HOT."
    ]


def test_a_decision_names_its_point_and_a_publication_its_price(agency, site):
    agency.product()
    figures = panel(agency, *[("1100", "100")] * 4, ("1302", "100"))
    window, last = agency.to_review(figures), [*figures][-1]
    page = site(agency.assessor).get(f"/assessor/windows/{window.id}").click("Re-include")
    page.press("Re-include", reason="A real deal.")
    for reader, who in ((agency.admin, "Eskerby Steel"), (agency.assessor, agency.code(last))):
        said = told(site, reader, "decision include")[0]
        assert f"re-included a point of 1,302.00 USD/short ton from {who} in Hot-rolled" in said
    agency.release(window)
    agency.go(window.publishes_at)
    # (4 × 1,100 + 1,302) / 5
    assert "price of 1,140.40 USD/short ton for" in told(site, agency.admin, "published")[0]


def test_no_page_of_the_log_has_raw_keys_or_a_name_beside_an_id(agency, site):
    world = plant(agency)
    assert {event.action for event in agency.all(AuditEvent)} <= phrases().keys()
    for actor in (agency.admin, world.auditor, agency.assessor):
        page, rows = admitted(site, actor).get("/records/log"), []
        while page:
            rows += page.rows("Audit log")
            page = page.click("Next") if page.soup.select("a[rel=next]") else None
        assert not [row for row in rows if any(raw in row for raw in ("{", "True", "+00:00"))]
        named = [row for row in rows if any(name in row for name in COMPANIES)]
        assert bool(named) == (actor.role != Role.ASSESSOR)
        assert not [row for row in named if any(code in row for code in IDS)]


def test_every_kind_of_event_that_the_code_records_has_a_phrase():
    found = {f"decision.{each}" for each in Action} | {f"calculation.{each}" for each in Run}
    found |= {f"product.notice_{each}" for each in Topic}
    for path in [*(ROOT / "portal").rglob("*.py"), *(ROOT / "scheduler").glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "record":
                literals = (n for n in ast.walk(node.args[0]) if isinstance(n, ast.Constant))
                if not isinstance(node.args[0], ast.JoinedStr):
                    found.update(each.value for each in literals if "." in str(each.value))
    assert len(found) > 100
    assert found - phrases().keys() == set()
