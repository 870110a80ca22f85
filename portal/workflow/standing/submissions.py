"""A window's submissions: every version, and those that stand."""

from collections.abc import Collection, Iterable, Sequence

from sqlalchemy import bindparam, exists, select
from sqlalchemy.orm import Session, aliased, joinedload

from portal.models import (
    Submission,
    Window,
)

# Statements that run for every submission are built once: that is half of a query's cost.
_VERSIONS = (
    select(Submission)
    .where(Submission.window_id.in_(bindparam("windows", expanding=True)))
    .options(joinedload(Submission.points))
    .order_by(Submission.arrived_at, Submission.id)
)
_other = aliased(Submission)
NOT_FOLLOWED = ~exists().where(
    _other.contributor_id == Submission.contributor_id,
    _other.window_id == Submission.window_id,
    _other.thread == Submission.thread,
    _other.id > Submission.id,
    _other.arrived_at >= Submission.arrived_at,
)
_RECENT = _VERSIONS.where(NOT_FOLLOWED)
_THEIR_RECENT = _RECENT.where(Submission.contributor_id.in_(bindparam("companies", expanding=True)))


def versions(db: Session, windows: Iterable[Window]) -> Sequence[Submission]:
    """In order of arrival, which is not always the order of typing."""
    return db.scalars(_VERSIONS, {"windows": [window.id for window in windows]}).unique().all()


def versions_in_thread(db: Session, version: Submission) -> list[Submission]:
    return list(
        db.scalars(
            _VERSIONS.where(
                Submission.contributor_id == version.contributor_id,
                Submission.thread == version.thread,
            ),
            {"windows": [version.window_id]},
        ).unique()
    )


def recent_versions(
    db: Session, windows: Iterable[Window], companies: Collection[int] | None = None
) -> Sequence[Submission]:
    """As `versions`, less any that was followed by another both in arrival and in typing."""
    given = {"windows": [window.id for window in windows], "companies": [*(companies or ())]}
    return db.scalars(_RECENT if companies is None else _THEIR_RECENT, given).unique().all()


def standing(every: Iterable[Submission]) -> list[Submission]:
    return list({(s.window_id, s.contributor_id, s.thread): s for s in every}.values())


def own_answers(
    db: Session, windows: Iterable[Window], companies: Collection[int] | None = None
) -> dict[tuple[int, int | None], Submission]:
    """By window and contributor: its own standing answer, leaving aside what staff heard."""
    every = recent_versions(db, windows, companies)
    return {(s.window_id, s.contributor_id): s for s in every if not s.thread}
