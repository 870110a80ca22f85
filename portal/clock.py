"""The one clock. Everything else is given the time."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

Clock = Callable[[], datetime]
# Where `cpcp serve` puts a request's time in its WSGI environment. No header can have this name.
ARRIVED_AT = "cpcp.arrived_at"


def system_clock() -> datetime:
    return datetime.now(UTC)


# One request that hangs must not hold up a price. What is in time still counts after the close.
LONGEST_WAIT = timedelta(minutes=15)
