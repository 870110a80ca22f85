"""Derived prices, from the administrator's forms to what is published."""

import io
from datetime import timedelta
from decimal import Decimal

import pytest

from portal.models import (
    Product,
    Publication,
    ReferenceFigure,
    StoredSchedule,
)
from portal.workflow.assessment import verdicts
from portal.workflow.publication import releasing
from portal.workflow.register import scheduling
from tests.workflow.publication.derived_prices import (
    add_figures,
    approve_last_correction,
    correct,
    derive,
    publish,
    series,
    verifies,
)


@pytest.fixture
def fridays(agency, site):
    """A product that publishes on Fridays, from the last Friday of May 2018."""
    agency.go("2018-05-21 08:00", tick=False)
    weekly = agency.all(StoredSchedule, StoredSchedule.name == "us-weekly")[0].definition
    friday = weekly | {
        "weekdays": ["friday"],
        "opens_days": 3,
        "closes_days": 1,
        "holiday_extension": False,
    }
    agency.do(agency.admin, scheduling.add_schedule, "fridays", friday)
    agency.product("S", schedule="fridays")
    publish(agency, S="200")


def test_the_five_june_2018_prices_average_208_60_when_the_last_is_out(agency, site, fridays):
    derive(site, agency, "AVG", "2018-06-01", kind="average", source="S", span="month")
    for price in ("206", "208", "210", "211"):
        publish(agency, S=price)
    assert series(agency, "AVG") == []
    assert "waiting" not in site(agency.admin).get("/prices/AVG").text, "nothing is late yet"
    publish(agency, S="208")
    assert series(agency, "AVG") == [("2018-06-29", "208.60", "final")]


def test_rolling_and_moving_means(agency, site, fridays):
    for price in ("206", "208", "210", "211", "208"):
        publish(agency, S=price)
    derive(site, agency, "ROLL", "2018-06-01", kind="rolling", source="S", span="month")
    derive(site, agency, "MOVE", "2018-06-22", kind="moving", source="S", days="30")
    # Five business days each at 206, 208, 210 and 211, and the 29th at 208: 4383 / 21.
    assert series(agency, "ROLL") == [("2018-06-29", "208.71", "final")]
    # The 30 days to 22 June start on 24 May, and so hold the 200 of the 25th.
    assert series(agency, "MOVE") == [
        ("2018-06-22", "207.00", "final"),
        ("2018-06-29", "208.60", "final"),
    ]


def test_a_correction_carries_through_a_spread_and_the_average_of_that(agency, site):
    agency.product("HRC"), agency.product("CRC")
    derive(site, agency, "GAP", formula="crc - hrc")
    derive(site, agency, "GAP_MONTH", kind="average", source="GAP")
    for hot, cold in (("800", "1000"), ("810", "1020"), ("820", "1040")):
        assert series(agency, "GAP_MONTH") == []
        publish(agency, HRC=hot, CRC=cold)
    assert series(agency, "GAP_MONTH") == [("2026-03-31", "210.00", "final")]
    correct(agency, agency.all(Publication, Publication.price == Decimal(810))[0], "801")
    assert series(agency, "GAP") == [
        ("2026-03-11", "200.00", "final"),
        ("2026-03-18", "219.00", "corrected"),
        ("2026-03-25", "220.00", "final"),
    ]
    assert series(agency, "GAP_MONTH") == [("2026-03-31", "213.00", "corrected")]
    assert [
        item[0].partition(",")[0] for item in agency.mails("publication")[-1].letter["items"]
    ] == ["Hot-rolled coil", "GAP", "GAP_MONTH"]
    assert verifies(agency)


def test_a_provisional_input_makes_a_provisional_result_until_it_is_final(agency, site):
    agency.product()
    derive(site, agency, "TWICE", formula="2 * HRC")
    window = agency.to_review({agency.provider(): ("850", "10")})
    agency.on(
        agency.admin,
        releasing.release_provisionally,
        window,
        verdicts.Verdict(rationale="Under review."),
    )
    agency.go(window.publishes_at - timedelta(seconds=1))
    assert series(agency, "TWICE") == []
    agency.go(window.publishes_at)
    assert series(agency, "TWICE") == [("2026-03-11", "1700.00", "provisional")]
    agency.release(window)
    agency.go(timedelta(seconds=1))
    assert series(agency, "TWICE") == [("2026-03-11", "1700.00", "final")]


def test_a_missing_rate_is_shown_and_is_never_zero(agency, site):
    agency.product()
    add_figures(site, agency, "2026-03-02, 0.95")
    derive(
        site, agency, "EU", kind="conversion", source="HRC", rate="FX", currency="EUR", unit="tonne"
    )
    publish(agency, HRC="850")
    assert series(agency, "EU") == []
    assert "lacks an input for 1 price" in site(agency.admin).get("/admin/").text
    assert "waiting for FX for 11 Mar 2026" in site(agency.admin).get("/prices/EU").text
    add_figures(site, agency, "2026-03-11, 0.9")
    # 850 / 0.90718474 * 0.9
    assert series(agency, "EU") == [("2026-03-11", "843.27", "final")]
    assert "lacks" not in site(agency.admin).get("/admin/").text


