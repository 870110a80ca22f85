from datetime import date
from decimal import Decimal

import pytest

from portal.intake.questions import Question
from portal.methodology import preset
from portal.methodology.records import load_result
from portal.models import (
    Announcement,
    Basis,
    Channel,
    Mail,
    Observation,
    Publication,
    Run,
    Stage,
    Submission,
    Window,
)
from portal.operations.verification import verify_database
from portal.workflow.assessment import backtests
from portal.workflow.moving_in import Overtaken, carry_out
from portal.workflow.standing import calculations, prices
from tests.workflow.moving_in.builders import bring_in, prepare, problems

HEADERS = "Date,Contributor,Product,Price,Volume\n"
PAST = HEADERS + (
    "2026-02-17,Aldgrove Steel,HRC,800,100\n"
    "2026-02-19,aldgrove steel,HRC,820,300\n"
    "2026-02-18,Brimwick Steel,HRC,825,100\n"
    "2026-02-24,Aldgrove Steel,HRC,830,200\n"
)


@pytest.fixture
def providers(agency):
    agency.product()
    return [agency.provider("Aldgrove"), agency.provider("Brimwick", signed=date(2026, 3, 1))]


def imported(agency):
    return sorted(agency.all(Window, Window.stage == Stage.IMPORTED), key=lambda w: w.period_start)


def flags(agency, window):
    run = agency.ask(calculations.latest_run, window, Run.CHECKS)
    return {flag.name: flag.figures for o in load_result(run.result).outcomes for flag in o.flags}


def test_past_submissions_feed_the_checks_and_the_backtest(agency, providers):
    assert bring_in(agency, "submissions", PAST).adds == "3 submissions"
    assert [w.period for w in imported(agency)] == ["15–21 Feb 2026", "22–28 Feb 2026"]
    assert {submission.channel for submission in agency.all(Submission)} == {Channel.IMPORT}
    assert sorted(o.price for o in agency.all(Observation)) == [815, 825, 830]
    trials = agency.ask(backtests.backtest, agency.window().product_id, preset("capped-vwap"), True)
    assert [trial.then for trial in trials] == [820, 830]
    agency.go(agency.now)
    assert agency.all(Mail) == []

    found = flags(agency, agency.collect({providers[0]: ("950", "1000")}))
    assert (found["price_variance"]["last"], found["volume_variance"]["usual"]) == (830, 300)
    assert verify_database(agency.portal.database).faults == []


def test_a_repeat_adds_nothing_and_other_figures_are_a_conflict(agency, providers):
    bring_in(agency, "submissions", PAST)
    reordered = HEADERS + "\n".join(reversed(PAST.splitlines()[1:])).replace("800", "800.00")
    plan = bring_in(agency, "submissions", reordered)
    assert (plan.new, plan.same, len(agency.all(Submission))) == (0, 4, 3)
    assert problems(agency, "submissions", PAST.replace("830", "831")) == [
        "line 5: Aldgrove Steel already has other figures for Hot-rolled coil, 22–28 Feb 2026"
    ]


def test_earlier_history_that_comes_later_has_the_checks_run_again(agency, providers):
    bring_in(agency, "submissions", HEADERS + "2026-02-24,Aldgrove Steel,HRC,830,200")
    assert flags(agency, imported(agency)[0]) == {}
    earlier = "2025-12-30,Aldgrove Steel,HRC,700,200\n2026-02-25,Brimwick Steel,HRC,840,200"
    bring_in(agency, "submissions", HEADERS + earlier)
    assert flags(agency, imported(agency)[1])["price_variance"]["last"] == 700
    assert sorted(o.price for o in agency.all(Observation)) == [700, 830, 840]
    assert verify_database(agency.portal.database).faults == []


def test_rows_that_cannot_be_placed_are_all_named(agency, providers):
    rows = (
        "2026-03-01,Aldgrove Steel,HRC,800,100\n"
        f"2026-02-17,{agency.code(providers[0])},HRC,800,100\n"
        "2026-02-17,Aldgrove Steel,Rebar,800,100\n"
        "2026-02-17,Aldgrove Steel,HRC,800,0\n"
    )
    live, by_id, product, volume = problems(agency, "submissions", HEADERS + rows)
    assert "itself runs HRC from 1 Mar 2026" in live
    assert "no contributor called" in by_id
    assert "no product “Rebar”" in product
    assert volume == "line 5, column “Volume”: the volume must be above zero"


def test_a_period_that_has_no_window_yet_is_still_the_portals_own(agency):
    agency.go("2026-01-20 10:00")
    agency.product(schedule="europe-quarterly")
    agency.provider()
    assert agency.all(Window, Window.period_end >= date(2026, 7, 1)) == []
    (fault,) = problems(agency, "submissions", HEADERS + "2026-07-01,Aldgrove Steel,HRC,800,100")
    assert "The portal itself runs".lower() in fault.lower()


def test_the_order_of_the_records_does_not_follow_the_names(agency):
    agency.product()
    codes = {p.contributor_id: agency.code(p) for p in agency.providers(7)}
    names = ["Aldgrove", "Brimwick", "Corvane", "Dunhollow", "Eskerby", "Farrowdale", "Glenmorrow"]
    rows = "".join(f"2026-02-17,{name} Steel,HRC,800,100\n" for name in names)
    bring_in(agency, "submissions", HEADERS + rows)
    assert [codes[s.contributor_id] for s in agency.all(Submission)] == sorted(codes.values())


