"""The days on which a schedule publishes: its pattern, then its holiday rule."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from dateutil.rrule import DAILY, MO, MONTHLY, WEEKLY, rrule

from portal.calendar.business_days import DAY, BusinessDays
from portal.calendar.choices import WEEKDAYS, HolidayRule
from portal.calendar.definition import Definition

_POSITIONS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "last": -1}
_MONTHS = {
    "all": range(1, 13),
    "jan_apr_jul_oct": range(1, 13, 3),
    "feb_may_aug_nov": range(2, 13, 3),
    "mar_jun_sep_dec": range(3, 13, 3),
}


class Occurrence(NamedTuple):
    due: date  # by the pattern
    day: date  # after the holiday rule


def occurrences(rules: Definition, days: BusinessDays, first: date, last: date) -> list[Occurrence]:
    """Those that land from `first` to `last`, in order, and one a day at most."""
    landed: dict[date, date] = {}
    # Only a close that moves takes a date past a business day, and then past one. So nothing
    # further out can land in the range.
    earliest = days.step(first, -2 if rules.closes_on_business_day else -1)
    for due in _due_dates(rules, days, earliest, days.step(last, 1)):
        day = _moved(due, rules.holiday_rule, days)
        if day and rules.closes_on_business_day and rules.closes_days:
            closing_day = days.on_or_after(due - rules.closes_days * DAY)
            day = max(day, days.step(closing_day, 1))
        if day is None or not first <= day <= last:
            continue
        if day not in landed or abs(due - day) < abs(landed[day] - day):
            landed[day] = due
    return [Occurrence(due, day) for day, due in sorted(landed.items())]


def _moved(due: date, rule: HolidayRule, days: BusinessDays) -> date | None:
    if rule == "keep" or days.is_open(due):
        return due
    if rule == "skip":
        return None
    before, after = days.step(due, -1), days.step(due, 1)
    if rule == "previous" or (rule == "nearest" and due - before < after - due):
        return before
    return after


def _due_dates(rules: Definition, days: BusinessDays, first: date, last: date) -> list[date]:
    weekdays = [WEEKDAYS.index(name) for name in rules.weekdays]
    start = _midnight(first)
    month = _midnight(first.replace(day=1))

    def dates(rule: Iterable[datetime]) -> list[date]:
        found = []
        for moment in rule:
            if moment.date() > last:
                break
            if moment.date() >= first:
                found.append(moment.date())
        return found

    match rules.pattern:
        case "business_days":
            return [day for day in dates(rrule(DAILY, start)) if not days.is_weekend(day)]
        case "weekdays":
            return dates(rrule(WEEKLY, start, byweekday=weekdays))
        case "every_second_week":
            assert rules.reference_date is not None
            # Start in step with the reference week, however long before or after it this is.
            behind = (first - _monday(rules.reference_date)).days % 14
            start -= timedelta(days=behind)
            return dates(rrule(WEEKLY, start, interval=2, wkst=MO, byweekday=weekdays))
        case "weekday_of_month":
            months = _MONTHS[rules.months]
            position = _POSITIONS[rules.week_of_month]
            return dates(
                rrule(MONTHLY, month, bymonth=months, byweekday=weekdays, bysetpos=position)
            )
        case "day_of_month":
            # The last of these that the month has: asking for the 31st alone would skip April.
            months = _MONTHS[rules.months]
            up_to = range(1, rules.day_of_month + 1)
            return dates(rrule(MONTHLY, month, bymonth=months, bymonthday=up_to, bysetpos=-1))
        case "turn_of_month":
            return [
                day
                for day in dates(rrule(DAILY, start))
                if day.weekday() in weekdays or (_at_the_turn(day) and not days.is_weekend(day))
            ]


def _at_the_turn(day: date) -> bool:
    """Whether its week starts on the first or the last Monday of a month."""
    monday = _monday(day)
    return (monday - 7 * DAY).month != (monday + 7 * DAY).month


def _monday(day: date) -> date:
    return day - day.weekday() * DAY


def _midnight(day: date) -> datetime:
    # rrule counts in datetimes; only their dates are used.
    return datetime.combine(day, time())
