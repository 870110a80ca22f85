"""Weeks, months, quarters and years, each dated by its first day."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from portal.intake.values.datewords import month_of

SHORT_DATES = ("months", "days")
_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)"
_SHORT_YEAR = r"'?(?P<year>(?:18|19|20|21)?\d\d)"
_SIGNS = {
    "month": "mm?",
    "week": r"w|wk|cw|kw|week|woche|semana|semaine|settimana|hafta",
    "quarter": r"q|t|qtr|quarter|quartal|trim|trimestre",
    "half": r"h|s|half|hj|sem|semester|semestre",
}
_ORDINAL = r"(?:st|nd|rd|th|er|[.ºo°])?"
_SPELLINGS = [
    (grain, re.compile(pattern).fullmatch)
    for grain, sign in _SIGNS.items()
    for pattern in (
        rf"{_YEAR}[ ,:_/-]{{0,3}}(?:{sign})\.? ?(?P<number>\d\d?)",
        rf"(?:{sign})\.? ?(?P<number>\d\d?)(?: of |[ ,./-]{{1,3}}|(?=')){_SHORT_YEAR}",
        rf"(?P<number>\d\d?){_ORDINAL} ?(?:{sign})(?: of |[ ,./-]{{0,3}}){_SHORT_YEAR}",
    )
] + [
    ("quarter", re.compile(rf"{_YEAR} ?年 ?第? ?(?P<number>\d) ?季度").fullmatch),
    ("week", re.compile(rf"{_YEAR} ?年 ?第? ?(?P<number>\d\d?) ?周").fullmatch),
    ("year", re.compile(rf"{_YEAR}(?P<number>) ?[年년]?").fullmatch),
]
_DAY_OF_WEEK = re.compile(rf"{_YEAR}-?w(?P<number>\d\d)-?(?P<day>[1-7])").fullmatch
# A year and a number with no letter between them: a month, unless the header says “week”.
_NUMBERED = (
    re.compile(rf"{_YEAR}[ ./-]?(?P<number>\d\d)").fullmatch,
    re.compile(rf"{_YEAR}[ /-](?P<number>\d)").fullmatch,
    re.compile(rf"(?P<number>\d\d?)[ ./-]{_YEAR}").fullmatch,
)
_SHORT = re.compile(r"(?P<name>[^\W\d]{3,12})\.?[ /-]?(?P<number>\d\d)").fullmatch
_SHORT_BACKWARDS = re.compile(r"(?P<number>\d\d)[ /-]?(?P<name>[^\W\d]{3,12})\.?").fullmatch
_MONTHS_LONG = {"month": 1, "quarter": 3, "half": 6, "year": 12}
# A month's first, middle or last day: a column of these could as well be days with no year.
_USUAL_DAYS = (1, 15, 28, 29, 30, 31)


class Period(NamedTuple):
    first_day: date
    grain: str


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _period(grain: str, year: str, number: str) -> Period | None:
    with suppress(ValueError):
        if grain == "week":
            return Period(date.fromisocalendar(full_year(year), int(number), 1), grain)
        month = (int(number or 1) - 1) * _MONTHS_LONG[grain] + 1
        return Period(date(full_year(year), month, 1), grain)
    return None


def period_of(text: str) -> Period | None:
    """Of lower-case text that says which kind of period it is, such as 2026q1."""
    if found := _DAY_OF_WEEK(text):
        with suppress(ValueError):
            return Period(date.fromisocalendar(*map(int, found.groups())), "day")
    for grain, spelling in _SPELLINGS:
        if found := spelling(text):
            return _period(grain, found["year"], found["number"])
    if found := re.fullmatch(r"([^\W\d]{3,12})\.? ?'(\d\d)", text):
        return _period("month", found[2], str(month_of(found[1]) or 0))
    return None


def numbered_period(text: str, grain: str) -> Period | None:
    for spelling in _NUMBERED:
        if found := spelling(text):
            return _period(grain, found["year"], found["number"])
    return None


def short_month(text: str) -> date | None:
    """What Mar-26 or 26-Mar is, if its number is a year."""
    found = _SHORT(text) or _SHORT_BACKWARDS(text)
    month = month_of(found["name"]) if found else None
    return date(full_year(found["number"]), month, 1) if found and month else None


def shown_to_be_months(column: Mapping[str, date]) -> bool:
    """By a number that is no day, or by running on from month to month in the file's order."""
    numbers = {month.year % 100 for month in column.values()}
    if any(not 1 <= number <= 31 for number in numbers):
        return True
    steps = [12 * (b.year - a.year) + b.month - a.month for a, b in pairwise(column.values())]
    in_order = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    if not (steps and in_order and sum(abs(step) <= 3 for step in steps) * 2 > len(steps)):
        return False
    name_first = all(map(_SHORT, column))
    return len(numbers) > 1 or (name_first and numbers.isdisjoint(_USUAL_DAYS))
