from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.intake.questions import Ambiguous
from tests.intake.builders import faults, history, prices


def dated(*cells, header="date"):
    return f"{header},price\n" + "".join(f'"{cell}",80\n' for cell in cells)


def days(*cells, header="date", **options):
    return [line[:10] for line in prices(dated(*cells, header=header), **options)]


@pytest.mark.parametrize(
    ("day", "spellings"),
    [
        ("2026-03-01", "2026M03|2026M3|202603|2026-03|03/2026|March 2026|Mar '26|2026年3月"),
        ("2026-03-02", "2026-W10|2026W10|W10 2026|KW 10/2026|Week 10, 2026|2026-W10-1"),
        ("2026-01-01", "2026Q1|Q1 2026|2026-Q1|1Q26|Q1/26|1st quarter 2026|H1 2026|2026"),
        ("2026-10-01", "2026Q4|T4 2026|2026年第4季度"),
        ("2025-12-29", "2026-W01|29 Dec - 4 Jan 2026|29 Dec 2025 - 4 Jan 2026"),
        ("2026-03-07", "w/e 7 Mar 2026|W/E 2026-03-07|Week ending 7 March 2026|7 Mar 2026 (p)"),
        ("2026-03-01", "1-7 Mar 2026|1–7 March 2026|Mar 1-7, 2026|2026-03-01 to 2026-03-07"),
        ("2026-02-23", "23 Feb - 1 Mar 2026|w/c 23 Feb 2026|23.02.2026 - 01.03.2026"),
    ],
)
def test_a_period_is_dated_by_its_first_day(day, spellings):
    assert {cell: days(cell) for cell in spellings.split("|")} == {
        cell: [day] for cell in spellings.split("|")
    }


@pytest.mark.parametrize("cell", ["2026M13", "2025-W53", "2026Q5", "202613", "7-1 Mar 2026", "W10"])
def test_a_period_that_does_not_exist_is_invalid(cell):
    assert len(faults(dated(cell))) == 1


def test_a_bare_number_is_a_year_or_a_week_by_its_header():
    assert days("2019", "2020", header="Year") == ["2019-01-01", "2020-01-01"]
    assert days("202610", "2026-11", header="Week") == ["2026-03-02", "2026-03-09"]


def test_six_digits_are_no_months_beside_some_that_cannot_be():
    assert len(faults(dated("202611", "202612", "202613", "202614"))) == 4


def test_crop_years_are_no_months():
    assert all("runs over two years" in why for why in faults(dated("2010/11", "2011/12")))
    assert history(dated("2010/11", "2011/12"))[0] == {}
    assert days("2011/11", "2011/12") == ["2011-11-01", "2011-12-01"]


def test_a_years_mean_does_not_pass_for_its_january():
    (fault,) = faults(dated("2025M11", "2025M12", "2025"))
    assert "is a whole year, and the other dates are not" in fault


def test_short_months_are_read_where_the_column_shows_them():
    assert days("Mar-26", "Apr-26") == ["2026-03-01", "2026-04-01"]
    assert days("Dec-25", "Jan-26") == ["2025-12-01", "2026-01-01"]
    assert days("Mar-99") == ["1999-03-01"]


@pytest.mark.parametrize("cells", [["Mar-26"], ["Mar-25", "Mar-26"], ["Mar-15", "Apr-15"]])
def test_short_months_that_could_be_days_are_asked_about(cells):
    with pytest.raises(Ambiguous, match="or a day with no year") as asked:
        days(*cells)
    assert asked.value.option == "short_dates"
    assert all(day.endswith("-01") for day in days(*cells, short_dates="months"))
    assert all("needs its year" in why for why in faults(dated(*cells), short_dates="days"))


@given(st.dates(date(1970, 1, 1), date(2068, 12, 1)), st.integers(1, 27))
def test_any_week_month_quarter_or_span_reads_as_its_first_day(day, length):
    last = day + timedelta(length)
    expected = {
        f"{day:%G-W%V}": day - timedelta(day.weekday()),
        f"{day:%YM%m}": day.replace(day=1),
        f"Q{(day.month + 2) // 3} {day.year}": date(day.year, day.month - (day.month - 1) % 3, 1),
        f"{day.day} {day:%b} - {last.day} {last:%b %Y}": day,
        f"{day} to {last}": day,
    }
    assert {cell: next(iter(history(dated(cell))[0])) for cell in expected} == expected
