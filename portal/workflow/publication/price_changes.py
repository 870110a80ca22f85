"""What has become visible since a reader last looked.

Neither ids nor times can say that alone. A price is stored before its embargo lifts, so a low id
can show late; imported history, and an act that is slow to commit, can show with an early time.
But acts commit in the order of their ids, so "up to this id, published by this time, of these
products" names a set that never grows. The changes are the difference between two such sets.
"""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session, selectinload

from portal.models import Publication
from portal.workflow.standing import prices

_LONG_AGO = datetime(1900, 1, 1, tzinfo=UTC)


class Mark(NamedTuple):
    last_id: int = 0
    time: datetime = _LONG_AGO
    product_ids: frozenset[int] = frozenset()

    @property
    def covers(self) -> ColumnElement[bool]:
        return (
            (Publication.id <= self.last_id)
            & (Publication.published_at <= self.time)
            & Publication.product_id.in_(self.product_ids)
        )


class Position(NamedTuple):
    """A reader has all of `seen`. Between pages, it also has `goal` as far as `after_id`."""

    seen: Mark = Mark()
    goal: Mark | None = None
    after_id: int = 0


def _mark(db: Session, product_ids: Collection[int], now: datetime) -> Mark:
    """From visible prices alone, so that it gives no sign of one under embargo."""
    latest = select(func.max(Publication.id), func.max(Publication.published_at))
    last_id, time = db.execute(
        latest.where(Publication.product_id.in_(product_ids), prices.visible(now))
    ).one()
    return Mark(last_id or 0, time or _LONG_AGO, frozenset(product_ids))


def starting(db: Session, product_ids: Collection[int], since: datetime, now: datetime) -> Position:
    """Of a reader who has everything that was published before `since`."""
    before = min(since - timedelta(microseconds=1), now)
    return Position(_mark(db, product_ids, now)._replace(time=before))


def changes(
    db: Session, product_ids: Collection[int], position: Position, now: datetime, most: int
) -> tuple[Sequence[Publication], Position]:
    """In order of release. The new position has a `goal` if there are more."""
    goal = position.goal or _mark(db, product_ids, now)
    # Since the last page an entitlement may have ended, or this host's clock may be behind.
    goal = Mark(goal.last_id, min(goal.time, now), goal.product_ids & frozenset(product_ids))
    rows = db.scalars(
        select(Publication)
        .where(goal.covers, ~position.seen.covers, prices.visible(now))
        .where(Publication.id > position.after_id)
        .options(selectinload(Publication.product))
        .order_by(Publication.id)
        .limit(most + 1)
    ).all()
    if len(rows) > most:
        return rows[:most], Position(position.seen, goal, rows[most - 1].id)
    return rows, Position(goal)
