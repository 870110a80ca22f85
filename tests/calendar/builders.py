from datetime import date

from portal.calendar import builtin_schedules, parse_schedule

BUILTIN = builtin_schedules()
day = date.fromisoformat


def schedule(name="us-weekly", **changes):
    return parse_schedule(BUILTIN[name] | changes)


def window(rules, publishes, overrides=None):
    [only] = rules.windows(day(publishes), day(publishes), overrides or {})
    return only


def published(rules, first, last, overrides=None):
    """Publication days as `MM-DD MM-DD ...`."""
    found = rules.windows(day(first), day(last), overrides or {})
    return " ".join(f"{each.publishes:%m-%d}" for each in found)


def period(found):
    return f"{found.period_start} {found.period_end}"
