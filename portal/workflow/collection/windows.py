"""The windows that a contributor can submit for."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Select, bindparam, select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import Assignment, Product, Stage, Window
from portal.models.products import REAL
from portal.workflow.register import timetable

_ASSIGNED = (
    select(Window, Assignment.active)
    .join(Assignment, Assignment.product_id == Window.product_id)
    .where(Assignment.contributor_id == bindparam("company"))
    .where(Window.id.in_(bindparam("windows", expanding=True)))
    .order_by(Window.closes_at, Window.product_id)
)


def _windows(contributor_id: int) -> Select[Window]:
    return (
        select(Window)
        .join(Assignment, Assignment.product_id == Window.product_id)
        .where(Assignment.contributor_id == contributor_id, Assignment.active)
        .order_by(Window.closes_at, Window.product_id)
    )


def open_windows(
    db: Session, contributor_id: int, now: datetime, practice: bool = False
) -> Sequence[Window]:
    """The real ones, or else the practices. No form or file has both."""
    its_kind = Window.product.has(~REAL if practice else REAL)
    is_open = Window.stage == Stage.COLLECTING, Window.opens_at <= now, Window.closes_at > now
    return db.scalars(_windows(contributor_id).where(*is_open, its_kind)).all()


class Assigned(NamedTuple):
    window: Window
    active: bool  # False once the product has been taken away from the contributor


def assigned_windows(db: Session, contributor_id: int, ids: Collection[int]) -> dict[int, Assigned]:
    """Those of `ids` whose product is, or once was, the contributor's."""
    rows = db.execute(_ASSIGNED, {"company": contributor_id, "windows": [*ids]})
    return {window.id: Assigned(window, active) for window, active in rows}


def own_window(db: Session, contributor_id: int, window_id: int) -> Window:
    found = assigned_windows(db, contributor_id, [window_id]).get(window_id)
    if found is None or not found.active:
        raise NotFound()
    return found.window


def between_windows(
    db: Session, products: Sequence[Product], now: datetime
) -> list[tuple[Product, Window | None, datetime | None]]:
    """For each product, the window that closed last and when the next one opens."""
    found = []
    for product in products:
        own = select(Window).where(Window.product_id == product.id, Window.stage != Stage.CANCELLED)
        closed = own.where(Window.closes_at <= now).order_by(Window.period_start.desc())
        later = (dates.opens for dates in timetable.coming(db, product, now) if dates.opens > now)
        found.append((product, db.scalar(closed.limit(1)), next(later, None)))
    return found
