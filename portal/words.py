"""Times, periods and counts as people read them, the same on pages and in mail."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from portal.errors import Refusal

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")

# A list of windows gives the same few dates over and over.
_MOST_REMEMBERED = 256


def day(value: date) -> str:
    return f"{value.day} {value:%b %Y}"


def zone_label(zone: ZoneInfo) -> str:
    city = zone.key.rpartition("/")[2].replace("_", " ")
    return city if city.startswith(("UTC", "GMT")) else f"{city} time"


def when(moment: datetime, zone: ZoneInfo, seconds: bool = False) -> str:
    # In UTC, since the two times of an hour that a clock repeats are otherwise equal.
    return _when(moment.astimezone(UTC), zone, seconds)


@lru_cache(_MOST_REMEMBERED)
def _when(moment: datetime, zone: ZoneInfo, seconds: bool) -> str:
    local = moment.astimezone(zone)
    clock = f"{local:%H:%M:%S}" if seconds else f"{local:%H:%M}"
    return f"{local:%a} {day(local)}, {clock} {zone_label(zone)}"


@lru_cache(_MOST_REMEMBERED)
def period(start: date, end: date) -> str:
    if start == end:
        return day(end)
    if start.year != end.year:
        return f"{day(start)} – {day(end)}"
    if start.month != end.month:
        return f"{start.day} {start:%b} – {day(end)}"
    return f"{start.day}–{day(end)}"


def count(number: int, noun: str, plural: str = "") -> str:
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,} {noun}"


def duration(length: timedelta) -> str:
    """Rounded down, so that nobody is promised more time than there is."""
    # Babel's format_timedelta would call 1 hour 50 minutes “2 hours”.
    hours, minutes = divmod(int(length.total_seconds()) // 60, 60)
    days, hours = divmod(hours, 24)
    parts = [(days, "day"), (hours, "hour"), (0 if days else minutes, "minute")]
    return " ".join(count(n, noun) for n, noun in parts if n > 0) or "under a minute"


def clean(text: str | None, field: str, *, most: int = 2000, required: bool = True) -> str:
    """Users' text, without the control characters that a database or a header cannot hold."""
    text = _CONTROLS.sub("", text or "").strip()
    label = field.replace("_", " ")
    if required and not text:
        raise Refusal(f"Give the {label}.", field)
    if len(text) > most:
        raise Refusal(f"Keep the {label} to {most:,} characters.", field)
    return text


def line(text: str | None, field: str, *, most: int = 120, required: bool = True) -> str:
    return clean(" ".join((text or "").split()), field, most=most, required=required)
