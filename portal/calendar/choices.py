"""What a schedule's settings may be, and how each choice reads."""

from typing import Literal, get_args

Pattern = Literal[
    "business_days",
    "weekdays",
    "every_second_week",
    "weekday_of_month",
    "day_of_month",
    "turn_of_month",
]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WeekOfMonth = Literal["first", "second", "third", "fourth", "last"]
Months = Literal["all", "jan_apr_jul_oct", "feb_may_aug_nov", "mar_jun_sep_dec"]
HolidayRule = Literal["keep", "previous", "next", "nearest", "skip"]
Covers = Literal[
    "closing_day",
    "since_last",
    "previous_week",
    "same_week",
    "previous_month",
    "same_month",
    "previous_quarter",
    "same_quarter",
]
Counting = Literal["calendar_days", "business_days"]
Mail = Literal["notice", "opening", "reminder", "closing"]

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
MAILS: tuple[Mail, ...] = get_args(Mail)

WEEKLY_PATTERNS: tuple[Pattern, ...] = ("weekdays", "every_second_week")
MONTHLY_PATTERNS: tuple[Pattern, ...] = ("weekday_of_month", "day_of_month")

# Setting -> choice -> label.
LABELS: dict[str, dict[str, str]] = {
    "pattern": {
        "business_days": "Every business day",
        "weekdays": "Every week, on given days",
        "every_second_week": "Every second week, on given days",
        "weekday_of_month": "A weekday of the month, such as the last Friday",
        "day_of_month": "A day of the month, such as the 10th",
        "turn_of_month": "Daily around the turn of the month, otherwise on given days",
    },
    "weekdays": {day: day.capitalize() for day in WEEKDAYS},
    "week_of_month": {week: week.capitalize() for week in get_args(WeekOfMonth)},
    "months": {
        "all": "Every month",
        "jan_apr_jul_oct": "January, April, July and October",
        "feb_may_aug_nov": "February, May, August and November",
        "mar_jun_sep_dec": "March, June, September and December",
    },
    "holiday_rule": {
        "keep": "Stays on that day",
        "previous": "Moves to the previous business day",
        "next": "Moves to the next business day",
        "nearest": "Moves to the nearest business day, the later one on a tie",
        "skip": "Is skipped",
    },
    "covers": {
        "closing_day": "The closing day",
        "since_last": "The days after the previous period, up to the closing day",
        "previous_week": "The Sunday to Saturday before publication",
        "same_week": "The Sunday to Saturday in which publication is due",
        "previous_month": "The month before publication",
        "same_month": "The month in which publication is due",
        "previous_quarter": "The quarter before publication",
        "same_quarter": "The quarter in which publication is due",
    },
    "count_in": {"calendar_days": "Calendar days", "business_days": "Business days"},
    "mails": {
        "notice": "Advance notice",
        "opening": "Opening mail",
        "reminder": "Reminder",
        "closing": "Closing mail",
    },
}

# The settings that only some patterns read.
USED_BY: dict[str, tuple[Pattern, ...]] = {
    "weekdays": (*WEEKLY_PATTERNS, "weekday_of_month", "turn_of_month"),
    "reference_date": ("every_second_week",),
    "week_of_month": ("weekday_of_month",),
    "day_of_month": ("day_of_month",),
    "months": MONTHLY_PATTERNS,
}
