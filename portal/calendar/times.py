"""From a publication day to its window: the period covered, and the five times."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from dateutil.relativedelta import SU, relativedelta

from portal.calendar.business_days import DAY, BusinessDays
from portal.calendar.definition import Definition
from portal.calendar.recurrence import Occurrence, occurrences

MINUTE = timedelta(minutes=1)
REST_OF_MINUTE = timedelta(seconds=59)


@dataclass(frozen=True)
class WindowTimes:
    """Times are in the market's zone. `closes` is the last second that is accepted.

    Python compares and subtracts two times of one zone by the wall clock. Convert them to UTC
    first where a clock change could matter.
    """

    period_start: date
    period_end: date
    notice: datetime
    opens: datetime
    reminder: datetime
    closes: datetime
    publishes: datetime


def window_times(rules: Definition, days: BusinessDays, occurrence: Occurrence) -> WindowTimes:
    zone = ZoneInfo(rules.time_zone)
    opening_day = _before_publication(rules, days, occurrence, rules.opens_days)
    closing_day = _before_publication(rules, days, occurrence, rules.closes_days)
    if rules.holiday_extension and (days.is_holiday(opening_day) or days.is_holiday(closing_day)):
        closing_day = _before_publication(rules, days, occurrence, rules.closes_days - 1)
    if rules.closes_on_business_day:
        closing_day = days.on_or_after(closing_day)
    notice_day = _before(rules, days, opening_day, rules.notice_days)
    reminder_day = _before(rules, days, closing_day, rules.reminder_days)

    notice = min(_instants(notice_day, rules.notice_time, zone))
    opens = min(_instants(opening_day, rules.opens_time, zone))
    reminder = min(_instants(reminder_day, rules.reminder_time, zone))
    # The later of a repeated time: nobody is shut out early, and no price is shown early.
    closes = max(_instants(closing_day, rules.closes_time, zone))
    publishes = max(_instants(occurrence.day, rules.publishes_time, zone))

    # The settings are in order by the wall clock, but a lost hour can squeeze or swap them.
    notice = min(notice, opens)
    reminder = max(min(reminder, closes - timedelta(hours=rules.reminder_hours)), opens + MINUTE)
    closes = max(closes, reminder + MINUTE)
    publishes = max(publishes, closes + MINUTE)

    moments = (notice, opens, reminder, closes + REST_OF_MINUTE, publishes)
    start, end = _period(rules, days, occurrence)
    return WindowTimes(start, end, *(moment.astimezone(zone) for moment in moments))


def _instants(day: date, at: time, zone: ZoneInfo) -> list[datetime]:
    """When the clocks show this time, in UTC. A skipped time moves on by the length of the gap."""
    first, second = (
        datetime.combine(day, at.replace(fold=fold), zone).astimezone(UTC) for fold in (0, 1)
    )
    return [first, second] if first < second else [first]


def _before(rules: Definition, days: BusinessDays, day: date, count: int) -> date:
    return days.step(day, -count) if rules.count_in == "business_days" else day - count * DAY


def _before_publication(
    rules: Definition, days: BusinessDays, occurrence: Occurrence, count: int
) -> date:
    return _before(rules, days, occurrence.due if rules.fixed_window else occurrence.day, count)


def _period(rules: Definition, days: BusinessDays, occurrence: Occurrence) -> tuple[date, date]:
    if rules.covers in ("closing_day", "since_last"):
        end = _before_publication(rules, days, occurrence, rules.closes_days)
        previous = _previous(rules, days, occurrence) if rules.covers == "since_last" else None
        if previous is None:
            return end, end
        return _before_publication(rules, days, previous, rules.closes_days) + DAY, end

    # From the date that was due: one moved into another month must not cover a month twice.
    due = occurrence.due
    which, _, unit = rules.covers.partition("_")
    if unit == "week":
        start = due + relativedelta(weekday=SU(-1))
        length = relativedelta(weeks=1)
    elif unit == "month":
        start = due.replace(day=1)
        length = relativedelta(months=1)
    else:
        start = date(due.year, (due.month - 1) // 3 * 3 + 1, 1)
        length = relativedelta(months=3)
    if which == "previous":
        start -= length
    return start, start + length - DAY


def _previous(rules: Definition, days: BusinessDays, occurrence: Occurrence) -> Occurrence | None:
    # Near first, since that is where it nearly always is. Skipped quarters can put it far back.
    for reach in (7, 100, 1500):
        if found := occurrences(rules, days, occurrence.day - reach * DAY, occurrence.day - DAY):
            return found[-1]
    return None
