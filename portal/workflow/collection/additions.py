"""Deals that add to a contributor's answer, and that may be typed in out of their order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from portal.methodology import Point
from portal.models import Submission


class Together(NamedTuple):
    points: list[Point]
    added: int  # how many of them no other version since the last replacement has added


def _points(version: Submission) -> list[Point]:
    return [row.point() for row in version.points]


def _added_by(version: Submission) -> list[Point]:
    points = _points(version)
    return points[len(points) - (version.added or 0) :]


def points_after(versions: Sequence[Submission]) -> list[Point]:
    """What these come to in order of arrival: the last replacement, and each addition since."""
    points: list[Point] = []
    for version in versions:
        if version.added is None:
            points = _points(version)
        else:
            points += _added_by(version)
    return points


def with_later(taken: Submission, later: Sequence[Submission], by_staff: bool) -> Together | None:
    """What stands once `taken` is put before the `later` ones. None: the last of those."""
    if not later:
        return None
    if all(version.added is not None for version in later):
        since = [point for version in later for point in _added_by(version)]
        return Together([*_points(taken), *since], 0)
    # Staff are shown what stands when they choose to add, so that is what they add to.
    if by_staff and taken.added and later[-1].points:
        return Together([*_points(later[-1]), *_added_by(taken)], taken.added)
    return None


def counts(version: Submission, standing: Submission) -> bool:
    """Whether it stands, or all of its own points are part of what does."""
    own = _added_by(version) if version.added else _points(version)
    held = {row.key for row in standing.points}
    carried_on = standing.added is not None and bool(own) and all(p.key in held for p in own)
    return version.id == standing.id or carried_on


def with_first_times(earlier: Sequence[Submission], points: list[Point]) -> list[Point]:
    """In a timed market, a list that repeats all that stands and then goes on only adds to it.

    Any other list is new throughout, or its sender could erase a withdrawal or a move.
    """

    def untimed(rows: Sequence[Point]) -> list[Point]:
        return [replace(point, key="", day=None, time=None) for point in rows]

    standing = points_after(earlier)
    if untimed(points[: len(standing)]) == untimed(standing):
        return [*standing, *points[len(standing) :]]
    return points
