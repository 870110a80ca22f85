"""Schedules and holidays in, window times out. No database, web framework or clock."""

from portal.calendar.builtin import builtin_schedules
from portal.calendar.definition import Definition
from portal.calendar.form import FormField, form_fields
from portal.calendar.schedule import Schedule, parse_schedule
from portal.calendar.times import WindowTimes

__all__ = [
    "Definition",
    "FormField",
    "Schedule",
    "WindowTimes",
    "builtin_schedules",
    "form_fields",
    "parse_schedule",
]
