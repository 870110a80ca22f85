"""Reading a definition, and refusing one whose settings cannot all hold."""

from collections.abc import Mapping
from datetime import time
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from portal.calendar.business_days import NO_CALENDAR, calendar_label
from portal.calendar.choices import LABELS, MONTHLY_PATTERNS, USED_BY, WEEKLY_PATTERNS
from portal.calendar.definition import Definition
from portal.errors import Refusal

MINUTES_A_DAY = 24 * 60


def read_definition(values: Mapping[str, Any]) -> Definition:
    for key in values:
        if key not in Definition.model_fields:
            near = get_close_matches(str(key), Definition.model_fields, n=1)
            hint = f" Did you mean {near[0]}?" if near else ""
            raise Refusal(f"A schedule has no setting {key!r}.{hint}", str(key))
    try:
        rules = Definition.model_validate(dict(values))
    except ValidationError as error:
        raise _in_plain_words(error.errors()[0]) from None
    _check_calendars(rules)
    _check_pattern(rules)
    _check_periods(rules)
    _check_holiday_rule(rules)
    _check_moving_close(rules)
    _check_order(rules)
    return rules


def _in_plain_words(error: Mapping[str, Any]) -> Refusal:
    key = error["loc"][0]
    title = Definition.model_fields[key].title
    if error["type"] == "missing" or error["input"] in ("", None):
        return Refusal(f"“{title}” is needed.", key)
    if error["type"] == "value_error":
        wanted = str(error["ctx"]["error"])
    elif key in LABELS:
        kind = "a list of any" if error["type"] == "tuple_type" else "one"
        wanted = f"must be {kind} of {', '.join(LABELS[key])}"
    else:
        wanted = "must be true or false" if error["type"].startswith("bool") else "must be text"
    given = error["input"]
    if key.endswith(("calendar", "calendars")) and isinstance(given, list):
        given = ", ".join(map(str, given))
    return Refusal(f"“{title}” {wanted}; it is “{given}”.", key)


def _check_calendars(rules: Definition) -> None:
    if rules.other_calendars and rules.holiday_calendar == NO_CALENDAR:
        raise Refusal("Choose a first holiday calendar before adding others.", "holiday_calendar")
    for code in rules.other_calendars:
        if rules.calendars.count(code) > 1:
            raise Refusal(
                f"The holiday calendar “{calendar_label(code)}” is given twice.", "other_calendars"
            )


def _check_pattern(rules: Definition) -> None:
    if rules.pattern in USED_BY["weekdays"] and not rules.weekdays:
        raise Refusal("Choose a day of the week to publish on.", "weekdays")
    if rules.pattern == "weekday_of_month" and len(rules.weekdays) > 1:
        raise Refusal("Choose only one day of the week for a monthly price.", "weekdays")
    if rules.pattern == "every_second_week" and rules.reference_date is None:
        raise Refusal("Give a date in one of the weeks that have a publication.", "reference_date")


def _check_periods(rules: Definition) -> None:
    monthly = rules.pattern in MONTHLY_PATTERNS
    at_most_once_a = {
        "week": monthly or (rules.pattern in WEEKLY_PATTERNS and len(rules.weekdays) == 1),
        "month": monthly,
        "quarter": monthly and rules.months != "all",
    }
    unit = rules.covers.partition("_")[2]
    if not at_most_once_a.get(unit, True):
        raise Refusal(
            f"This schedule publishes more than once a {unit}, so two prices would cover the same "
            f"{unit}. Choose a shorter period.",
            "covers",
        )


def _check_holiday_rule(rules: Definition) -> None:
    if rules.fixed_window and rules.holiday_rule in ("previous", "nearest"):
        raise Refusal(
            "The window cannot keep its dates when publication may move earlier: the price could "
            "be due before the close.",
            "fixed_window",
        )
    if rules.count_in == "business_days" and (rules.fixed_window or rules.holiday_rule == "keep"):
        raise Refusal(
            "Count in calendar days when publication or the window keeps its date on a holiday: "
            "otherwise two windows could close together.",
            "count_in",
        )


def _check_moving_close(rules: Definition) -> None:
    if not rules.closes_on_business_day:
        return
    if rules.pattern not in MONTHLY_PATTERNS or not rules.fixed_window:
        need = "is for a monthly or quarterly window that keeps its dates"
    elif rules.holiday_rule != "next":
        need = "needs publication to move to the next business day too"
    elif rules.holiday_extension:
        need = "cannot be combined with closing a day later after a holiday"
    else:
        return
    raise Refusal(f"Closing on the next business day {need}.", "closes_on_business_day")


def _minute(days_before: int, at: time) -> int:
    return at.hour * 60 + at.minute - days_before * MINUTES_A_DAY


def _check_order(rules: Definition) -> None:
    notice = _minute(rules.opens_days + rules.notice_days, rules.notice_time)
    opens = _minute(rules.opens_days, rules.opens_time)
    reminder = _minute(rules.closes_days + rules.reminder_days, rules.reminder_time)
    closes = _minute(rules.closes_days, rules.closes_time)
    publishes = _minute(0, rules.publishes_time)
    if closes <= opens:
        field = "closes_days" if rules.closes_days > rules.opens_days else "closes_time"
        raise Refusal("The window must close after it opens.", field)
    if publishes <= closes:
        raise Refusal("Publication must come after the close.", "publishes_time")
    if notice > opens:
        raise Refusal("The advance notice cannot come after the opening.", "notice_time")
    if reminder <= opens:
        too_early = rules.closes_days + rules.reminder_days > rules.opens_days
        field = "reminder_days" if too_early else "reminder_time"
        raise Refusal("The reminder must come after the opening.", field)
    if reminder >= closes:
        raise Refusal("The reminder must come before the close.", "reminder_time")
    if closes - reminder < rules.reminder_hours * 60:
        raise Refusal(
            f"A weekly schedule's reminder must come {rules.reminder_hours} hours or more before "
            "the close.",
            "reminder_time",
        )
    if rules.holiday_extension and publishes <= closes + MINUTES_A_DAY:
        raise Refusal(
            "With one more day, the window would not close before publication.",
            "holiday_extension",
        )
