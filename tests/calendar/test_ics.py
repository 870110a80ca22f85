from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from icalendar import Calendar

from portal.calendar.ics import Deadline, deadlines_ics

NOW = datetime(2026, 1, 9, 17, tzinfo=UTC)
CLOSE = datetime(2026, 1, 12, 23, 59, 59, tzinfo=ZoneInfo("America/New_York"))
DEADLINE = Deadline("7@example.com", "Hot-rolled closes", "", "https://example.com/w/7", CLOSE)


def test_a_deadline_is_written_in_utc_with_its_link():
    assert {
        b"UID:7@example.com",
        b"DTSTAMP:20260109T170000Z",
        b"DTSTART:20260113T045959Z",
        b"SUMMARY:Hot-rolled closes",
        b"URL:https://example.com/w/7",
    } <= set(deadlines_ics([DEADLINE], NOW).split(b"\r\n"))


def test_text_stays_text():
    text = "热轧, coil; A\\B\nEND:VEVENT\nBEGIN:VEVENT " + "long " * 40
    record = replace(DEADLINE, title=text + "\x00", description=text, url="https://a.example/\nX:1")
    written = deadlines_ics([record], NOW)
    [event] = Calendar.from_ical(written).walk("VEVENT")
    assert (event["summary"], event["description"]) == (text, text)
    assert event["url"] == "https://a.example/%0AX:1"
    assert max(map(len, written.split(b"\r\n"))) <= 75


def test_a_time_without_a_zone_is_an_error():
    with pytest.raises(ValueError, match="no time zone"):
        deadlines_ics([replace(DEADLINE, deadline=CLOSE.replace(tzinfo=None))], NOW)


def test_a_backslash_before_a_capital_n_is_not_a_line_break():
    written = deadlines_ics([replace(DEADLINE, title=r"South\North")], NOW)
    [event] = Calendar.from_ical(written).walk("VEVENT")
    assert event["summary"].replace("\u2060", "") == r"South\North"