def test_a_plan_that_another_import_has_overtaken_stores_nothing(agency, providers):
    prepared = prepare(agency, "submissions", PAST)
    bring_in(agency, "submissions", PAST)
    with pytest.raises(Overtaken):
        carry_out(agency.portal, agency.admin, prepared)
    assert len(agency.all(Submission)) == 3


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("Date,Price\n2026-02-25,820\n2026-03-04,830\n", {}),
        ("Week ending,Price ($/cwt)\n2026-02-21,41\n2026-02-28,41.5\n", {"dates": "covered"}),
    ],
)
def test_past_prices_line_up_with_the_imported_windows(agency, providers, text, answers):
    bring_in(agency, "prices", text, product="HRC", **answers)
    bring_in(agency, "submissions", PAST)
    assert agency.ask(prices.by_window, imported(agency), agency.now) == [820, 830]
    first = agency.all(Publication)[0]
    assert (first.period, first.basis) == ("15–21 Feb 2026", Basis.IMPORTED)
    assert first.calculation_id is None
    assert bring_in(agency, "prices", text, product="HRC", **answers).new == 0
    agency.go(agency.now)
    assert agency.all(Announcement) == agency.all(Mail) == []
    assert verify_database(agency.portal.database).faults == []


def test_dates_that_could_mean_two_things_are_asked_about_and_daily_ones_are_kept(
    agency, providers
):
    with pytest.raises(Question, match="No column gives the product"):
        prepare(agency, "prices", "Date,Price\n2026-02-21,820\n")
    with pytest.raises(Question, match="would not have been published on 21 Feb 2026"):
        prepare(agency, "prices", "Date,Price\n2026-02-21,820\n", product="HRC")
    bring_in(agency, "prices", "Date,Price\n2026-02-19,820\n2026-02-20,821\n", product="HRC")
    assert [p.period for p in agency.all(Publication)] == ["19 Feb 2026", "20 Feb 2026"]


def test_prices_that_conflict_or_are_not_past_are_named(agency, providers):
    bring_in(agency, "prices", "Date,Product,Price\n2026-02-25,HRC,820\n")
    agency.go("2026-03-12 10:00")
    rows = ["02-25,821", "02-18,1", "02-18,2", "03-11,820", "03-18,820", "02-11,0"]
    text = "Date,Price\n" + "".join(f"2026-{row}\n" for row in rows)
    expected = ["another price", "more than one", "more than one", "itself", "future", "above zero"]
    for fault, words in zip(problems(agency, "prices", text, product="HRC"), expected, strict=True):
        assert words in fault


def test_a_range_is_imported_with_its_midpoint(agency):
    agency.product(methodology="assessed-range")
    bring_in(agency, "prices", "Date,Low,High\n2026-02-25,820,825\n", product="HRC")
    (price,) = agency.all(Publication)
    assert (price.low, price.price, price.high) == (820, Decimal("822.5"), 825)


@pytest.mark.parametrize("order", ["ABC", "CBA", "ACB", "BCA"])
def test_the_usual_volume_is_the_same_in_whatever_order_history_comes(agency, providers, order):
    files = {
        "A": [("01-06", 800, 100), ("02-03", 830, 800)],
        "B": [("01-13", 810, 200), ("02-10", 840, 1600)],
        "C": [("01-20", 820, 400), ("02-17", 850, 3200)],
    }
    agency.week({providers[0]: ("860", "700")})
    for name in order:
        rows = (f"2026-{d},Aldgrove Steel,HRC,{price},{size}\n" for d, price, size in files[name])
        bring_in(agency, "submissions", HEADERS + "".join(rows))
    seen = sorted(agency.all(Observation), key=lambda o: o.period_start)
    assert [o.volume_total for o in seen] == [100, 300, 700, 1500, 3100, 6300, 7000]
    assert [o.volume_count for o in seen] == [1, 2, 3, 4, 5, 6, 7]
    assert flags(agency, imported(agency)[-1])["volume_variance"]["usual"] == 620
    found = flags(agency, agency.collect({providers[0]: ("990", "9000")}))
    assert (found["price_variance"]["last"], found["volume_variance"]["usual"]) == (860, 1000)
    assert verify_database(agency.portal.database).faults == []


def test_a_cancelled_deal_is_not_history(agency, providers):
    rows = "2026-02-17,Aldgrove Steel,800,100,Done\n2026-02-18,Aldgrove Steel,700,100,Void\n"
    plan = bring_in(agency, "submissions", "Date,Mill,Price,Qty,Status\n" + rows, product="HRC")
    assert plan.table.notes == ["Skipped line 3: “Void” is not a deal that stands."]
    assert [o.price for o in agency.all(Observation)] == [800]


def test_the_preview_shows_the_figures_as_they_would_be_stored(agency, providers):
    text = PAST.replace("Price,Volume", "Price ($/cwt),Volume (st)").replace(",8", ",4.")
    (row,) = prepare(agency, "submissions", text).plan.summary
    assert row[:5] == ["HRC", "80 to 86 USD/short ton", "100 to 300 short tons", "3", "4"]
