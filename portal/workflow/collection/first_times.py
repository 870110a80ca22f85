"""The times of arrival that points keep when they are sent again."""

from collections.abc import Sequence
from dataclasses import replace

from portal.methodology import Point
from portal.models import Submission
from portal.workflow.collection.additions import points_after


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
