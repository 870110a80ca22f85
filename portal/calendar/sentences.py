"""A schedule in plain words."""

from collections.abc import Sequence

from portal.calendar.business_days import NO_CALENDAR, calendar_label
from portal.calendar.choices import LABELS, WEEKDAYS, WEEKLY_PATTERNS
from portal.calendar.definition import Definition


def sentences(rules: Definition) -> list[str]:
    lines = [
        f"Prices are published at {rules.publishes_time:%H:%M} {_pattern(rules)}.",
        f"Each price covers {_label('covers', rules.covers)}.",
        f"The window opens at {rules.opens_time:%H:%M} {_day(rules, rules.opens_days)}.",
        f"It closes at {rules.closes_time:%H:%M} {_day(rules, rules.closes_days)}, and the whole "
        "of that minute counts.",
    ]
    if rules.holiday_extension:
        lines.append(
            f"If the opening day or the closing day is a holiday, it closes one {_unit(rules)} "
            "later, at the same time."
        )
    rule = _label("holiday_rule", rules.holiday_rule)
    lines.append(f"A publication that is due on a holiday or at a weekend {rule}.")
    if rules.holiday_rule not in ("keep", "skip"):
        lines.append(f"Its window {'keeps its dates' if rules.fixed_window else 'moves with it'}.")
    lines += _mails(rules)
    if rules.holiday_calendar == NO_CALENDAR:
        lines.append("No holiday calendar applies.")
    else:
        lines.append(f"Holidays follow this calendar: {calendar_label(rules.holiday_calendar)}.")
    lines.append(f"Times are local to {rules.time_zone.replace('_', ' ')}.")
    return lines


def in_short(rules: Definition) -> str:
    """One line, by which to choose among schedules."""
    pattern = _pattern(rules).removeprefix("on ").partition(", as in")[0]
    opens, closes = (_day(rules, days) for days in (rules.opens_days, rules.closes_days))
    if opens == closes:
        window = f"open {opens} from {rules.opens_time:%H:%M} to {rules.closes_time:%H:%M}"
    else:
        window = f"open from {opens.removeprefix('on ')} to {closes.removeprefix('on ')}"
    window = window.replace(" publication to", " to").replace("the day that is ", "")
    return f"{pattern[0].upper()}{pattern[1:]}; {window}"


def day_words(rules: Definition, key: str, count: int) -> str:
    """What a number of days comes to, for one of the four settings that hold one."""
    event, start = {
        "opens_days": ("publication", 0),
        "closes_days": ("publication", 0),
        "notice_days": ("opening", rules.opens_days),
        "reminder_days": ("closing", rules.closes_days),
    }[key]
    plural = "" if count == 1 else "s"
    counted = f"{count} {_unit(rules)}{plural} before {event}" if count else f"the {event} day"
    before = start + count
    one_day = rules.pattern in (*WEEKLY_PATTERNS, "weekday_of_month") and len(rules.weekdays) == 1
    if one_day and (rules.count_in == "calendar_days" or before == 0):
        weekday = WEEKDAYS[(WEEKDAYS.index(rules.weekdays[0]) - before) % len(WEEKDAYS)]
        return f"{weekday.capitalize()}, {counted}"
    if rules.pattern == "day_of_month" and rules.fixed_window and before < rules.day_of_month <= 28:
        return f"Day {rules.day_of_month - before} of the month, {counted}"
    return counted.capitalize()


def _pattern(rules: Definition) -> str:
    weekdays = _listed([day.capitalize() for day in rules.weekdays])
    months = "every month" if rules.months == "all" else LABELS["months"][rules.months]
    match rules.pattern:
        case "business_days":
            return "every weekday" if rules.holiday_rule == "keep" else "every business day"
        case "weekdays":
            return f"every {weekdays}"
        case "every_second_week":
            return f"on {weekdays} of every second week, as in the week of {rules.reference_date}"
        case "weekday_of_month":
            return f"on the {rules.week_of_month} {weekdays} of {months}"
        case "day_of_month":
            shorter = ", or the last day of a shorter month" if rules.day_of_month > 28 else ""
            return f"on day {rules.day_of_month} of {months}{shorter}"
        case "turn_of_month":
            return (
                "every weekday in the weeks that start on the last Monday of a month and the "
                f"first Monday of the next, and on {weekdays} in other weeks"
            )


def _day(rules: Definition, before: int) -> str:
    """Name the weekday where it is always the same one."""
    if (
        rules.pattern in WEEKLY_PATTERNS
        and len(rules.weekdays) == 1
        and rules.count_in == "calendar_days"
        and 0 < before < 7
    ):
        weekday = WEEKDAYS[WEEKDAYS.index(rules.weekdays[0]) - before]
        return f"on the {weekday.capitalize()} before publication"
    if rules.pattern == "day_of_month" and rules.fixed_window and before < rules.day_of_month <= 28:
        return f"on day {rules.day_of_month - before} of the month"
    return _counted(rules, before, "publication")


def _mails(rules: Definition) -> list[str]:
    notice = f"{rules.notice_time:%H:%M} {_counted(rules, rules.notice_days, 'opening')}"
    reminder = f"{rules.reminder_time:%H:%M} {_counted(rules, rules.reminder_days, 'closing')}"
    about = {
        "notice": f"Contributors are sent an advance notice at {notice}.",
        "opening": "Contributors are sent a link to the form when the window opens.",
        "reminder": f"Those who have not answered are reminded at {reminder}.",
        "closing": "After the close, each contributor is told what was received from it.",
    }
    return [about[mail] for mail in rules.mails] or ["No notices or reminders are sent."]


def _counted(rules: Definition, count: int, event: str) -> str:
    if count == 0:
        return f"on the {event} day"
    if count == 1:
        return f"on the {_unit(rules)} before {event}"
    return f"on the day that is {count} {_unit(rules)}s before {event}"


def _unit(rules: Definition) -> str:
    return "business day" if rules.count_in == "business_days" else "day"


def _label(key: str, choice: str) -> str:
    label = LABELS[key][choice]
    return label[0].lower() + label[1:]


def _listed(words: Sequence[str]) -> str:
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"
