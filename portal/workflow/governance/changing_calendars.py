"""Changing a holiday, a schedule or a product's schedule: shown first, then done and announced."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from hashlib import sha256
from typing import Any

from portal import words
from portal.errors import Refusal
from portal.languages import NP_
from portal.models import Holiday, Product, StoredSchedule, Topic
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.names import refuse_whole_names
from portal.workflow.confidentiality.public_text import publishable
from portal.workflow.governance import posting_notices
from portal.workflow.governance.calendar_words import notice_text
from portal.workflow.permissions import Permission
from portal.workflow.publication.derived import refreshing
from portal.workflow.register import planning, rescheduling, schedules, scheduling
from portal.workflow.register.calendar_effects import Effect, effect_of
from portal.workflow.register.periods import Dates

_SCHEDULE_CHANGED = NP_("notice", "The schedule has changed.")


class NotYetShown(Refusal):
    """The change is made once it is asked for with this `digest` of what it will do."""

    def __init__(self, cause: str, effects: Sequence[Effect], digest: str) -> None:
        super().__init__("Look at what this will do, then confirm it.")
        self.cause = cause
        self.effects = effects
        self.digest = digest


def require_shown(cause: str, effects: Sequence[Effect], shown: str) -> None:
    """`cause` says what was asked for, so that a mistyped day or choice can be seen."""
    remarkable = [effect for effect in effects if effect.remarks]
    seen = [(e.product_id, [(c.before, c.after) for c in e.remarks], e.gaps) for e in remarkable]
    digest = sha256(repr(seen).encode()).hexdigest()
    if remarkable and shown != digest:
        raise NotYetShown(cause, remarkable, digest)


def _moves(effect: Effect) -> list[list[str]]:
    """For the audit log: each time that changed, with what it was and what it is."""
    moves = []
    for change in effect.changes:
        both = change.before, change.after
        periods = [dates.period if dates else "none" for dates in both]
        if periods[0] != periods[1]:
            moves.append(["Window", *periods])
        for moment in ("opens", "closes", "publishes") if change.after else ():
            times = [words.when(getattr(d, moment), effect.zone) if d else "none" for d in both]
            if times[0] != times[1]:
                moves.append([f"{periods[1]} {moment}", *times])
    return moves


def carry_out(act: Act, effects: Sequence[Effect], reason: str, extra: Dates | None = None) -> bool:
    """Whether any window changed."""
    for effect in effects:
        rescheduling.carry_out(act, effect, reason, extra)
    changed = [effect for effect in effects if effect.changes]
    for effect in changed:
        gaps = [words.period(*gap) for gap in effect.gaps]
        act.record(
            "product.rescheduled",
            product_id=effect.product_id,
            reason=reason,
            gaps=gaps,
            moves=_moves(effect),
        )
    texts = {effect.product_id: notice_text(effect, reason) for effect in changed}
    posting_notices.post_together(
        act, Topic.DATES, NP_("notice", "%(product)s has new dates"), texts
    )
    for effect in changed:
        days = [dates.day for c in effect.changes for dates in (c.before, c.after) if dates]
        refreshing.follow(act, {fetch(act.db, Product, effect.product_id).code: min(days)})
    return bool(changed)


def _effects(
    act: Act, products: Sequence[Product], trial: StoredSchedule, as_far_as: date = date.min
) -> list[Effect]:
    collected = [product for product in products if not product.derived]
    for product in collected:
        planning.plan(act, product)  # in case the scheduler is behind
    return [effect_of(act.db, product, trial, act.now, as_far_as) for product in collected]


def _without_old_remarks(act: Act, effect: Effect, schedule: StoredSchedule, day: date) -> Effect:
    """A window that was out of step already is no news, unless `day` is one of its days."""
    if not any(change.why_it_stays for change in effect.windows):
        return effect
    product = fetch(act.db, Product, effect.product_id)
    old = [
        change
        for change in effect_of(act.db, product, schedule, act.now).windows
        if change.before and not change.before.period_start <= day <= change.before.day
    ]
    windows = [each._replace(why_it_stays="") if each in old else each for each in effect.windows]
    return replace(effect, windows=windows)


def set_holiday(
    act: Act, schedule_id: int, day: date, name: str, is_holiday: bool | None, shown: str
) -> bool:
    """With `is_holiday` None, the day is again as the holiday calendar has it."""
    act.require(Permission.ADMINISTER)
    schedule = fetch(act.db, StoredSchedule, schedule_id)
    today = act.now.astimezone(schedule.zone).date()
    if day < today:
        raise Refusal("That day has passed.", "day")
    if day > today + schedules.FURTHEST_HOLIDAY:
        raise Refusal("Check the year: a holiday can be set up to 18 months ahead.", "day")
    name = refuse_whole_names(act, words.line(name, "name"), "name")
    own = act.db.get(Holiday, (schedule.id, day))
    overrides = {other: kind for other, kind in schedule.overrides.items() if other != day}
    if is_holiday is not None:
        overrides[day] = is_holiday
    elif own is None:
        raise Refusal("That day is already as the holiday calendar has it.", "day")
    trial = schedules.on_trial(schedule.definition, overrides)
    effects = _effects(act, schedules.products_on(act.db, schedule), trial, day)
    effects = [_without_old_remarks(act, effect, schedule, day) for effect in effects]
    kind = NP_("notice", "%(day)s is a holiday: %(name)s.")
    if trial.rules.is_business_day(day, overrides):
        kind = NP_("notice", "%(day)s is a working day: %(name)s.")
    reason = kind % {"day": words.day(day), "name": name.rstrip(".")}
    require_shown(f"On {schedule.name}, {reason}", effects, shown)

    if is_holiday is None:
        act.db.delete(own)
    else:
        act.db.merge(Holiday(schedule_id=schedule.id, day=day, name=name, is_holiday=is_holiday))
    act.record("schedule.day_set", schedule=schedule.name, day=day, name=name, holiday=is_holiday)
    act.db.expire(schedule, ["holidays"])
    return carry_out(act, effects, reason)


def change_schedule(
    act: Act, schedule_id: int, name: str, definition: Mapping[str, Any], reason: str, shown: str
) -> bool:
    act.require(Permission.ADMINISTER)
    schedule = fetch(act.db, StoredSchedule, schedule_id)
    name = scheduling.free_name(act, name, schedule_id)
    reason = publishable(act, reason.strip() or _SCHEDULE_CHANGED, "reason")
    trial = schedules.on_trial(definition, schedule.overrides)
    products = schedules.products_on(act.db, schedule)
    if trial.zone != schedule.zone:
        planning.keep_zone(act, products, "time_zone")
    effects = _effects(act, products, trial)
    require_shown(f"The schedule {name} gets the rules that you entered.", effects, shown)
    scheduling.save(act, schedule, name, trial.definition)
    return carry_out(act, effects, reason)


def move_to_schedule(act: Act, product_id: int, schedule_id: int, reason: str, shown: str) -> bool:
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    schedule = fetch(act.db, StoredSchedule, schedule_id)
    if product.schedule_id == schedule.id:
        raise Refusal(f"It already follows {schedule.name}.", "schedule_id")
    reason = publishable(act, reason.strip() or _SCHEDULE_CHANGED, "reason")
    if schedule.zone != product.zone:
        planning.keep_zone(act, [product], "schedule_id")
    effects = _effects(act, [product], schedule)
    require_shown(f"{product.name} follows {schedule.name} from now on.", effects, shown)
    product.schedule = schedule
    act.record("product.schedule_changed", product_id=product.id, schedule=schedule.name)
    return carry_out(act, effects, reason)
