"""A window's dates, and how a schedule's period gives way so that no day is covered twice."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta

from portal import words
from portal.calendar import WindowTimes
from portal.models import Window

DAY = timedelta(days=1)
# A period that runs "since the last" reaches back this far at most, and not over a long pause.
_LONGEST_REACH = timedelta(days=14)

Span = tuple[date, date]


@dataclass(frozen=True)
class Dates:
    period_start: date
    period_end: date
    opens: datetime
    closes: datetime  # the last second that counts
    publishes: datetime
    day: date = field(compare=False)  # of the publication, in the market's zone
    notice: datetime = field(compare=False)
    reminder: datetime = field(compare=False)

    @classmethod
    def of(cls, window: Window) -> "Dates":
        return cls(
            window.period_start,
            window.period_end,
            window.opens_at,
            window.deadline,
            window.publishes_at,
            window.day,
            window.notice_at,
            window.reminder_at,
        )

    @classmethod
    def scheduled(cls, times: WindowTimes) -> "Dates":
        return cls(
            times.period_start,
            times.period_end,
            times.opens.astimezone(UTC),
            times.closes.astimezone(UTC),
            times.publishes.astimezone(UTC),
            times.publishes.date(),
            times.notice.astimezone(UTC),
            times.reminder.astimezone(UTC),
        )

    @property
    def period(self) -> str:
        return words.period(self.period_start, self.period_end)

    @property
    def days(self) -> set[date]:
        count = (self.period_end - self.period_start).days + 1
        return {self.period_start + number * DAY for number in range(count)}

    def days_shared_with(self, other: "Dates") -> int:
        first = max(self.period_start, other.period_start)
        return max((min(self.period_end, other.period_end) - first).days + 1, 0)

    def covering_the_period_of(self, other: "Dates") -> "Dates":
        return replace(self, period_start=other.period_start, period_end=other.period_end)


def fitted(dates: Dates, after: date | None, taken: Sequence[Dates], joins: bool) -> Dates | None:
    """With only days that are after `after` and not `taken`; None if there are none.

    If it `joins`, it also takes any days that were left since the window before.
    """
    start, end = dates.period_start, dates.period_end
    earlier_ends = [other.period_end for other in taken if other.period_end < end]
    last = max([*earlier_ends, after or date.min])
    if start <= last or (joins and start - last <= _LONGEST_REACH):
        start = last + DAY
    for other in taken:
        if other.period_start <= end <= other.period_end:
            return _before(other, replace(dates, period_start=start), after, taken, joins)
    # A product has one price a day.
    if start > end or any(other.day == dates.day for other in taken):
        return None
    return replace(dates, period_start=start)


def _before(
    other: Dates, dates: Dates, after: date | None, taken: Sequence[Dates], joins: bool
) -> Dates | None:
    if other.period_start <= dates.period_start:
        return None
    return fitted(replace(dates, period_end=other.period_start - DAY), after, taken, joins)


def spans(days: Iterable[date]) -> list[Span]:
    """Runs of days, each as its first and last."""
    found: list[Span] = []
    for day in sorted(days):
        if found and found[-1][1] + DAY == day:
            found[-1] = found[-1][0], day
        else:
            found.append((day, day))
    return found
