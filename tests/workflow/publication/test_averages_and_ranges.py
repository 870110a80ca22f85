"""Lagged and mid-month averages, their dates, and the ranges of formulas."""

from datetime import date
from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.methodology.derived import Rule, Term
from portal.models import Derivation, Product, Publication
from portal.workflow.governance import changing_calendars
from portal.workflow.publication.derived import defining
from portal.workflow.register.registering_products import Description
from tests.workflow.publication.derived_prices import correct, derive, imported, series, verifies

FORMAT_1 = {"formula": "", "source": "", "span": "month", "days": 0, "position": 1}
FORMAT_1 |= {"round_to": "0.01"}
# The manual's example, and a Friday on either side.
FRIDAYS = {"2018-05-25": 200, "2018-06-01": 206, "2018-06-08": 208, "2018-06-15": 210}
FRIDAYS |= {"2018-06-22": 211, "2018-06-29": 208, "2018-07-06": 220}


def price_of(agency, code, day):
    own = Publication.product.has(code=code), Publication.day == date.fromisoformat(day)
    return agency.all(Publication, *own)[-1]


def test_the_manual_s_lagged_and_mid_month_averages_follow_a_correction(agency, site):
    agency.product("S")
    imported(agency, S=FRIDAYS)
    average = {"kind": "average", "source": "S"}
    derive(site, agency, "LAST", "2018-06-01", lag="1", **average)
    derive(site, agency, "MID", "2018-06-01", ends_on="25", **average)
    assert series(agency, "LAST") == [
        ("2018-06-29", "200.00", "final"),
        ("2018-07-31", "208.60", "final"),
        ("2018-08-31", "220.00", "final"),
    ]
    assert series(agency, "MID") == [
        ("2018-06-25", "208.75", "final"),
        ("2018-07-25", "214.00", "final"),
    ]
    assert price_of(agency, "MID", "2018-06-25").period_start == date(2018, 5, 26)
    assert "mean for 1–30 Jun 2018" in site(agency.admin).get("/prices/LAST/on/2018-07-31").text
    correct(agency, price_of(agency, "S", "2018-06-29"), "213")
    assert series(agency, "LAST")[1] == ("2018-07-31", "209.60", "corrected")
    assert series(agency, "MID")[1] == ("2018-07-25", "216.50", "corrected")
    assert verifies(agency)


def test_a_saturday_s_input_corrects_the_average_that_is_dated_on_the_friday(agency, site):
    agency.product("S")
    imported(agency, S={"2018-06-28": 200, "2018-06-30": 210})
    derive(site, agency, "W", "2018-06-01", kind="average", source="S", span="week")
    correct(agency, price_of(agency, "S", "2018-06-30"), "220")
    assert series(agency, "W") == [("2018-06-29", "210.00", "corrected")]


def test_a_stored_rule_keeps_its_saturdays_and_a_change_loses_no_week(agency, site, monkeypatch):
    product = agency.product("S")
    imported(agency, S={"2018-06-01": 206})
    stored = FORMAT_1 | {"kind": "average", "source": "S", "span": "week"}
    about = Description("W", "Weekly.", product.schedule_id)
    with monkeypatch.context() as patch:
        patch.setattr(Rule, "dump", lambda rule: stored)
        given = about, Rule.load(stored), date(2018, 1, 1)
        weekly = agency.do(agency.admin, defining.register_derived, "W", "USD", "short ton", *given)
    assert agency.all(Derivation)[0].definition == stored
    form = site(agency.admin).get(f"/admin/products/{weekly.id}/rule")
    assert form.soup.select_one("#dated [selected]")["value"] == "end"
    form.press("Save", reason="Business days.", dated="business_day", starts_on="2018-06-16")
    imported(agency, S={"2018-06-08": 208, "2018-06-15": 210, "2018-06-22": 211})
    agency.do(agency.admin, defining.fill_history, weekly.id)
    assert [day[5:] for day, _, _ in series(agency, "W")] == ["06-02", "06-09", "06-16", "06-22"]


def test_a_holiday_that_is_set_later_does_not_give_a_period_a_second_price(agency, site):
    product = agency.product("S")
    imported(agency, S={"2026-02-04": 200})
    derive(site, agency, "LAST", "2026-02-01", kind="average", source="S", lag="1")
    agency.confirm(
        changing_calendars.set_holiday, product.schedule_id, date(2026, 3, 31), "A", True
    )
    agency.do(agency.admin, defining.fill_history, agency.all(Product)[-1].id)
    assert series(agency, "LAST") == [("2026-03-31", "200.00", "final")]


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ({"lag": 13}, "from 0 to 12"),
        ({"ends_on": 31}, "from 1 to 28"),
        ({"ends_on": 25, "span": "week"}, "Only the mean of a month"),
    ],
)
def test_a_period_that_cannot_be_is_refused(rule, said):
    with pytest.raises(Refusal, match=said):
        Rule("average", source="HRC", **rule)


def worked(rule):
    day = date(2026, 3, 11)
    terms = [
        Term("SCRAP", day, Decimal(335), Decimal(330), Decimal(340)),
        Term("SHRED", day, Decimal(352), Decimal(350), Decimal(354)),
        Term("FX", day, Decimal("0.9")),
    ]
    _, low, high = rule.work_out([term for term in terms if rule.reads(term.code)])
    return None if low is None and high is None else f"{low} {high}"


@pytest.mark.parametrize(
    ("formula", "ends"),
    [
        ("SCRAP + 25", "355.00 365.00"),
        ("(SCRAP - 10) * FX", "288.00 297.00"),
        ("SCRAP / FX + max(FX, 1)", "367.67 378.78"),
        ("mean(SCRAP, SHRED)", "340.00 347.00"),
        ("SHRED - SCRAP", None),
        ("900 - SCRAP", None),
        ("SHRED / SCRAP", None),
        ("SCRAP * SHRED", None),
        ("max(SCRAP, 333)", None),
        ("FX * 2", None),
    ],
)
def test_a_formula_has_a_range_only_where_that_has_a_meaning(formula, ends):
    assert worked(Rule("formula", formula)) == ends


def test_a_stored_formula_still_has_no_range():
    assert worked(Rule.load(FORMAT_1 | {"kind": "formula", "formula": "SCRAP + 25"})) is None
