"""How providers and subscribers are told of new dates."""

from zoneinfo import ZoneInfo

from portal import words
from portal.languages import NP_, pgettext
from portal.workflow.register.calendar_effects import Change, Effect
from portal.workflow.register.periods import Dates

_MOST_LISTED = 10


def _new_window(dates: Dates, zone: ZoneInfo) -> str:
    return pgettext(
        "notice",
        "A new window for %(period)s opens on %(opens)s, closes on %(closes)s and is published on "
        "%(publishes)s.",
        period=dates.period,
        opens=words.when(dates.opens, zone),
        closes=words.when(dates.closes, zone),
        publishes=words.when(dates.publishes, zone),
    )


def change_words(change: Change, zone: ZoneInfo) -> str:
    before, after = change.before, change.after
    if before is None:
        return _new_window(after, zone) if after else ""
    if after is None:
        return pgettext(
            "notice",
            "The price for %(period)s, due on %(day)s, is cancelled.",
            period=before.period,
            day=words.day(before.day),
        )
    if before == after:
        return (
            pgettext("notice", "The window for %(period)s stays as it is.", period=before.period)
            + " "
            + change.why_it_stays
        )
    parts = []
    if after.period != before.period:
        parts.append(pgettext("notice", "covers %(period)s", period=after.period))
    for verb, old, new in (
        (NP_("notice", "opens on %(moment)s"), before.opens, after.opens),
        (NP_("notice", "closes on %(moment)s"), before.closes, after.closes),
        (NP_("notice", "is published on %(moment)s"), before.publishes, after.publishes),
    ):
        if old != new:
            parts.append(verb % {"moment": words.when(new, zone)})
    return pgettext(
        "notice",
        "The window for %(period)s now %(changes)s.",
        period=before.period,
        changes="; it ".join(parts),
    )


def notice_text(effect: Effect, reason: str) -> str:
    lines = [reason, *(change_words(each, effect.zone) for each in effect.changes[:_MOST_LISTED])]
    if len(effect.changes) > _MOST_LISTED:
        lines.append(
            pgettext(
                "notice", "Later windows follow the schedule, which the methodology page describes."
            )
        )
    if effect.gaps:
        gaps = "; ".join(words.period(*gap) for gap in effect.gaps[:_MOST_LISTED])
        uncovered = NP_("notice", "No price will cover these days: %(periods)s.")
        if len(effect.gaps) > _MOST_LISTED:
            uncovered = NP_("notice", "No price will cover these days, among others: %(periods)s.")
        lines.append(uncovered % {"periods": gaps})
    return "\n".join(lines)
