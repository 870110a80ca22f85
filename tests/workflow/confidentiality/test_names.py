from datetime import date

import pytest

from portal.calendar import builtin_schedules
from portal.errors import Refusal
from portal.models import Action, Decision, Edition, Role, Side, SubmittedPoint
from portal.workflow.assessment import calculating, deciding, referring
from portal.workflow.collection.moving_deadlines import move_deadline
from portal.workflow.confidentiality.names import nameless
from portal.workflow.governance.amending_products import change_edition
from portal.workflow.governance.changing_calendars import set_holiday
from portal.workflow.governance.discontinuing import set_product_active
from portal.workflow.publication import releasing
from portal.workflow.register import scheduling
from portal.workflow.register.registering_contributors import Company, register_contributor
from portal.workflow.register.registering_products import (
    change_methodology,
)

NAMING = [
    "ALDGROVE confirmed it",
    "aldgrove’s invoice",
    "Aldgroves invoice",
    "Ald\u200bgrove says so",
    "Ａｌｄｇｒｏｖｅ says so",
    "see www.aldgrovesteel.example",
    "write to mill@forge-works.example",
    "与Aldgrove确认",
    "已与宝山钢铁确认",
    "Sorstal Metals called",
    "spoke to Müller",
    "spoke to Muller",
    "spoke to McDonald",
    "spoke to LONG",
    "spoke to jo long",
    "Standard Steel called",
]
HARMLESS = ["A long wait for standard hot-rolled steel.", "It was a mill price.", "钢价上涨", "…"]


@pytest.fixture
def pat(agency):
    agency.product()
    pat = agency.provider()
    for name in ("Sørstål Metals", "宝山 钢铁", "Standard Steel", "Ås", "???"):
        company = Company(name, Side.PRODUCER)
        agency.do(agency.admin, register_contributor, company)
    for name in ("Uwe Müller", "Ian McDonald", "Jo Long"):
        agency.person(name, Role.PROVIDER, pat.contributor_id, f"{name[:2]}@forge-works.example")
    return pat


def refused(agency, function, *args):
    try:
        agency.do(agency.admin, function, *args)
    except Refusal as refusal:
        return "assessors will read it" in refusal.message
    return False


def test_the_administrator_cannot_name_a_company_or_its_people_however_they_are_written(
    agency, pat
):
    assert [text for text in NAMING if not refused(agency, nameless, text, "reason")] == []


def test_ordinary_words_are_not_taken_for_names(agency, pat):
    assert [agency.do(agency.admin, nameless, text, "reason") for text in HARMLESS] == HARMLESS


def test_an_assessor_cannot_use_the_check_to_learn_who_contributes(agency, pat):
    assert agency.do(agency.assessor, nameless, "Aldgrove Steel?", "reason") == "Aldgrove Steel?"


def test_each_reason_that_the_administrator_gives_is_checked(agency, pat):
    window, text = agency.window(), "Aldgrove Steel asked."
    product, later = window.product_id, date(2026, 6, 1)
    assert refused(agency, move_deadline, window.id, window.closes_at, text)
    assert refused(agency, set_product_active, product, False, text)
    assert refused(agency, change_methodology, product, window.rules, later, text)
    described = Edition("Coil", text, "USD", "short ton")
    assert refused(agency, change_edition, product, described, None, "")

    agency.week({pat: ("850", "100")})
    window = agency.collect({pat: ("850", "900")})
    key = agency.all(SubmittedPoint)[-1].key
    assert refused(agency, deciding.take_out, window.id, window.revision, key, text, False)
    agency.do(agency.admin, calculating.run_initial, window.id)
    agency.on(agency.assessor, referring.refer, window, key, "So much?")
    referral = agency.all(Decision)[-1].id
    assert refused(agency, referring.answer_referral, referral, Action.CONFIRM, text)
    agency.do(agency.admin, referring.answer_referral, referral, Action.CONFIRM, "It is right.")
    agency.release(window)
    assert refused(agency, releasing.reopen, window.id, agency.fresh(window).revision, text)


def test_the_names_of_schedules_and_holidays_are_checked_since_the_log_shows_them(agency, pat):
    weekly, schedule = builtin_schedules()["us-weekly"], agency.window().product.schedule_id
    holiday = schedule, date(2026, 6, 1), "Aldgrove Steel shutdown", True
    assert refused(agency, set_holiday, *holiday, "")
    assert refused(agency, scheduling.add_schedule, "For Aldgrove Steel", weekly)
