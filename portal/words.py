"""Times, periods and counts as people read them, the same on pages and in mail."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from portal.errors import Refusal
from portal.languages import Phrase, _, figure, joined, say
from portal.languages.terms import spaced_term

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")

# A list of windows gives the same few dates over and over.
_MOST_REMEMBERED = 256


def _from_cldr(language: str, name: str, *parts: object) -> str:
    from portal.languages import cldr  # English needs none of Babel's data

    said: str = getattr(cldr, name)(language, *parts)
    return said


def day(value: date) -> str:
    return Phrase(f"{value.day} {value:%b %Y}", _from_cldr, "day", value)


def day_in_full(value: date) -> str:
    return Phrase(f"{value.day} {value:%B %Y}", _from_cldr, "day", value, "yMMMMd")


def day_of_year(value: date) -> str:
    return Phrase(f"{value.day} {value:%b}", _from_cldr, "day", value, "MMMd")


def month_of_year(value: date) -> str:
    return Phrase(f"{value:%b %Y}", _from_cldr, "day", value, "yMMM")


def weekday(number: int) -> str:
    """Monday is 0."""
    return Phrase(f"{date(2024, 1, 1 + number):%A}", _from_cldr, "weekday", number)


def country(code: str, english: str) -> str:
    return Phrase(english, _from_cldr, "country", code, english)


def city_time(city: str) -> str:
    return _("%(city)s time", city=Phrase(city, _from_cldr, "city", city))


def zone_label(zone: ZoneInfo) -> str:
    city = zone.key.rpartition("/")[2].replace("_", " ")
    return city if city.startswith(("UTC", "GMT")) else city_time(city)


def day_and_time(value: date, clock: str, zone: str) -> str:
    dated = Phrase(f"{value:%a} {day(value)}", _from_cldr, "day", value, "yMMMEd")
    return _("%(day)s, %(time)s %(zone)s", day=dated, time=clock, zone=zone)


def when(moment: datetime, zone: ZoneInfo, seconds: bool = False) -> str:
    # In UTC, since the two times of an hour that a clock repeats are otherwise equal.
    return _when(moment.astimezone(UTC), zone, seconds)


@lru_cache(_MOST_REMEMBERED)
def _when(moment: datetime, zone: ZoneInfo, seconds: bool) -> str:
    local = moment.astimezone(zone)
    clock = f"{local:%H:%M:%S}" if seconds else f"{local:%H:%M}"
    return day_and_time(local.date(), clock, zone_label(zone))


@lru_cache(_MOST_REMEMBERED)
def period(start: date, end: date) -> str:
    if start == end:
        return day(end)
    if start.year != end.year:
        english = f"{day(start)} – {day(end)}"
    elif start.month != end.month:
        english = f"{start.day} {start:%b} – {day(end)}"
    else:
        english = f"{start.day}–{day(end)}"
    return Phrase(english, _from_cldr, "period", start, end)


def all_of(parts: Iterable[str]) -> str:
    parts = tuple(parts)
    return Phrase(" and ".join(parts), _from_cldr, "listed", parts, "standard")


def any_of(parts: Iterable[str]) -> str:
    parts = tuple(parts)
    return Phrase(" or ".join(parts), _from_cldr, "listed", parts, "or")


def _with_a_stop(language: str, phrase: str) -> str:
    return say(_("%(sentence)s.", sentence=say(phrase, language).rstrip(".。")), language)


def sentence(phrase: str) -> str:
    """With a full stop, which is not the same mark in every language."""
    return Phrase(f"{phrase}.", _with_a_stop, phrase)


def count(number: int, noun: str, plural: str = "") -> str:
    """In English only. What a provider or subscriber reads takes `ngettext`."""
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,} {noun}"


def duration(length: timedelta) -> str:
    """Rounded down, so that nobody is promised more time than there is."""
    # Babel's format_timedelta would call 1 hour 50 minutes “2 hours”.
    hours, minutes = divmod(int(length.total_seconds()) // 60, 60)
    days, hours = divmod(hours, 24)
    parts = [(days, "day"), (hours, "hour"), (0 if days else minutes, "minute")]
    said = [Phrase(count(n, unit), _from_cldr, "length", n, unit) for n, unit in parts if n > 0]
    return joined(" ", said) or _("under a minute")


def clean(text: str | None, field: str, *, most: int = 2000, required: bool = True) -> str:
    """Users' text, without the control characters that a database or a header cannot hold."""
    text = _CONTROLS.sub("", text or "").strip()
    if required and not text:
        raise Refusal(_("Give the %(field)s.", field=spaced_term(field)), field)
    if len(text) > most:
        raise Refusal(
            _(
                "Keep the %(field)s to %(most)s characters.",
                field=spaced_term(field),
                most=figure(most),
            ),
            field,
        )
    return text


def line(text: str | None, field: str, *, most: int = 120, required: bool = True) -> str:
    return clean(" ".join((text or "").split()), field, most=most, required=required)
