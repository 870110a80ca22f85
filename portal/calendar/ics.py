"""Deadlines as an iCalendar file, for a contributor's own calendar."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import quote

from icalendar import Calendar, Event

from portal.languages import say

# The format has no way to write these. Tabs and line feeds it has.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


@dataclass(frozen=True)
class Deadline:
    uid: str  # keep it when the deadline moves, so that calendars move their entry
    title: str
    description: str
    url: str
    deadline: datetime
    sequence: int = 0  # calendars keep the entry with the highest
    cancelled: bool = False


def deadlines_ics(events: Iterable[Deadline], now: datetime) -> bytes:
    """Each deadline is an instant in UTC, which every calendar shows in its owner's zone."""
    calendar = Calendar()
    calendar.add("prodid", "-//CPCP//Submission deadlines//EN")
    calendar.add("version", "2.0")
    for record in events:
        event = Event()
        event.add("uid", _text(record.uid))
        event.add("dtstamp", _utc(now))
        event.add("dtstart", _utc(record.deadline))
        event.add("sequence", record.sequence)
        event.add("status", "CANCELLED" if record.cancelled else "CONFIRMED")
        event.add("summary", _text(record.title))
        event.add("description", _text(record.description))
        if record.url:
            # Unlike text, an address is written unescaped.
            event.add("url", quote(_text(record.url), safe="%/:?#[]@!$&'()*+,;="))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _text(text: str) -> str:
    # The library turns a backslash and a capital N into a line break. An unseen joiner parts them.
    return _CONTROLS.sub("", say(text)).replace("\\N", "\\\u2060N")


def _utc(moment: datetime) -> datetime:
    if moment.utcoffset() is None:
        raise ValueError(f"{moment} has no time zone")
    return moment.astimezone(UTC)
