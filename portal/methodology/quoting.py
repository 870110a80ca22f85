"""The rules for firm quotes that hold both on a live screen and for points that were sent in."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import TypeVar

from portal.methodology.exact import total

Moment = TypeVar("Moment", int, datetime)


def improvement(side: str, price: Decimal, before: Decimal) -> Decimal:
    """How far a quote has moved towards the other side."""
    return price - before if side == "bid" else before - price


def gained_since(gains: Iterable[tuple[Moment, Decimal]], since: Moment) -> Decimal:
    """Moving away in between earns nothing back."""
    return total([gain for at, gain in gains if at > since])
