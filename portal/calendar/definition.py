"""A schedule's settings: flat, so that one form or one short TOML file holds them."""

import re
from datetime import date, time
from functools import cache
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
)

from portal.calendar import choices
from portal.calendar.business_days import NO_CALENDAR, calendar_label

MOST_OTHER_CALENDARS = 5


@cache
def zone_names() -> frozenset[str]:
    # These two are not places: one is whatever the server is set to.
    return frozenset(available_timezones() - {"localtime", "Factory"})


def _zone(name: str) -> str:
    if name not in zone_names():
        raise ValueError("must be the name of a time zone, such as Europe/London")
    return name


def _calendar(code: str) -> str:
    if calendar_label(code) is None:
        raise ValueError("must be a code such as US, GB-ENG or XNYS, or none")
    return code


def _one_calendar(value: Any) -> Any:
    if isinstance(value, list | tuple):
        raise ValueError("must be one code, with any more in other_calendars")
    return value


def _other_calendars(value: Any) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or len(value) > MOST_OTHER_CALENDARS:
        raise ValueError(f"must be a list of up to {MOST_OTHER_CALENDARS} codes")
    for code in value:
        if not isinstance(code, str) or code == NO_CALENDAR or calendar_label(code) is None:
            raise ValueError(
                "must be codes such as CN or XNYS, or GB with a region as in GB-ENG, "
                f"which “{code}” is not"
            )
    return tuple(value)


def _clock(value: Any) -> time:
    if isinstance(value, str | time) and (
        found := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", str(value).strip())
    ):
        return time(int(found[1]), int(found[2]))
    raise ValueError("must be a time from 00:00 to 23:59, in whole minutes")


def _date(value: Any) -> date | None:
    if value is None or value == "":
        return None
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError("must be a date such as 2026-01-07") from None


def _whole(low: int, high: int) -> BeforeValidator:
    def read(value: Any) -> int:
        text = str(value).strip()
        if not (re.fullmatch(r"[0-9]{1,3}", text) and low <= int(text) <= high):
            raise ValueError(f"must be a whole number from {low} to {high}")
        return int(text)

    return BeforeValidator(read)


def _in_order(order: tuple[str, ...]) -> AfterValidator:
    return AfterValidator(lambda chosen: tuple(item for item in order if item in chosen))


Clock = Annotated[time, BeforeValidator(_clock), PlainSerializer(lambda at: f"{at:%H:%M}")]
MOST_DAYS = 92
Days = Annotated[int, _whole(0, MOST_DAYS)]
# Blank rather than null, which TOML cannot hold.
OptionalDate = Annotated[
    date | None, BeforeValidator(_date), PlainSerializer(lambda day: str(day or ""))
]


class Definition(BaseModel):
    """Each setting, checked alone. `parse_schedule` also checks that they agree."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    time_zone: Annotated[str, AfterValidator(_zone)] = Field(
        title="Time zone", description="All times are local to it and follow its clock changes."
    )
    holiday_calendar: Annotated[str, BeforeValidator(_one_calendar), AfterValidator(_calendar)] = (
        Field(
            title="Holiday calendar",
            description="The country, region or exchange whose holidays and weekends apply.",
        )
    )
    other_calendars: Annotated[tuple[str, ...], BeforeValidator(_other_calendars)] = Field(
        default=(),
        title="Other holiday calendars",
        description="A business day must be one in each of these too.",
    )
    pattern: choices.Pattern = Field(
        title="Publication days", description="The days on which a price is due."
    )
    weekdays: Annotated[tuple[choices.Weekday, ...], _in_order(choices.WEEKDAYS)] = Field(
        default=(), title="Days of the week", description="For the patterns that name days."
    )
    reference_date: OptionalDate = Field(
        default=None,
        title="Reference date",
        description="For every second week: any date in a Monday to Sunday with a publication.",
    )
    week_of_month: choices.WeekOfMonth = Field(
        default="first",
        title="Which one in the month",
        description="For a weekday of the month: the first Friday, say, or the last.",
    )
    day_of_month: Annotated[int, _whole(1, 31)] = Field(
        default=1, title="Day of the month", description="A shorter month uses its last day."
    )
    months: choices.Months = Field(
        default="all", title="Months", description="Choose four for a quarterly price."
    )
    holiday_rule: choices.HolidayRule = Field(
        title="On a holiday or weekend, publication",
        description="Two publications that land on one day become one.",
    )
    covers: choices.Covers = Field(
        title="Period covered", description="The days whose business contributors report."
    )
    count_in: choices.Counting = Field(
        default="calendar_days",
        title="Count days as",
        description="Applies to each number of days below.",
    )
    notice_days: Days = Field(
        default=0, title="Notice: days before opening", description="0 is the opening day."
    )
    notice_time: Clock = Field(
        title="Notice time", description="When the advance notice is due, at latest the opening."
    )
    opens_days: Days = Field(
        default=0, title="Opens: days before publication", description="0 is the publication day."
    )
    opens_time: Clock = Field(title="Opening time", description="Submissions count from then.")
    reminder_days: Days = Field(
        default=0, title="Reminder: days before closing", description="0 is the closing day."
    )
    reminder_time: Clock = Field(
        title="Reminder time",
        description="A weekly schedule's reminder must leave 12 hours or more to answer.",
    )
    closes_days: Days = Field(
        default=0, title="Closes: days before publication", description="0 is the publication day."
    )
    closes_time: Clock = Field(
        title="Closing time", description="The deadline or time stamp. All of this minute counts."
    )
    publishes_time: Clock = Field(
        title="Publication time", description="An approved price is held until then."
    )
    holiday_extension: bool = Field(
        default=False,
        title="Close a day later after a holiday",
        description="One more day if the opening day or the closing day is a holiday.",
    )
    fixed_window: bool = Field(
        default=False,
        title="Keep the window's dates when publication moves",
        description="For a window such as the 1st to the 10th. Otherwise the two move together.",
    )
    closes_on_business_day: bool = Field(
        default=False,
        title="Close on the next business day after a weekend or holiday",
        description="For a monthly window that keeps its dates. Publication waits for the close.",
    )
    mails: Annotated[tuple[choices.Mail, ...], _in_order(choices.MAILS)] = Field(
        default=choices.MAILS,
        title="Mails to contributors",
        description="Sent for every window, so a daily market should choose few.",
    )

    @property
    def calendars(self) -> tuple[str, ...]:
        return self.holiday_calendar, *self.other_calendars

    @property
    def reminder_hours(self) -> int:
        """The least time that the reminder must leave contributors."""
        weekly = self.pattern == "weekdays" and len(self.weekdays) == 1
        return 12 if weekly and "reminder" in self.mails else 0
