"""Dates, times and lists in other languages than English, from Babel's copy of the CLDR."""

from collections.abc import Sequence
from datetime import date, datetime, time
from functools import cache, lru_cache
from typing import Literal
from zoneinfo import available_timezones

from babel import Locale, dates, lists, units
from babel.core import get_global

from portal.languages import say

_MOST_REMEMBERED = 1024


@lru_cache(_MOST_REMEMBERED)
def day(language: str, value: date, skeleton: str = "yMMMd") -> str:
    return dates.format_skeleton(skeleton, datetime.combine(value, time()), locale=language)


@lru_cache(_MOST_REMEMBERED)
def period(language: str, start: date, end: date) -> str:
    return dates.format_interval(start, end, "yMMMd", locale=language)


def weekday(language: str, number: int) -> str:
    return str(dates.get_day_names("wide", locale=language)[number])


@cache
def _zones() -> dict[str, str]:
    return {key.rpartition("/")[2].replace("_", " "): key for key in sorted(available_timezones())}


@lru_cache(_MOST_REMEMBERED)
def city(language: str, english: str) -> str:
    """By its English name, which is all that a stored time has."""
    key = _zones().get(english, "")
    known = Locale.parse(language).time_zones.get(get_global("zone_aliases").get(key, key), {})
    return str(known.get("city", english))


def length(language: str, number: int, unit: str) -> str:
    return units.format_unit(number, f"duration-{unit}", locale=language)


def listed(language: str, parts: Sequence[str], style: Literal["standard", "or"]) -> str:
    return lists.format_list([say(part, language) for part in parts], style, language)


def country(language: str, code: str, english: str) -> str:
    return str(Locale.parse(language).territories.get(code, english))
