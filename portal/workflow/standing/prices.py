"""Reading published prices. The clock, and nothing else, lifts an embargo."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from decimal import Decimal

from sqlalchemy import ColumnElement, Select, bindparam, exists, select
from sqlalchemy.orm import Session, aliased

from portal.errors import NotFound
from portal.models import (
    Product,
    Publication,
    Retraction,
    Status,
    Window,
)
from portal.workflow.paging import Page, PageRequest, read_page

NOT_RETRACTED = ~exists().where(Retraction.publication_id == Publication.id)
_later = aliased(Publication)
_WITHDRAWAL = exists().where(
    _later.product_id == Publication.product_id,
    _later.day == Publication.day,
    _later.id >= Publication.id,
    _later.status == Status.WITHDRAWN,
)
NOT_WITHDRAWN = ~_WITHDRAWAL
_LATEST_FIRST = Publication.day.desc(), Publication.id.desc()
LATEST = (
    select(Publication)
    .where(Publication.product_id == bindparam("product"), Publication.day < bindparam("before"))
    .where(Publication.published_at <= bindparam("at"), NOT_RETRACTED, NOT_WITHDRAWN)
    .order_by(*_LATEST_FIRST)
    .limit(1)
)


def visible(at: datetime) -> ColumnElement[bool]:
    return (Publication.published_at <= at) & NOT_RETRACTED


def visible_version(db: Session, publication_id: int, at: datetime) -> Publication:
    found = db.scalar(select(Publication).where(Publication.id == publication_id, visible(at)))
    if found is None:
        raise NotFound()
    return found


def latest(
    db: Session, product_id: int, at: datetime, before: date = date.max
) -> Publication | None:
    return db.scalar(LATEST, {"product": product_id, "before": before, "at": at})


def comparable(db: Session, window: Window, at: datetime) -> Publication | None:
    """The price before a window's, unless it is in another currency or unit."""
    last = latest(db, window.product_id, at, before=window.day)
    return last if last and last.edition.price_unit == window.edition.price_unit else None


def latest_two(
    db: Session, product_ids: Collection[int], at: datetime
) -> dict[int, list[Publication]]:
    """Each product's latest price and the one before, in two queries however many there are."""
    newest = select(Publication.id).where(
        Publication.product_id == Product.id, visible(at), NOT_WITHDRAWN
    )
    newest = newest.order_by(*_LATEST_FIRST).limit(1)
    last_day = newest.with_only_columns(Publication.day).correlate(Product).scalar_subquery()
    picks = select(
        newest.scalar_subquery(), newest.where(Publication.day < last_day).scalar_subquery()
    )
    ids = [
        key for row in db.execute(picks.where(Product.id.in_(product_ids))) for key in row if key
    ]
    found: dict[int, list[Publication]] = {key: [] for key in product_ids}
    for row in db.scalars(
        select(Publication).where(Publication.id.in_(ids)).order_by(*_LATEST_FIRST)
    ):
        found[row.product_id].append(row)
    return found


def versions(product_id: int, at: datetime) -> Select[Publication]:
    """Every version that had gone out by `at`, latest first."""
    own = Publication.product_id == product_id
    return select(Publication).where(own, visible(at)).order_by(*_LATEST_FIRST)


def series(
    db: Session,
    product_id: int,
    at: datetime,
    first: date = date.min,
    last: date = date.max,
    most: int | None = None,
) -> list[Publication]:
    """The price that stood for each day as of `at`, oldest first. `most` keeps the latest days."""
    standing = ~_WITHDRAWAL.where(_later.published_at <= at)
    query = versions(product_id, at).where(Publication.day.between(first, last), standing)
    if most is not None:
        days = query.with_only_columns(Publication.day).distinct().order_by(None)
        query = query.where(Publication.day.in_(days.order_by(Publication.day.desc()).limit(most)))
    return list({row.day: row for row in reversed(db.scalars(query).all())}.values())


def by_window(db: Session, windows: Sequence[Window], at: datetime) -> list[Decimal | None]:
    """The price that stands for each of one product's windows."""
    if not windows:
        return []
    days = [window.day for window in windows]
    stood = {p.day: p.price for p in series(db, windows[0].product_id, at, min(days), max(days))}
    return [stood.get(day) for day in days]


def of_window(db: Session, window: Window, at: datetime) -> Sequence[Publication]:
    return versions_on(db, window.product_id, window.day, at)


def versions_on(db: Session, product_id: int, day: date, at: datetime) -> Sequence[Publication]:
    return db.scalars(versions(product_id, at).where(Publication.day == day)).all()


def page_of_versions(
    db: Session, product_id: int, at: datetime, wanted: PageRequest
) -> Page[Publication]:
    return read_page(db, versions(product_id, at), wanted)
