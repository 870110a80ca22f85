"""What a provider is shown: its own products, windows and figures, and nobody else's."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

from sqlalchemy import Select, bindparam, select
from sqlalchemy.orm import Session, joinedload, selectinload

from portal import words
from portal.calendar import WindowTimes
from portal.calendar.ics import Deadline
from portal.errors import NotFound
from portal.models import Assignment, Observation, Product, Question, Stage, Submission, Window
from portal.workflow import planning

_CALENDAR_SPAN = timedelta(days=183)
_ASSIGNED = (
    select(Window, Assignment.active)
    .join(Assignment, Assignment.product_id == Window.product_id)
    .where(Assignment.contributor_id == bindparam("company"))
    .where(Window.id.in_(bindparam("windows", expanding=True)))
    .order_by(Window.closes_at, Window.product_id)
)


def products_of(db: Session, contributor_id: int) -> Sequence[Product]:
    own = Assignment.contributor_id == contributor_id, Assignment.active
    return db.scalars(select(Product).join(Assignment).where(*own).order_by(Product.id)).all()


def _windows(contributor_id: int) -> Select[Window]:
    return (
        select(Window)
        .join(Assignment, Assignment.product_id == Window.product_id)
        .where(Assignment.contributor_id == contributor_id, Assignment.active)
        .order_by(Window.closes_at, Window.product_id)
    )


def open_windows(db: Session, contributor_id: int, now: datetime) -> Sequence[Window]:
    is_open = Window.stage == Stage.COLLECTING, Window.opens_at <= now, Window.closes_at > now
    return db.scalars(_windows(contributor_id).where(*is_open)).all()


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
        planned = own.where(Window.stage == Stage.COLLECTING, Window.opens_at > now)
        opens_at = db.scalar(
            planned.with_only_columns(Window.opens_at).order_by(Window.opens_at).limit(1)
        )
        if opens_at is None and product.active:
            later = (t.opens for t in planning.coming(product.schedule, now) if t.opens > now)
            opens_at = next(later, None)
        found.append((product, db.scalar(closed.limit(1)), opens_at))
    return found


def submissions_of(contributor_id: int) -> Select[Submission]:
    """Latest first. What staff heard about the company is not its submission."""
    return (
        select(Submission)
        .where(Submission.contributor_id == contributor_id, Submission.thread == "")
        .options(selectinload(Submission.points), joinedload(Submission.window, innerjoin=True))
        .order_by(Submission.id.desc())
    )


def receipts(db: Session, contributor_id: int, codes: Collection[str]) -> Sequence[Submission]:
    found = db.scalars(submissions_of(contributor_id).where(Submission.receipt.in_(codes))).all()
    if len(found) != len(set(codes)):
        raise NotFound()
    return found[::-1]


def own_prices(
    db: Session, contributor_id: int, product_id: int, most: int
) -> Sequence[Observation]:
    own = Observation.product_id == product_id, Observation.contributor_id == contributor_id
    latest = select(Observation).where(*own).order_by(Observation.period_start.desc()).limit(most)
    return db.scalars(latest).all()[::-1]


def questions_for(contributor_id: int) -> Select[Question]:
    own = select(Question).where(Question.contributor_id == contributor_id)
    return own.options(joinedload(Question.window, innerjoin=True)).order_by(Question.id.desc())


def upcoming(product: Product, now: datetime) -> list[WindowTimes]:
    soon = takewhile(
        lambda t: t.closes < now + _CALENDAR_SPAN, planning.coming(product.schedule, now)
    )
    return list(soon) if product.active else []


def deadlines(db: Session, contributor_id: int, now: datetime, base_url: str) -> list[Deadline]:
    """Half a year's. A window overrules the schedule, as its deadline may have moved."""
    due = {
        (product, times.period_start, times.period_end): times.closes
        for product in products_of(db, contributor_id)
        for times in upcoming(product, now)
    }
    for window in db.scalars(_windows(contributor_id).where(Window.stage == Stage.COLLECTING)):
        due[window.product, window.period_start, window.period_end] = window.deadline
    return [
        Deadline(
            f"{product.code}-{start}@{base_url.partition('//')[2]}",
            f"Price deadline: {product.name}",
            f"For {words.period(start, end)}.",
            f"{base_url}/provider/",
            deadline.replace(second=0),
        )
        for (product, start, end), deadline in due.items()
    ]
