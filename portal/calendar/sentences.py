"""A schedule in plain words."""

from collections.abc import Sequence

from portal import words
from portal.calendar.business_days import NO_CALENDAR, calendar_label
from portal.calendar.choices import WEEKDAYS, WEEKLY_PATTERNS
from portal.calendar.definition import Definition
from portal.languages import N_, _, joined, pgettext

_COVERS = {
    "closing_day": _("Each price covers the closing day."),
    "since_last": _("Each price covers the days after the previous period, up to the closing day."),
    "previous_week": _("Each price covers the Sunday to Saturday before publication."),
    "same_week": _("Each price covers the Sunday to Saturday in which publication is due."),
    "previous_month": _("Each price covers the month before publication."),
    "same_month": _("Each price covers the month in which publication is due."),
    "previous_quarter": _("Each price covers the quarter before publication."),
    "same_quarter": _("Each price covers the quarter in which publication is due."),
}
_ON_A_HOLIDAY = {
    "keep": _("A publication that is due on a holiday or at a weekend stays on that day."),
    "previous": _(
        "A publication that is due on a holiday or at a weekend moves to the previous business day."
    ),
    "next": _(
        "A publication that is due on a holiday or at a weekend moves to the next business day."
    ),
    "nearest": _(
        "A publication that is due on a holiday or at a weekend moves to the nearest business "
        "day, the later one on a tie."
    ),
    "skip": _("A publication that is due on a holiday or at a weekend is skipped."),
}
_IN_THE_MONTH = {
    "first": N_("on the first %(weekdays)s of %(months)s"),
    "second": N_("on the second %(weekdays)s of %(months)s"),
    "third": N_("on the third %(weekdays)s of %(months)s"),
    "fourth": N_("on the fourth %(weekdays)s of %(months)s"),
    "last": N_("on the last %(weekdays)s of %(months)s"),
}
_MONTHS = {
    "all": pgettext("of which months", "every month"),
    "jan_apr_jul_oct": pgettext("of which months", "January, April, July and October"),
    "feb_may_aug_nov": pgettext("of which months", "February, May, August and November"),
    "mar_jun_sep_dec": pgettext("of which months", "March, June, September and December"),
}
# Each event's own day, and its name after "before".
_EVENTS = {
    "publication": (_("on the publication day"), pgettext("before what", "publication")),
    "opening": (_("on the opening day"), pgettext("before what", "opening")),
    "closing": (_("on the closing day"), pgettext("before what", "closing")),
}


def sentences(rules: Definition) -> list[str]:
    lines = [
        _(
            "Prices are published at %(time)s %(days)s.",
            time=f"{rules.publishes_time:%H:%M}",
            days=_pattern(rules),
        ),
        _COVERS[rules.covers],
        _(
            "The window opens at %(time)s %(day)s.",
            time=f"{rules.opens_time:%H:%M}",
            day=_day(rules, rules.opens_days),
        ),
        _(
            "It closes at %(time)s %(day)s, and the whole of that minute counts.",
            time=f"{rules.closes_time:%H:%M}",
            day=_day(rules, rules.closes_days),
        ),
    ]
    if rules.holiday_extension and rules.count_in == "business_days":
        lines.append(
            _(
                "If the opening day or the closing day is a holiday, it closes one business day "
                "later, at the same time."
            )
        )
    elif rules.holiday_extension:
        lines.append(
            _(
                "If the opening day or the closing day is a holiday, it closes one day later, at "
                "the same time."
            )
        )
    if rules.closes_on_business_day:
        lines.append(
            _("If that is not a business day, it closes on the next one, at the same time.")
        )
        if rules.closes_days:
            lines.append(_("Publication is never before the business day after the close."))
    lines.append(_ON_A_HOLIDAY[rules.holiday_rule])
    if rules.holiday_rule not in ("keep", "skip") and not rules.closes_on_business_day:
        lines.append(
            _("Its window keeps its dates.")
            if rules.fixed_window
            else _("Its window moves with it.")
        )
    lines += _mails(rules)
    if rules.holiday_calendar == NO_CALENDAR:
        lines.append(_("No holiday calendar applies."))
    elif rules.other_calendars:
        lines.append(
            _(
                "Holidays follow these calendars: %(names)s. A business day is one in all of them.",
                names=_listed([_calendar(code) for code in rules.calendars]),
            )
        )
    else:
        lines.append(
            _("Holidays follow this calendar: %(name)s.", name=_calendar(rules.holiday_calendar))
        )
    lines.append(_("Times are local to %(zone)s.", zone=rules.time_zone.replace("_", " ")))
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
    if rules.closes_on_business_day:
        window += " or the next business day"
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


