"""A schedule's coming windows, laid out on the pages of a calendar."""

from calendar import Calendar
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from portal.calendar import WindowTimes
from portal.models import StoredSchedule

_MOST_MONTHS = 4
_EVENTS = ("opens", "closes", "publishes")


class Day(NamedTuple):
    number: int
    is_open: bool
    events: list[str]
    holiday: str | None


class Month(NamedTuple):
    name: str
    weeks: list[list[Day | None]]  # from Monday


def months_of(schedule: StoredSchedule, coming: Sequence[WindowTimes]) -> list[Month]:
    """Those that the first windows fall in. A daily price needs no more than two."""
    events: dict[date, list[str]] = defaultdict(list)
    open_days: set[date] = set()
    for times in coming:
        days = [getattr(times, event).astimezone(schedule.zone).date() for event in _EVENTS]
        for event, day in zip(_EVENTS, days, strict=True):
            events[day].append(event)
        open_days.update(days[0] + timedelta(n) for n in range((days[1] - days[0]).days + 1))
    firsts = sorted({day.replace(day=1) for day in (*events, *open_days)})
    if not firsts:
        return []
    frequent = sum(times.publishes.date() < firsts[0] + timedelta(62) for times in coming) > 3
    months = []
    for first in firsts[: 2 if frequent else _MOST_MONTHS]:
        holidays = _holidays(schedule, first, first + timedelta(31))
        weeks = [
            [
                Day(day.day, day in open_days, events.get(day, []), holidays.get(day))
                if day.month == first.month
                else None
                for day in week
            ]
            for week in Calendar().monthdatescalendar(first.year, first.month)
        ]
        months.append(Month(f"{first:%B %Y}", weeks))
    return months


def _holidays(schedule: StoredSchedule, first: date, last: date) -> dict[date, str]:
    holidays = schedule.rules.holidays(first, last)
    for own in schedule.holidays:
        holidays.pop(own.day, None)
        if own.is_holiday:
            holidays[own.day] = own.name or "A holiday"
    return holidays
