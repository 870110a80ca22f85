"""What sets a practice window apart.

It belongs to a copy of a product, which no list shows and for which nothing is published. Staff
know who is rehearsing, so a contributor's real ID or group would be given away in it. So would
the time at which it sent its figures, since its real ones may follow a minute later.
"""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from portal.methodology import Point
from portal.models import Submission, Window

_LATECOMER = "PRACTICE0"  # a company that another was merged into meanwhile


def code_in(window: Window, contributor_id: int, own_code: str) -> str:
    """The ID by which assessors know a contributor in this window."""
    if practice := window.product.practice:
        return str(practice["codes"].get(str(contributor_id), _LATECOMER))
    return own_code


def rehearsing(window: Window) -> dict[str, int]:
    """Each contributor, by its ID for this practice. Empty for a real window."""
    codes = (window.product.practice or {}).get("codes", {})
    return {code: int(contributor_id) for contributor_id, code in codes.items()}


def _at_an_invented_time(window: Window, points: list[Point]) -> list[Point]:
    """In a timed market, a second apart from the opening."""
    if not window.rules.asks.stamped:
        return points
    moments = [window.opens_at + timedelta(seconds=n) for n in range(len(points))]
    local = [moment.astimezone(window.zone).replace(microsecond=0, fold=0) for moment in moments]
    return [
        replace(point, day=at.date(), time=at.time())
        for point, at in zip(points, local, strict=True)
    ]


def points_in(window: Window, submission: Submission, code: str) -> list[Point]:
    """Its points as assessors may see them in this window."""
    points = [row.point(code) for row in submission.points]
    return _at_an_invented_time(window, points) if window.product.practice else points


def when_published(window: Window) -> str:
    """For mail to staff."""
    if window.product.practice:
        return "This is a practice, so nothing will be published."
    return f"Publication is due on {window.when(window.publishes_at)}."


def example_points(window: Window) -> list[Point]:
    """Invented, so that there is a market to review however few take part."""
    examples = (window.product.practice or {}).get("examples", ())
    points = [
        Point(f"example{number}", f"Example {number}", Decimal(price), Decimal(volume), kind)
        for number, (price, volume, kind) in enumerate(examples, 1)
    ]
    return _at_an_invented_time(window, points)
