"""Adding schedules. A change to one is announced, so it is in governance/changing_calendars.py."""

from collections.abc import Mapping
from typing import Any

from portal import words
from portal.calendar import builtin_schedules, parse_schedule
from portal.models import StoredSchedule
from portal.workflow.acts import Act
from portal.workflow.confidentiality.names import refuse_whole_names
from portal.workflow.permissions import Permission
from portal.workflow.register.unique_names import refuse_taken


def free_name(act: Act, name: str, schedule_id: int | None = None) -> str:
    name = refuse_whole_names(act, words.line(name, "name", most=60), "name")
    refuse_taken(act.db, StoredSchedule, "schedule", name, schedule_id)
    return name


def save(act: Act, schedule: StoredSchedule, name: str, definition: Mapping[str, Any]) -> None:
    # The log finds a schedule's earlier state by its name.
    was = schedule.name if schedule.name != name else None
    former = schedule.definition if was else None
    schedule.name = name
    schedule.definition = parse_schedule(definition).definition()
    act.db.add(schedule)
    act.record("schedule.saved", name=name, definition=schedule.definition, was=was, former=former)


def add_schedule(act: Act, name: str, definition: Mapping[str, Any]) -> StoredSchedule:
    act.require(Permission.ADMINISTER)
    schedule = StoredSchedule()
    save(act, schedule, free_name(act, name), definition)
    return schedule


def add_builtin_schedules(act: Act) -> None:
    for name, definition in builtin_schedules().items():
        add_schedule(act, name, definition)
