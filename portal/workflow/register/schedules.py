"""The windows that a schedule gives."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.calendar import WindowTimes
from portal.models import (
    AuditEvent,
    MethodologyVersion,
    Product,
    StoredSchedule,
    Window,
)
from portal.models.windows import SECOND

_STRIDE = timedelta(days=31)


def coming(schedule: StoredSchedule, after: datetime) -> Iterator[WindowTimes]:
    """The schedule's windows that close after `after`, for up to two years."""
    first = after.astimezone(schedule.zone).date()
    for _ in range(24):
        for times in schedule.rules.windows(first, first + _STRIDE, schedule.overrides):
            if times.closes.astimezone(UTC) > after:
                yield times
        first += _STRIDE + timedelta(days=1)


def window_from(times: WindowTimes, product: Product, version: MethodologyVersion) -> Window:
    return Window(
        product=product,
        methodology=version,
        period_start=times.period_start,
        period_end=times.period_end,
        notice_at=times.notice.astimezone(UTC),
        opens_at=times.opens.astimezone(UTC),
        reminder_at=times.reminder.astimezone(UTC),
        closes_at=times.closes.astimezone(UTC) + SECOND,
        publishes_at=times.publishes.astimezone(UTC),
    )


def is_only_a_plan(db: Session, window: Window, now: datetime) -> bool:
    """Nobody has heard of it or acted on it."""
    acted_on = select(AuditEvent.id).where(AuditEvent.window_id == window.id)
    return window.notice_at > now and db.scalar(acted_on) is None
