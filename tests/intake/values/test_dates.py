from datetime import date, time, timedelta, timezone

import pytest

from portal.intake.model import Field
from portal.intake.questions import Ambiguous
from tests.intake.builders import column, places, read, read_column, values, xlsx

SPELLINGS = (
    "2026-03-04|2026/3/4|2026.03.04|20260304|2026-03-04T23:30:00-05:00|2026-03-04 00:00:00.000|"
    "4-Mar-26|04MAR2026|4 March 2026|March 4th, 2026|Wed, Mar 4, 2026 4:30 PM|2026-Mar-04|"
    "4. März 2026|4 de marzo de 2026|4 mars 2026|2026年3月4日|2026년 3월 4일|04.03.2026|46085"
)


@pytest.mark.parametrize("cell", SPELLINGS.split("|"))
def test_each_usual_spelling_is_read(cell):
    assert column("date", [cell]) == [date(2026, 3, 4)]


@pytest.mark.parametrize(
    "cell",
    ["2026-02-30", "31/31/2026", "2026", "850", "Mar 2026", "4 Foo 2026", "0026-03-04", "4/3"],
)
def test_what_is_not_a_date_is_a_problem(cell):
    assert places(read_column("date", ["2026-03-04", cell, "2026-03-05"])) == [(3, "x")]


def test_one_telling_date_settles_the_order_of_all():
    assert column("date", ["03/04/2026", "13/04/2026"])[0] == date(2026, 4, 3)
    assert column("date", ["03/04/2026", "03/14/2026"])[0] == date(2026, 3, 4)


def test_dates_that_fit_both_orders_get_a_question_with_both_readings():
    with pytest.raises(Ambiguous, match="3 April 2026 or 4 March 2026") as asked:
        column("date", ["03/04/2026"] * 3)
    assert (asked.value.option, asked.value.column) == ("date_order", "x")
    assert [choice.value for choice in asked.value.choices] == ["dmy", "mdy"]
    assert column("date", ["03/04/2026"], date_order="mdy") == [date(2026, 3, 4)]


@pytest.mark.parametrize(
    "cells",
    [
        ["13/04/2026", "04/14/2026", "03/04/2026"],
        ["03/25/2026", "04.03.2026"],
        ["26/03/04", "26/03/11", "26/03/18"],
    ],
)
def test_doubtful_evidence_gets_a_question(cells):
    with pytest.raises(Ambiguous):
        column("date", cells)


def test_two_digit_years_are_read_in_the_order_shown_or_given():
    assert column("date", ["13/03/26", "20/03/26"]) == [date(2026, 3, 13), date(2026, 3, 20)]
    assert column("date", ["26/03/04"], date_order="ymd") == [date(2026, 3, 4)]
    assert column("date", ["3-Jan-86"]) == [date(1986, 1, 3)]


def test_a_date_against_the_given_order_is_a_problem():
    assert places(read_column("date", ["03/14/2026"], date_order="dmy")) == [(2, "x")]


def test_dates_that_a_spreadsheet_swapped_are_caught():
    rows = [["x"], [date(2026, 11, 3)], [date(2026, 12, 3)], ["13/03/2026"]]
    table = read(xlsx({"S": rows}), [Field("x", "date")])
    assert places(table) == [(2, "x"), (3, "x")]


def test_a_month_alone_is_its_first_day_where_that_is_wanted():
    table = read("x\nMar 2026\n2026-04\n05/2026\n", [Field("x", "date", periods="always")])
    assert values(table) == [(date(2026, month, 1),) for month in (3, 4, 5)]


def test_times_are_read_with_any_offset_they_state():
    cells = ["16:30", "4:30 PM", "12:05 am", "2026-03-04 16:30:05.25", "16:30+08:00"]
    assert column("time", cells) == [
        time(16, 30),
        time(16, 30),
        time(0, 5),
        time(16, 30, 5, 250_000),
        time(16, 30, tzinfo=timezone(timedelta(hours=8))),
    ]


@pytest.mark.parametrize("cell", ["25:00", "16.30", "13:00 pm", "16:30 EST", "noon"])
def test_a_doubtful_time_is_a_problem(cell):
    assert places(read_column("time", ["16:00", cell, "17:00"])) == [(3, "x")]
