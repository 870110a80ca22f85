"""Changing schedules and their holidays. Windows that people have been told of stay as they are."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import select

from portal import words
from portal.calendar import builtin_schedules, parse_schedule
from portal.errors import Refusal
from portal.models import Holiday, Product, StoredSchedule
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.names import refuse_whole_names
from portal.workflow.permissions import Permission
from portal.workflow.register import planning


def _products(act: Act, schedule: StoredSchedule) -> Sequence[Product]:
    return act.db.scalars(select(Product).where(Product.schedule_id == schedule.id)).all()


def save_schedule(
    act: Act, schedule_id: int | None, name: str, definition: Mapping[str, Any]
) -> StoredSchedule:
    act.require(Permission.ADMINISTER)
    name = refuse_whole_names(act, words.line(name, "name", most=60), "name")
    rules = parse_schedule(definition)
    twin = act.db.scalar(select(StoredSchedule.id).where(StoredSchedule.name == name))
    if twin not in (None, schedule_id):
        raise Refusal(f"There is already a schedule called {name}.", "name")
    schedule = fetch(act.db, StoredSchedule, schedule_id) if schedule_id else StoredSchedule()
    products = _products(act, schedule) if schedule_id else []
    if products and rules.zone != schedule.zone:
        planning.keep_zone(act, products, "time_zone")
    schedule.name, schedule.definition = name, rules.definition()
    act.db.add(schedule)
    act.record("schedule.saved", name=name, definition=schedule.definition)
    for product in products:
        planning.replan(act, product)
    return schedule


def add_builtin_schedules(act: Act) -> None:
    for name, definition in builtin_schedules().items():
        save_schedule(act, None, name, definition)


def set_holiday(act: Act, schedule_id: int, day: date, name: str, is_holiday: bool) -> None:
    act.require(Permission.ADMINISTER)
    schedule = fetch(act.db, StoredSchedule, schedule_id)
    if day < act.now.astimezone(schedule.zone).date():
        raise Refusal("That day has passed.", "day")
    name = refuse_whole_names(act, words.line(name, "name"), "name")
    act.db.merge(Holiday(schedule_id=schedule.id, day=day, name=name, is_holiday=is_holiday))
    act.record("schedule.day_set", schedule=schedule.name, day=day, name=name, holiday=is_holiday)
    act.db.expire(schedule, ["holidays"])
    for product in _products(act, schedule):
        planning.replan(act, product)