def _calendar(code: str) -> str:
    place, bracket, region = (calendar_label(code) or code).partition(" (")
    return words.country(code.partition("-")[0], place) + bracket + region


def _pattern(rules: Definition) -> str:
    weekdays = _listed([words.weekday(WEEKDAYS.index(day)) for day in rules.weekdays])
    months = _MONTHS[rules.months]
    match rules.pattern:
        case "business_days":
            return _("every weekday") if rules.holiday_rule == "keep" else _("every business day")
        case "weekdays":
            return _("every %(weekdays)s", weekdays=weekdays)
        case "every_second_week":
            return _(
                "on %(weekdays)s of every second week, as in the week of %(reference_date)s",
                weekdays=weekdays,
                reference_date=rules.reference_date,
            )
        case "weekday_of_month":
            return _(_IN_THE_MONTH[rules.week_of_month], weekdays=weekdays, months=months)
        case "day_of_month" if rules.day_of_month > 28:
            return _(
                "on day %(day_of_month)s of %(months)s, or the last day of a shorter month",
                day_of_month=rules.day_of_month,
                months=months,
            )
        case "day_of_month":
            return _(
                "on day %(day_of_month)s of %(months)s",
                day_of_month=rules.day_of_month,
                months=months,
            )
        case "turn_of_month":
            return _(
                "every weekday in the weeks that start on the last Monday of a month and the "
                "first Monday of the next, and on %(weekdays)s in other weeks",
                weekdays=weekdays,
            )


def _day(rules: Definition, before: int) -> str:
    """Name the weekday where it is always the same one."""
    if (
        rules.pattern in WEEKLY_PATTERNS
        and len(rules.weekdays) == 1
        and rules.count_in == "calendar_days"
        and 0 < before < 7
    ):
        weekday = words.weekday((WEEKDAYS.index(rules.weekdays[0]) - before) % len(WEEKDAYS))
        return _("on the %(weekday)s before publication", weekday=weekday)
    if rules.pattern == "day_of_month" and rules.fixed_window and before < rules.day_of_month <= 28:
        return _("on day %(day_of_month)s of the month", day_of_month=rules.day_of_month - before)
    return _counted(rules, before, "publication")


def _mails(rules: Definition) -> list[str]:
    notice = {
        "time": f"{rules.notice_time:%H:%M}",
        "day": _counted(rules, rules.notice_days, "opening"),
    }
    reminder = {
        "time": f"{rules.reminder_time:%H:%M}",
        "day": _counted(rules, rules.reminder_days, "closing"),
    }
    about = {
        "notice": _("Contributors are sent an advance notice at %(time)s %(day)s.", **notice),
        "opening": _("Contributors are sent a link to the form when the window opens."),
        "reminder": _("Those who have not answered are reminded at %(time)s %(day)s.", **reminder),
        "closing": _("After the close, each contributor is told what was received from it."),
    }
    return [about[mail] for mail in rules.mails] or [_("No notices or reminders are sent.")]


def _counted(rules: Definition, count: int, event: str) -> str:
    its_day, event = _EVENTS[event]
    if count == 0:
        return its_day
    if rules.count_in == "business_days":
        if count == 1:
            return _("on the business day before %(event)s", event=event)
        return _(
            "on the day that is %(count)s business days before %(event)s", count=count, event=event
        )
    if count == 1:
        return _("on the day before %(event)s", event=event)
    return _("on the day that is %(count)s days before %(event)s", count=count, event=event)


def _unit(rules: Definition) -> str:
    return "business day" if rules.count_in == "business_days" else "day"


def _listed(names: Sequence[str]) -> str:
    if len(names) < 2:
        return joined("", names)
    return words.all_of([joined(", ", names[:-1]), names[-1]])
