"""What happens on a screen. An event's number is its place in the day, from 1."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum


@dataclass(frozen=True)
class Terms:
    """Fixed at the opening. Messages give times in the zone of `closes`."""

    opens: datetime
    cut_off: datetime
    freeze: datetime
    closes: datetime
    increment: Decimal
    interval: timedelta
    repeat_within: timedelta
    min_volume: Decimal
    places: int  # of a price


class Kind(StrEnum):
    POSTED = "posted"  # with `quote`, it repeats that one
    MOVED = "moved"
    WITHDRAWN = "withdrawn"
    TRADED = "traded"
    BARRED = "barred"
    UNBARRED = "unbarred"
    # The editor's
    TAKEN_OFF = "taken_off"
    LEFT_OUT = "left_out"
    PUT_BACK = "put_back"
    HEARD = "heard"
    INCREMENT = "increment"  # `price` is the new one


@dataclass(frozen=True)
class Event:
    kind: Kind
    at: datetime
    company: str = ""  # a broker's principal
    quote: int = 0  # the number of the event that posted it
    side: str = ""
    price: Decimal = Decimal(0)
    volume: Decimal = Decimal(0)
    other: str = ""  # the company that is barred
    starts: datetime | None = None
    note: str = ""
