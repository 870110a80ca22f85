"""A checked schedule, and what can be asked of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from types import MappingProxyType
from typing import Any
from zoneinfo import ZoneInfo

from portal.calendar.business_days import DAY, BusinessDays
from portal.calendar.checks import read_definition
from portal.calendar.choices import Mail
from portal.calendar.definition import Definition
from portal.calendar.recurrence import occurrences
from portal.calendar.sentences import sentences
from portal.calendar.times import WindowTimes, window_times

NO_OVERRIDES: Mapping[date, bool] = MappingProxyType({})


@dataclass(frozen=True)
class Schedule:
    """Made by `parse_schedule`. In `overrides`, True is a holiday and False a working day."""

    rules: Definition

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.rules.time_zone)

    @property
    def mails(self) -> tuple[Mail, ...]:
        return self.rules.mails

    def definition(self) -> dict[str, Any]:
        """Every setting, defaults included, as values that JSON and TOML can hold."""
        return self.rules.model_dump(mode="json")

    def describe(self) -> list[str]:
        """The rules in plain sentences, for contributors and subscribers."""
        return sentences(self.rules)

    def windows(
        self, first: date, last: date, overrides: Mapping[date, bool] = NO_OVERRIDES
    ) -> list[WindowTimes]:
        """Those that publish from `first` to `last`, both included, in order."""
        days = self._days(overrides, first, last)
        # From a day earlier: a clock change can push a publication past midnight.
        found = occurrences(self.rules, days, first - DAY, last)
        windows = (window_times(self.rules, days, occurrence) for occurrence in found)
        return [window for window in windows if first <= window.publishes.date() <= last]

    def holidays(self, first: date, last: date) -> dict[date, str]:
        """The calendars' own holidays, by date, with their names in English."""
        return self._days(NO_OVERRIDES, first, last).listed(first, last)

    def is_business_day(self, day: date, overrides: Mapping[date, bool] = NO_OVERRIDES) -> bool:
        return self._days(overrides, day).is_open(day)

    def _days(self, overrides: Mapping[date, bool], *asked: date) -> BusinessDays:
        days = BusinessDays(self.rules.calendars, overrides)
        days.require_known(*asked)
        return days


def parse_schedule(definition: Mapping[str, Any]) -> Schedule:
    """Check a definition. A fault is a `Refusal` whose `field` is the setting's key."""
    return Schedule(read_definition(definition))
