"""A named product's call list, and what each company on it has said."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, or_, select
from sqlalchemy.orm import Session, selectinload

from portal.errors import NotFound
from portal.models import (
    Assignment,
    CallListEntry,
    Contributor,
    Conversation,
    Product,
    Stage,
    Submission,
    Window,
)
from portal.workflow.acts import fetch

_EARLIER = 6


class Source(NamedTuple):
    """All that a reporter may know of a company."""

    key: str
    name: str
    contact: str
    is_listed: bool
    calls: Sequence[Conversation]  # those that stand in one window, oldest first

    @property
    def was_reached(self) -> bool:
        return any(call.reached for call in self.calls)


def entries(db: Session, product_id: int) -> list[tuple[CallListEntry, Contributor]]:
    own = select(CallListEntry, Contributor).join(Contributor).order_by(Contributor.name)
    return [
        (e, company) for e, company in db.execute(own.where(CallListEntry.product_id == product_id))
    ]


def candidates(db: Session, listed: Collection[int]) -> dict[str, str]:
    """For the administrator: each company that could be rung."""
    able = (Contributor.active & Contributor.merged_into_id.is_(None)) | Contributor.id.in_(listed)
    names = select(Contributor.id, Contributor.name).where(able).order_by(Contributor.name)
    return {str(key): name for key, name in db.execute(names)}


def standing(calls: Sequence[Conversation]) -> list[Conversation]:
    return list({call.thread: call for call in calls}.values())


def _calls(db: Session, *conditions: ColumnElement[bool]) -> Sequence[Conversation]:
    points = selectinload(Conversation.submission).selectinload(Submission.points)
    found = select(Conversation).join(Window, Window.id == Conversation.window_id).options(points)
    return db.scalars(found.where(*conditions).order_by(Conversation.id)).all()


def named_window(db: Session, window_id: int) -> Window:
    window = fetch(db, Window, window_id)
    if not window.product.named:
        raise NotFound()
    return window


def sources_in(db: Session, window: Window) -> list[Source]:
    """Those still to be reached come first."""
    calls = standing(_calls(db, Conversation.window_id == window.id))
    found = [
        Source(
            entry.key,
            company.name,
            entry.contact or "",
            entry.active,
            [call for call in calls if call.contributor_id == company.id],
        )
        for entry, company in entries(db, window.product_id)
    ]
    return sorted((s for s in found if s.is_listed or s.calls), key=lambda s: s.was_reached)


def entry_for(db: Session, window: Window, key: str) -> CallListEntry:
    own = CallListEntry.product_id == window.product_id, CallListEntry.key == key
    entry = db.scalar(select(CallListEntry).where(*own))
    if entry is None:
        raise NotFound()
    return entry


def source_in(db: Session, window: Window, key: str) -> Source:
    for source in sources_in(db, window):
        if source.key == key:
            return source
    raise NotFound()


def calls_with(db: Session, entry: CallListEntry) -> Sequence[Conversation]:
    """Every version, about this product alone."""
    own = Conversation.contributor_id == entry.contributor_id
    return _calls(db, own, Window.product_id == entry.product_id)


def earlier_calls(db: Session, window: Window, key: str) -> list[tuple[Window, Conversation]]:
    """Latest first."""
    calls = standing(calls_with(db, entry_for(db, window, key)))
    earlier = [call for call in calls if call.window_id != window.id and call.reached]
    return [(fetch(db, Window, call.window_id), call) for call in earlier[: -_EARLIER - 1 : -1]]


def has_been_told(db: Session, entry: CallListEntry) -> bool:
    return any(call.reached for call in calls_with(db, entry))


def products_naming(db: Session, contributor_id: int) -> Sequence[Product]:
    own = or_(Contributor.id == contributor_id, Contributor.merged_into_id == contributor_id)
    listed = select(CallListEntry.product_id).join(Contributor).where(own, CallListEntry.active)
    named = select(Product).where(Product.id.in_(listed), Product.active)
    return db.scalars(named.order_by(Product.name)).all()


def why_fixed(db: Session, product: Product) -> str | None:
    """Why a product can no longer become named, or anonymous again."""
    windows = select(Window.id).where(Window.product_id == product.id)
    if product.named:
        spoken = db.scalar(
            select(Conversation.id).where(Conversation.window_id.in_(windows)).limit(1)
        )
        return "Conversations have been noted under names, so it stays named." if spoken else None
    sent = db.scalar(select(Submission.id).where(Submission.window_id.in_(windows)).limit(1))
    assigned = select(Assignment.contributor_id).where(Assignment.product_id == product.id)
    if product.derived:
        return "A derived price has no contributors."
    if sent or db.scalar(assigned.where(Assignment.active).limit(1)):
        return (
            "It has contributors or submissions under IDs, which their names would give away. "
            "Register a new product, declare that one named, and import the past prices."
        )
    return None


def closed_windows(db: Session) -> Sequence[Window]:
    """Those that wait for their initial calculation, oldest first."""
    closed = (
        select(Window).join(Product).where(Product.named.is_(True), Window.stage == Stage.CHECKED)
    )
    return db.scalars(closed.order_by(Window.period_start)).all()