def test_a_rate_that_comes_late_changes_nothing_but_a_corrected_one_does(agency, site):
    agency.product()
    add_figures(site, agency, "2026-03-09, 2")
    derive(site, agency, "LOCAL", formula="HRC * FX", days="3")
    publish(agency, HRC="850")
    add_figures(site, agency, "2026-03-11, 3")
    assert series(agency, "LOCAL") == [("2026-03-11", "1700.00", "final")]
    assert "only by a correction" in add_figures(site, agency, "2026-03-09, 4").text
    page = site(agency.assessor).get(
        f"/records/figures/{agency.all(ReferenceFigure)[0].id}/correct"
    )
    page.press("Propose", cause="clerical", reason="Copied from the wrong line.", price="2.1")
    approve_last_correction(agency)
    assert series(agency, "LOCAL") == [("2026-03-11", "1785.00", "corrected")]


def test_last_weeks_price_does_not_stand_in_for_one_that_is_late(agency, site):
    agency.product("HRC"), agency.product("CRC")
    derive(site, agency, "GAP", formula="CRC - HRC", days="10")
    publish(agency, HRC="800", CRC="1000")
    publish(agency, HRC="810")
    assert len(series(agency, "GAP")) == 1
    publish(agency, CRC="1030")
    assert series(agency, "GAP")[1] == ("2026-03-18", "220.00", "final")


def test_dividing_by_zero_is_shown_and_publishes_nothing(agency, site):
    agency.product()
    derive(site, agency, "ODD", formula="1 / (HRC - 850)")
    publish(agency, HRC="850")
    assert series(agency, "ODD") == []
    assert "a divisor that is not zero" in site(agency.admin).get("/prices/ODD").text


def test_a_strip_rolls_to_the_next_contract(agency, site):
    agency.go("2026-04-23 10:00", tick=False)
    agency.product("X_2026_Q2"), agency.product("X_2026_Q3")
    derive(site, agency, "X_FRONT", kind="strip", source="X", span="quarter")
    publish(agency, X_2026_Q2="800", X_2026_Q3="830")
    publish(agency, X_2026_Q2="801", X_2026_Q3="831")
    assert series(agency, "X_FRONT") == [
        ("2026-04-29", "800.00", "final"),
        ("2026-05-06", "831.00", "final"),
    ]


def test_a_new_rule_starts_after_the_last_price_and_cannot_make_a_cycle(agency, site):
    agency.product()
    derive(site, agency, "A", formula="HRC + 1")
    derive(site, agency, "B", formula="A + 1")
    publish(agency, HRC="850")
    form = site(agency.admin).get("/admin/products/2").click("Change the rule")
    change = {"reason": "A new premium.", "starts_on": "2026-03-12"}
    assert "cannot depend on itself" in form.press("Save", change, formula="B + HRC").text
    assert "must start after 11 Mar 2026" in form.press("Save", change, starts_on="2026-03-11").text
    form.press("Save", change, formula="HRC + 5")
    publish(agency, HRC="860")
    assert [price for _, price, _ in series(agency, "B")] == ["852.00", "866.00"]


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ({"formula": "HRC + NOPE"}, "has the code NOPE"),
        ({"formula": "NEW + HRC"}, "cannot depend on itself"),
        ({"formula": "1 + 1"}, "It needs a product"),
        ({"formula": "HRC + 5", "unit": "tonne"}, "does not convert it to USD/tonne"),
        ({"kind": "average", "source": "HRC", "unit": "tonne"}, "so this must be too"),
        ({"kind": "moving", "source": "HRC"}, "from 1 to 366"),
        ({"kind": "conversion", "source": "HRC", "currency": "EUR"}, "Give a rate"),
    ],
)
def test_a_rule_that_cannot_work_is_refused_and_leaves_nothing(agency, site, rule, said):
    agency.product()
    assert said in derive(site, agency, "NEW", **rule).text
    assert len(agency.all(Product)) == 1


def test_a_file_of_figures_is_shown_before_it_is_saved(agency, site):
    file = io.BytesIO(b"Datum;Kurs\n13.03.2026;0,9215\n12.03.2026;0,92\n")
    page = site(agency.admin).get("/admin/figures/new")
    page = page.press(
        "Save", code="FX", source="The bank", columns="Kurs", file=(file, "rates.csv")
    )
    assert page.value("figures") == "2026-03-12, 0.92\n2026-03-13, 0.9215"
    assert not agency.all(ReferenceFigure)
    page.press("Save")
    assert [figure.value for figure in agency.all(ReferenceFigure)] == [
        Decimal("0.92"),
        Decimal("0.9215"),
    ]


@pytest.mark.parametrize(
    "text",
    ["2026-03-12, 1,050", "12/03/2026, 1", "2026-03-12, NaN", "2026-03-12, 1\n2026-03-12, 2"],
)
def test_a_typed_figure_that_could_be_misread_names_its_line(agency, site, text):
    assert "Line " in add_figures(site, agency, text).text
    assert not agency.all(ReferenceFigure)
