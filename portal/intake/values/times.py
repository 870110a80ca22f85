"""Times of day, alone or after a date."""

import re
from collections.abc import Iterable
from datetime import UTC, time, timedelta, timezone

from portal.intake.cells import Cell, Moment, Stored, text_of
from portal.intake.characters import plain
from portal.intake.values.excel import moment
from portal.intake.values.readings import NO_VALUE, Readings
from portal.languages import N_

_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|,? (?:at )?)(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
    r"|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?: (?P<zone>[a-z]{1,3}t))?$"
)


def split_clock(text: str) -> tuple[str, time | None, str | None]:
    """Lower-case text without the time that ends it, that time, and any zone name after it."""
    found = _CLOCK.search(text)
    if found is None:
        return text, None, None
    hour, minute, second, hours, minutes = (
        int(found[part] or 0) for part in ("hour", "minute", "second", "hours", "minutes")
    )
    if hour > (12 if found["half"] else 23) or minute > 59 or second > 59 or hours > 14:
        return text, None, None
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    zone = UTC if found["utc"] else None
    if found["sign"]:
        offset = timedelta(hours=hours, minutes=minutes)
        zone = timezone(-offset if found["sign"] == "-" else offset)
    microseconds = int((found["fraction"] or "").ljust(6, "0")[:6])
    return text[: found.start()], time(hour, minute, second, microseconds, zone), found["zone"]


def read_times(cells: Iterable[Cell], with_dates: bool) -> Readings:
    """Times of day. One has a zone only where its cell gives an offset.

    In a column `with_dates`, a cell may have no time, and the rest is the date's to judge.
    """
    readings = Readings()
    for cell in cells:
        text = plain(text_of(cell)).lower()
        clock = None
        zone = None
        if isinstance(cell, Moment):
            clock = cell.clock
        elif isinstance(cell, Stored):
            # A fraction of a day. 16.30 is not one, and is not taken for half past four.
            found = moment(float(cell.digits), False) if cell.digits[:2] == "0." else None
            clock = found.clock if found else None
        elif len(text) < 80:
            _, clock, zone = split_clock(text)
        if zone:
            readings.reject(
                cell, N_("%(cell)s names a zone: give an offset such as +08:00, or leave it out")
            )
        elif clock is not None or text in NO_VALUE or with_dates:
            readings.sure[cell] = clock
        else:
            readings.reject(cell, N_("%(cell)s is not a time such as 16:30"))
    return readings
