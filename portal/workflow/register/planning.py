"""Making windows ahead of time, so that they open on time even if the scheduler is down."""

from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta

from sqlalchemy import select

from portal.errors import Refusal
from portal.models import (
    Product,
    Stage,
    Window,
)
from portal.workflow import lifecycle
from portal.workflow.acts import Act
from portal.workflow.lifecycle import WindowAct
from portal.workflow.register import timetable
from portal.workflow.register.periods import Dates
from portal.workflow.register.products import version_on
from portal.workflow.register.schedules import window_from

AHEAD = timedelta(days=14)


def add_window(act: Act, product: Product, dates: Dates, what: WindowAct) -> None:
    version = version_on(act.db, product.id, dates.opens.astimezone(product.zone).date())
    if version is None:
        raise Refusal(f"{product.name} has no methodology.")
    window = window_from(dates, product, version)
    window.extra = what == WindowAct.ADD
    window.next_mail = "notice"
    window.next_mail_at = window.notice_at
    lifecycle.start(act, what, window)
    if window.extra:
        act.db.flush()
        act.record("window.added", window=window, closes=dates.closes, publishes=dates.publishes)


def plan(act: Act, product: Product) -> None:
    """Add the windows of the next two weeks, and any that were missed since `plan_at`."""
    since = min(product.plan_at or act.now, act.now)
    product.plan_at = None
    added = []
    for dates in timetable.not_yet_planned(act.db, product, since):
        # A month's deals can be sent in from its first day, long before its notice.
        first_day = datetime.combine(dates.period_start, time.min, product.zone).astimezone(UTC)
        needed_at = min(dates.notice - AHEAD, first_day)
        if needed_at > act.now:
            product.plan_at = needed_at
            break
        add_window(act, product, dates, WindowAct.PLAN)
        added.append(dates.period)
    if added:
        act.record("window.planned", product_id=product.id, periods=added)


def unopened(act: Act, product: Product) -> Sequence[Window]:
    return act.db.scalars(
        select(Window)
        .where(Window.product_id == product.id, Window.opens_at > act.now)
        .order_by(Window.opens_at.desc())
    ).all()


def keep_zone(act: Act, products: Sequence[Product], field: str) -> None:
    """A price's date and its times are read in its product's zone, so that cannot change."""
    if window := act.db.scalar(
        select(Window)
        .where(Window.stage != Stage.COLLECTING, Window.product_id.in_([p.id for p in products]))
        .limit(1)
    ):
        raise Refusal(f"{window.edition.name} has a history, so its time zone must stay.", field)
