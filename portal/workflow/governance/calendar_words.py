"""How providers and subscribers are told of new dates."""

from zoneinfo import ZoneInfo

from portal import words
from portal.workflow.register.calendar_effects import Change, Effect
from portal.workflow.register.periods import Dates

_MOST_LISTED = 10


def _times(dates: Dates, zone: ZoneInfo) -> str:
    return (
        f"opens on {words.when(dates.opens, zone)}, closes on {words.when(dates.closes, zone)} "
        f"and is published on {words.when(dates.publishes, zone)}"
    )


def change_words(change: Change, zone: ZoneInfo) -> str:
    before, after = change.before, change.after
    if before is None:
        return f"A new window for {after.period} {_times(after, zone)}." if after else ""
    if after is None:
        return f"The price for {before.period}, due on {words.day(before.day)}, is cancelled."
    if before == after:
        return f"The window for {before.period} stays as it is. {change.why_it_stays}"
    parts = []
    if after.period != before.period:
        parts.append(f"covers {after.period}")
    for verb, old, new in (
        ("opens", before.opens, after.opens),
        ("closes", before.closes, after.closes),
        ("is published", before.publishes, after.publishes),
    ):
        if old != new:
            parts.append(f"{verb} on {words.when(new, zone)}")
    return f"The window for {before.period} now {'; it '.join(parts)}."


def notice_text(effect: Effect, reason: str) -> str:
    lines = [reason, *(change_words(each, effect.zone) for each in effect.changes[:_MOST_LISTED])]
    if len(effect.changes) > _MOST_LISTED:
        lines.append("Later windows follow the schedule, which the methodology page describes.")
    if effect.gaps:
        gaps = "; ".join(words.period(*gap) for gap in effect.gaps[:_MOST_LISTED])
        more = ", among others" if len(effect.gaps) > _MOST_LISTED else ""
        lines.append(f"No price will cover these days{more}: {gaps}.")
    return "\n".join(lines)
