"""Cancelling, restoring or adding a single publication, with a reason that is published."""

from datetime import UTC, date, datetime, timedelta

from portal import words
from portal.errors import Refusal
from portal.languages import NP_
from portal.models import Cancellation, Product, Topic, Window
from portal.workflow import lifecycle
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import calculating, remembering
from portal.workflow.confidentiality.public_text import publishable, publishable_about
from portal.workflow.governance import changing_calendars, posting_notices
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.publication.derived import refreshing
from portal.workflow.register import planning, rescheduling, timetable
from portal.workflow.register.calendar_effects import Effect, effect_of
from portal.workflow.register.periods import Dates

_FURTHEST = timedelta(days=366)
_REST_OF_MINUTE = timedelta(seconds=59)


# A notice's title, and how its text starts.
_CANCELLED = (
    NP_("notice", "%(window)s is cancelled"),
    NP_("notice", "The price due on %(day)s is cancelled."),
)
_RESTORED = (
    NP_("notice", "%(window)s is no longer cancelled"),
    NP_("notice", "The price due on %(day)s is no longer cancelled."),
)


def _announce(act: Act, window: Window, outcome: tuple[str, str], reason: str) -> None:
    title, opening = (
        each % {"window": window.title, "day": words.day(window.day)} for each in outcome
    )
    text = f"{opening} {reason}"
    posting_notices.post(act, Topic.DATES, window.product_id, title, text, field="reason")
    refreshing.follow(act, {window.product.code: window.day})


def _realign(act: Act, product: Product, reason: str) -> None:
    effect = effect_of(act.db, product, product.schedule, act.now)
    changing_calendars.carry_out(act, [effect], reason)


def cancel_publication(act: Act, window_id: int, revision: int, reason: str) -> None:
    """What was submitted is kept, and no later period is compared with it."""
    window = lifecycle.require(act, WindowAct.CANCEL, window_id, revision)
    reason = publishable_about(act, window, reason, "reason")
    rescheduling.cancel(act, window, Cancellation.PERSON, reason)
    remembering.forget(act.db, window)
    for later in timetable.windows_since(act.db, window.product, window.closes_at):
        calculating.recheck(act, later)
    _announce(act, window, _CANCELLED, reason)
    if window.extra:  # the windows that gave it days take them back
        _realign(act, window.product, reason)


def restore_publication(act: Act, window_id: int, revision: int, reason: str) -> None:
    window = lifecycle.require(act, WindowAct.RESTORE, window_id, revision)
    reason = publishable_about(act, window, reason, "reason")
    rescheduling.restore(act, window, reason, WindowAct.RESTORE)
    _announce(act, window, _RESTORED, reason)


def extra_dates(
    product: Product,
    period_start: date,
    period_end: date,
    opens: datetime,
    last_minute: datetime,
    publishes: datetime,
) -> Dates:
    closes = last_minute + _REST_OF_MINUTE
    if not period_start <= period_end < period_start + _FURTHEST:
        raise Refusal("The period must end on or after its first day, within a year.", "period_end")
    if closes <= opens + _REST_OF_MINUTE:
        raise Refusal("The deadline must be after the opening.", "closes")
    if publishes <= closes:
        raise Refusal("The publication must be after the deadline.", "publishes")
    day = publishes.astimezone(product.zone).date()
    if not period_start <= day < period_start + _FURTHEST:
        raise Refusal("The publication must be within a year from the first day.", "publishes")
    opens, closes, publishes = (each.astimezone(UTC) for each in (opens, closes, publishes))
    reminder = opens + (closes - opens) / 2
    return Dates(period_start, period_end, opens, closes, publishes, day, opens, reminder)


def _refuse_clashes(effect: Effect, extra: Dates) -> None:
    others = [change for change in effect.windows if change.after is not extra]
    for change in others:
        if change.before and change.before.day == extra.day:
            raise Refusal(
                f"The price for {change.before.period} is due that day, and a product has one "
                "price a day. Cancel that one first.",
                "publishes",
            )
    for change in others:
        if change.after and change.after.days_shared_with(extra):
            raise Refusal(
                f"The window for {change.after.period} is under way, so these days would be "
                "covered twice. Choose other days, or cancel it first.",
                "period_start",
            )


def add_publication(act: Act, product_id: int, extra: Dates, reason: str, shown: str) -> None:
    """It takes its days from a gap, or from windows that hold no figures."""
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    if product.derived or not product.active:
        raise Refusal("Only a product that is being collected can have a publication added.")
    reason = publishable(act, reason, "reason")
    if not act.now < extra.closes < act.now + _FURTHEST:
        raise Refusal("The deadline must be in the future, and within a year.", "closes")
    last = timetable.last_day_calculated(act.db, product, act.now)
    if last and extra.period_start <= last:
        raise Refusal(
            f"Windows up to {words.day(last)} have closed. The period must start after that.",
            "period_start",
        )
    planning.plan(act, product)
    effect = effect_of(act.db, product, product.schedule, act.now, extra.period_end, extra)
    _refuse_clashes(effect, extra)
    cause = f"{product.name} gets an extra price on {words.day(extra.day)}."
    changing_calendars.require_shown(cause, [effect], shown)
    changing_calendars.carry_out(act, [effect], reason, extra)
