from datetime import date

import pytest

from portal.errors import Refusal
from tests.calendar.builders import day, schedule


@pytest.mark.parametrize(
    ("calendar", "when", "is_open"),
    [
        ("US", "2026-04-03", True),
        ("XNYS", "2026-04-03", False),
        ("US", "2026-10-12", False),
        ("XNYS", "2026-10-12", True),
        ("US", "2026-11-11", False),
        ("XNYS", "2026-11-11", True),
        ("GB-ENG", "2026-04-06", False),
        ("GB-SCT", "2026-04-06", True),
        ("DE-BY", "2026-01-06", False),
        ("DE", "2026-01-06", True),
        ("none", "2026-12-25", True),
        ("none", "2026-12-26", False),
        # Saturdays worked in China to make up for a day off, one of them in the next year.
        ("CN", "2026-10-10", True),
        ("CN", "2011-12-31", True),
        ("XSHG", "2026-10-10", False),
    ],
)
def test_each_calendar_has_its_own_business_days(calendar, when, is_open):
    assert schedule(holiday_calendar=calendar).is_business_day(day(when)) is is_open


def test_an_override_decides_either_way():
    monday, holiday, saturday = day("2026-01-12"), day("2026-01-19"), day("2026-01-17")
    overrides = {monday: True, holiday: False, saturday: False}
    assert [schedule().is_business_day(each, overrides) for each in overrides] == [
        False,
        True,
        True,
    ]


def test_holidays_are_named_in_english_whatever_the_servers_language(monkeypatch):
    monkeypatch.setenv("LANGUAGE", "de")
    found = schedule(holiday_calendar="DE").holidays(day("2041-12-25"), day("2042-01-01"))
    assert list(found) == [day("2041-12-25"), day("2041-12-26"), day("2042-01-01")]
    assert found[day("2042-01-01")] == "New Year's Day"


@pytest.mark.parametrize("when", [date.min, date(1969, 12, 31), date(2100, 1, 1), date.max])
def test_years_that_the_calendar_does_not_cover_are_refused(when):
    with pytest.raises(Refusal, match="1970 to 2099"):
        schedule().windows(when, when)
