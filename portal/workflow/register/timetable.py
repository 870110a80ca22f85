"""The dates that will be enforced: a product's real windows, and after them its schedule's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from heapq import merge
from itertools import islice, takewhile

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.models import Cancellation, Product, Stage, StoredSchedule, Window
from portal.workflow.register import schedules
from portal.workflow.register.periods import Dates, fitted

# Longer than any schedule leaves between a window's opening and its close.
_LONGEST_WINDOW = timedelta(days=100)


def windows_since(db: Session, product: Product, since: datetime) -> Sequence[Window]:
    """Those that close after `since`, in order. Cancelled ones are among them."""
    return db.scalars(
        select(Window)
        .where(
            Window.product_id == product.id,
            Window.stage != Stage.IMPORTED,
            Window.closes_at > since,
        )
        .order_by(Window.period_start)
    ).all()


def last_day_covered(
    db: Session, product: Product, closed_by: datetime | None = None
) -> date | None:
    """By the schedule's own windows, with or without a price."""
    last = select(func.max(Window.period_end)).where(
        Window.product_id == product.id,
        ~Window.extra,
        Window.cancelled_by.is_distinct_from(Cancellation.CALENDAR),
    )
    if closed_by:
        last = last.where(Window.closes_at <= closed_by, Window.stage != Stage.CANCELLED)
    return db.scalar(last)


def last_day_calculated(db: Session, product: Product, now: datetime) -> date | None:
    """Each period is checked against those before it, so none can be put before this."""
    return db.scalar(
        select(func.max(Window.period_end)).where(
            Window.product_id == product.id,
            Window.closes_at <= now,
            Window.stage != Stage.CANCELLED,
        )
    )


def joins_on(db: Session, product: Product, schedule: StoredSchedule) -> bool:
    """Whether each period starts where the last ended. The first does not join imported history."""
    if schedule.rules.rules.covers != "since_last":
        return False
    own = select(Window.id).where(Window.product_id == product.id, Window.stage != Stage.IMPORTED)
    return db.scalar(own.limit(1)) is not None


def not_yet_planned(db: Session, product: Product, since: datetime) -> Iterator[Dates]:
    """What planning will add. It never covers a day twice."""
    if not product.active or product.derived:
        return
    covered = last_day_covered(db, product)
    joins = joins_on(db, product, product.schedule)
    recent = windows_since(db, product, since - _LONGEST_WINDOW)
    taken = [Dates.of(window) for window in recent if window.holds_its_days]
    for times in schedules.coming(product.schedule, since):
        if dates := fitted(Dates.scheduled(times), covered, taken, joins):
            covered = dates.period_end
            yield dates


def coming(db: Session, product: Product, now: datetime) -> Iterator[Dates]:
    """Every window that has yet to close, for up to two years."""
    windows = windows_since(db, product, now)
    planned = [Dates.of(window) for window in windows if window.stage != Stage.CANCELLED]
    return merge(planned, not_yet_planned(db, product, now), key=lambda dates: dates.period_start)


def exceptions(db: Session, product: Product, now: datetime) -> list[Dates]:
    """Unpublished windows whose times are not what the schedule's rules would now give."""
    windows = [
        Dates.of(window)
        for window in windows_since(db, product, now - _LONGEST_WINDOW)
        if window.stage != Stage.CANCELLED and window.publishes_at > now
    ]
    if not windows:
        return []
    first, last = min(each.opens for each in windows), max(each.publishes for each in windows)
    usual = map(Dates.scheduled, schedules.coming(product.schedule, first))
    try:
        by_the_rules = set(takewhile(lambda dates: dates.closes <= last, usual))
    except Refusal:  # the calendar knows no holidays for those years
        return windows
    return [dates for dates in windows if dates not in by_the_rules]


@dataclass(frozen=True)
class Timetable:
    """For products that share their coming dates."""

    schedule: StoredSchedule
    products: list[Product]
    dates: Sequence[Dates]
    exceptions: Sequence[Dates]


def timetables(
    db: Session, products: Sequence[Product], now: datetime, most: int
) -> list[Timetable]:
    """Products on one schedule are parted where a deadline was moved for only some of them."""
    found: dict[object, Timetable] = {}
    for product in products:
        dates = tuple(islice(coming(db, product, now), most))
        unusual = tuple(exceptions(db, product, now))
        if dates:
            fresh = Timetable(product.schedule, [], dates, unusual)
            found.setdefault((product.schedule_id, dates, unusual), fresh).products.append(product)
    return list(found.values())


def of_schedule(db: Session, schedule: StoredSchedule, now: datetime, most: int) -> list[Timetable]:
    """By its products' windows, or by its rules alone if no product has any."""
    if found := timetables(db, schedules.products_on(db, schedule), now, most):
        return found
    dates = map(Dates.scheduled, islice(schedules.coming(schedule, now), most))
    return [Timetable(schedule, [], list(dates), [])]
