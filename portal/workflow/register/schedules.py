"""The windows that a schedule gives."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.calendar import WindowTimes, parse_schedule
from portal.models import (
    AuditEvent,
    Holiday,
    MethodologyVersion,
    Product,
    StoredSchedule,
    Window,
)
from portal.models.products import REAL
from portal.models.windows import SECOND
from portal.workflow.register.periods import Dates

_STRIDE = timedelta(days=31)
FURTHEST_HOLIDAY = timedelta(days=550)  # well within what `coming` gives


def coming(schedule: StoredSchedule, after: datetime) -> Iterator[WindowTimes]:
    """The schedule's windows that close after `after`, for up to two years."""
    first = after.astimezone(schedule.zone).date()
    for _ in range(24):
        for times in schedule.rules.windows(first, first + _STRIDE, schedule.overrides):
            if times.closes.astimezone(UTC) > after:
                yield times
        first += _STRIDE + timedelta(days=1)


def on_trial(definition: Mapping[str, Any], overrides: Mapping[date, bool]) -> StoredSchedule:
    """A schedule that is in no session, to see what it would give."""
    holidays = [Holiday(day=day, is_holiday=is_holiday) for day, is_holiday in overrides.items()]
    return StoredSchedule(definition=parse_schedule(definition).definition(), holidays=holidays)


def products_on(db: Session, schedule: StoredSchedule) -> Sequence[Product]:
    own = select(Product).where(REAL, Product.schedule_id == schedule.id)
    return db.scalars(own.order_by(Product.id)).all()


def window_from(dates: Dates, product: Product, version: MethodologyVersion) -> Window:
    return Window(
        product=product,
        methodology=version,
        period_start=dates.period_start,
        period_end=dates.period_end,
        notice_at=dates.notice,
        opens_at=dates.opens,
        reminder_at=dates.reminder,
        closes_at=dates.closes + SECOND,
        publishes_at=dates.publishes,
    )


def is_only_a_plan(db: Session, window: Window, now: datetime) -> bool:
    """Nobody has heard of it or acted on it."""
    acted_on = select(AuditEvent.id).where(AuditEvent.window_id == window.id)
    return window.notice_at > now and db.scalar(acted_on) is None
