"""The dates that will be enforced: a product's real windows, and after them its schedule's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import islice, takewhile

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.calendar import WindowTimes
from portal.errors import Refusal
from portal.models import Product, Stage, StoredSchedule, Window
from portal.workflow.register import schedules

# Longer than any schedule leaves between a window's opening and its close.
_LONGEST_WINDOW = timedelta(days=100)


@dataclass(frozen=True)
class Dates:
    period_start: date
    period_end: date
    opens: datetime
    closes: datetime  # the last second that counts
    publishes: datetime

    @classmethod
    def of(cls, window: Window) -> "Dates":
        moments = window.opens_at, window.deadline, window.publishes_at
        return cls(window.period_start, window.period_end, *moments)

    @classmethod
    def scheduled(cls, times: WindowTimes) -> "Dates":
        moments = (each.astimezone(UTC) for each in (times.opens, times.closes, times.publishes))
        return cls(times.period_start, times.period_end, *moments)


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


def not_yet_planned(db: Session, product: Product, now: datetime) -> Iterator[Dates]:
    """What planning will add. It never covers a day twice."""
    if not product.active or product.derived:
        return
    covered = db.scalar(select(func.max(Window.period_end)).where(Window.product_id == product.id))
    for times in schedules.coming(product.schedule, now):
        if covered is None or times.period_start > covered:
            yield Dates.scheduled(times)


def coming(db: Session, product: Product, now: datetime) -> Iterator[Dates]:
    """Every window that has yet to close, for up to two years."""
    for window in windows_since(db, product, now):
        if window.stage != Stage.CANCELLED:
            yield Dates.of(window)
    yield from not_yet_planned(db, product, now)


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
    own = select(Product).where(Product.schedule_id == schedule.id).order_by(Product.id)
    if found := timetables(db, db.scalars(own).all(), now, most):
        return found
    dates = map(Dates.scheduled, islice(schedules.coming(schedule, now), most))
    return [Timetable(schedule, [], list(dates), [])]


def kept_by_an_edit(db: Session, schedule: StoredSchedule, now: datetime) -> list[Window]:
    """The windows still to close that an edit to the schedule would leave as they are."""
    own = select(Product).where(Product.schedule_id == schedule.id).order_by(Product.id)
    kept: list[Window] = []
    for product in db.scalars(own).all():
        windows = list(windows_since(db, product, now))
        while windows and schedules.is_only_a_plan(db, windows[-1], now):
            windows.pop()
        kept += [window for window in windows if window.stage != Stage.CANCELLED]
    return kept
