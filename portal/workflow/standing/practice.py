"""What sets a practice window apart.

It belongs to a copy of a product, which no list shows and for which nothing is published. Staff
know who is rehearsing, so a contributor's real ID or group would be given away in it.
"""

from decimal import Decimal

from portal.methodology import Point
from portal.models import Window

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


def example_points(window: Window) -> list[Point]:
    """Invented, so that there is a market to review however few take part."""
    examples = (window.product.practice or {}).get("examples", ())
    return [
        Point(f"example{number}", f"Example {number}", Decimal(price), Decimal(volume), kind)
        for number, (price, volume, kind) in enumerate(examples, 1)
    ]
