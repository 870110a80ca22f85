"""Holiday calendars, and the business days that they leave."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, lru_cache

import holidays
from holidays.registry import COUNTRIES, FINANCIAL

from portal.errors import Refusal

DAY = timedelta(days=1)
NO_CALENDAR = "none"
FIRST_YEAR, LAST_YEAR = 1970, 2099

# A calendar's code -> the name of its class in the library.
_PLACES = {names[1]: names[0] for names in (*COUNTRIES.values(), *FINANCIAL.values())}


def _library_calendar(code: str, years: range = range(0)) -> holidays.HolidayBase:
    if code == NO_CALENDAR:
        return holidays.HolidayBase()
    place, _, region = code.partition("-")
    source = getattr(holidays, place)
    # Left unsaid, the language of the names would follow the server's locale.
    own = source.default_language or ""
    calendar: holidays.HolidayBase = source(
        subdiv=region or None,
        years=years,
        expand=False,
        language=own if own.startswith("en") else "en_US",
    )
    return calendar


@cache
def _labels_within(place: str) -> dict[str, str]:
    source = getattr(holidays, place)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", _PLACES[place])
    regions = {code: alias for alias, code in reversed(source.subdivisions_aliases.items())}
    # The library's plain GB is nobody's calendar: it lacks Easter Monday and the August holiday.
    whole = {} if place == "GB" else {place: name}
    return whole | {
        f"{place}-{code}": f"{name} ({regions.get(code, code)})" for code in source.subdivisions
    }


def calendar_label(code: str) -> str | None:
    """The readable name of a calendar such as `US`, `GB-ENG` or `XNYS`; None if it is unknown."""
    if code == NO_CALENDAR:
        return "No holidays"
    place = code.partition("-")[0]
    return _labels_within(place).get(code) if place in _PLACES else None


def calendar_labels() -> dict[str, str]:
    """Every calendar: countries and their regions, then exchanges."""
    labels = {NO_CALENDAR: "No holidays"}
    for place in _PLACES:
        labels |= _labels_within(place)
    return labels


@cache
def _known_years(code: str) -> range:
    calendar = _library_calendar(code)
    return range(max(calendar.start_year, FIRST_YEAR), min(calendar.end_year, LAST_YEAR) + 1)


@dataclass(frozen=True)
class _Year:
    holidays: Mapping[date, str]
    weekends: frozenset[date]


@lru_cache(maxsize=512)
def _year(code: str, year: int) -> _Year:
    # The library fills its calendars as they are read, which is unsafe between threads, so each
    # year is copied out. Its neighbours are loaded too: a day off may be made up across New Year.
    calendar = _library_calendar(code, range(year - 1, year + 2))
    ordinals = range(date(year, 1, 1).toordinal(), date(year + 1, 1, 1).toordinal())
    days = map(date.fromordinal, ordinals)
    return _Year(
        {day: name for day, name in sorted(calendar.items()) if day.year == year},
        frozenset(filter(calendar.is_weekend, days)) - calendar.weekend_workdays,
    )


@dataclass(frozen=True)
class BusinessDays:
    """The days that all the calendars work, with some declared holidays (True) or not (False)."""

    codes: tuple[str, ...]
    overrides: Mapping[date, bool]

    def require_known(self, *days: date) -> None:
        """Refuse years that the library would report as having no holidays at all."""
        for code in self.codes:
            years = _known_years(code)
            for day in days:
                if day.year not in years:
                    raise Refusal(
                        f"{day} is outside the years that the holiday calendar "
                        f"“{calendar_label(code)}” covers, {years[0]} to {years[-1]}."
                    )

    def listed(self, first: date, last: date) -> dict[date, str]:
        """With several calendars, each name says whose holiday it is."""
        names: dict[date, list[str]] = {}
        for code in self.codes:
            whose = f" ({code})" if len(self.codes) > 1 else ""
            for year in range(first.year, last.year + 1):
                for day, name in _year(code, year).holidays.items():
                    names.setdefault(day, []).append(name + whose)
        return {day: "; ".join(names[day]) for day in sorted(names) if first <= day <= last}

    def is_holiday(self, day: date) -> bool:
        if day in self.overrides:
            return self.overrides[day]
        return any(day in _year(code, day.year).holidays for code in self.codes)

    def is_weekend(self, day: date) -> bool:
        if self.overrides.get(day) is False:  # declared a working day
            return False
        return any(day in _year(code, day.year).weekends for code in self.codes)

    def is_open(self, day: date) -> bool:
        return not (self.is_weekend(day) or self.is_holiday(day))

    def on_or_after(self, day: date) -> date:
        return day if self.is_open(day) else self.step(day, 1)

    def step(self, day: date, count: int) -> date:
        """The business day that lies `count` of them later, or earlier if it is negative."""
        direction = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += direction
            while not self.is_open(day):
                day += direction
        return day
