"""Making windows ahead of time, so that they open on time even if the scheduler is down."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta

from sqlalchemy import func, select

from portal.errors import Refusal
from portal.models import (
    Product,
    Stage,
    Window,
)
from portal.workflow import lifecycle
from portal.workflow.acts import Act
from portal.workflow.lifecycle import WindowAct
from portal.workflow.register.products import version_on
from portal.workflow.register.schedules import coming, is_only_a_plan, window_from

AHEAD = timedelta(days=14)


def plan(act: Act, product: Product) -> None:
    """Add the windows of the next two weeks, and any that were missed since `plan_at`."""
    since = min(product.plan_at or act.now, act.now)
    product.plan_at = None
    if not product.active or product.derived:
        return
    own = Window.product_id == product.id
    covered = act.db.scalar(select(func.max(Window.period_end)).where(own)) or date.min
    added = []
    for times in coming(product.schedule, since):
        # A month's deals can be sent in from its first day, long before its notice.
        first_day = datetime.combine(times.period_start, time.min, product.zone).astimezone(UTC)
        needed_at = min(times.notice.astimezone(UTC) - AHEAD, first_day)
        if needed_at > act.now:
            product.plan_at = needed_at
            break
        if times.period_start > covered:
            version = version_on(act.db, product.id, times.opens.date())
            if version is None:
                return
            window = window_from(times, product, version)
            window.next_mail = "notice"
            window.next_mail_at = window.notice_at
            lifecycle.start(act, WindowAct.PLAN, window)
            added.append(window.period)
    if added:
        act.record("window.planned", product_id=product.id, periods=added)


def unopened(act: Act, product: Product) -> Sequence[Window]:
    return act.db.scalars(
        select(Window)
        .where(Window.product_id == product.id, Window.opens_at > act.now)
        .order_by(Window.opens_at.desc())
    ).all()


def replan(act: Act, product: Product) -> None:
    """Windows that are only a plan are made afresh."""
    for window in unopened(act, product):
        if not is_only_a_plan(act.db, window, act.now):
            break
        act.db.delete(window)
    plan(act, product)


def keep_zone(act: Act, products: Sequence[Product], field: str) -> None:
    """A price's date and its times are read in its product's zone, so that cannot change."""
    if window := act.db.scalar(
        select(Window)
        .where(Window.stage != Stage.COLLECTING, Window.product_id.in_([p.id for p in products]))
        .limit(1)
    ):
        raise Refusal(f"{window.product.name} has a history, so its time zone must stay.", field)
