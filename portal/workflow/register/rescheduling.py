"""Giving windows the dates that a change of calendar was shown to give them."""

from datetime import date, timedelta

from portal.models import Cancellation, Product, Stage, Window
from portal.models.windows import SECOND
from portal.workflow import lifecycle
from portal.workflow.acts import Act, fetch
from portal.workflow.lifecycle import WindowAct
from portal.workflow.register import planning, products, schedules
from portal.workflow.register.calendar_effects import Effect
from portal.workflow.register.periods import Dates


def cancel(act: Act, window: Window, by: Cancellation, reason: str) -> None:
    """One that is only a plan is forgotten, unless a person cancels it: that must last."""
    if by != Cancellation.PERSON and schedules.is_only_a_plan(act.db, window, act.now):
        act.db.delete(window)
        return
    lifecycle.take(act, WindowAct.CANCEL, window.id)
    window.cancelled_by = by
    window.cancelled_because = reason
    window.revision += 1
    act.record("window.cancelled", window=window, reason=reason)


def restore(act: Act, window: Window, reason: str, what: WindowAct = WindowAct.RESUME) -> None:
    lifecycle.take(act, what, window.id)
    window.cancelled_by = None
    window.cancelled_because = None
    window.revision += 1
    # Whichever of its mails have gone are not sent again: the outbox knows them.
    window.next_mail = "notice"
    window.next_mail_at = window.notice_at
    act.record("window.restored", window=window, reason=reason)


def _move(act: Act, window: Window, dates: Dates) -> None:
    has_opened = window.opens_at <= act.now
    window.period_start = dates.period_start
    window.period_end = dates.period_end
    window.notice_at = dates.notice
    window.opens_at = dates.opens
    window.reminder_at = dates.reminder
    window.closes_at = dates.closes + SECOND
    window.publishes_at = dates.publishes
    window.realign_mail(act.now)
    if not has_opened:
        opening_day = dates.opens.astimezone(window.zone).date()
        version = products.version_on(act.db, window.product_id, opening_day)
        window.methodology = version or window.methodology


def _move_all(act: Act, effect: Effect, reason: str) -> None:
    moves = [
        (fetch(act.db, Window, change.window_id), change.before, change.after)
        for change in effect.windows
        if change.window_id and change.after
    ]
    # Two windows may not share a first day even for a moment.
    for number, (window, _, after) in enumerate(moves):
        if window.period_start != after.period_start:
            window.period_start = date.min + timedelta(days=number)
    act.db.flush()
    for window, before, after in moves:
        if window.stage == Stage.COLLECTING or before != after:
            was_known = not schedules.is_only_a_plan(act.db, window, act.now)
            _move(act, window, after)
            if before is None:
                restore(act, window, reason)
            elif before != after and was_known:
                lifecycle.take(act, WindowAct.RESCHEDULE, window.id)
                window.revision += 1
                window.warned = False
                act.record(
                    "window.rescheduled",
                    window=window,
                    period=after.period,
                    closes=after.closes,
                    publishes=after.publishes,
                    reason=reason,
                )


def carry_out(act: Act, effect: Effect, reason: str, extra: Dates | None = None) -> None:
    """The product already follows the calendar for which `effect` was worked out."""
    product = fetch(act.db, Product, effect.product_id)
    for change in effect.changes:
        if change.window_id and change.after is None:
            cancel(act, fetch(act.db, Window, change.window_id), Cancellation.CALENDAR, reason)
    _move_all(act, effect, reason)
    if extra:
        planning.add_window(act, product, extra, WindowAct.ADD)

    # Planning goes on from the last window, so all before it are made now, and the one after it.
    regular = [change for change in effect.windows if change.after and change.after != extra]
    stored = [place for place, change in enumerate(regular) if change.window_id]
    if effect.changes:
        for change in regular[: max(stored, default=-1) + 2]:
            if change.window_id is None and change.after:
                planning.add_window(act, product, change.after, WindowAct.PLAN)
    planning.plan(act, product)
