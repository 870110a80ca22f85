"""Schedules, with a preview of their dates, and their holidays."""

from datetime import timedelta
from itertools import islice
from typing import Any

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.calendar import FormField, WindowTimes, builtin_schedules, form_fields, parse_schedule
from portal.errors import Refusal
from portal.models import StoredSchedule
from portal.web.administrator.blueprint import pages
from portal.web.administrator.calendar_changes import PUBLISHED, change_calendar
from portal.web.shared.context import db, get, now
from portal.web.shared.forms import REQUIRED, Form, TicksField, attempt, show
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.web.shared.settings_form import with_fields
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.governance import changing_calendars
from portal.workflow.permissions import Permission
from portal.workflow.register import catalogue, scheduling, timetable
from portal.workflow.register.schedules import coming, on_trial

_SHOWN = 10
_IS_HOLIDAY = {"holiday": True, "working": False, "usual": None}


class NameForm(Form):
    name = wtforms.StringField("Name", REQUIRED)


class ChangeForm(NameForm):
    reason = wtforms.TextAreaField("Reason for the change", description=PUBLISHED)


class HolidayForm(Form):
    day = wtforms.DateField("Day", REQUIRED)
    name = wtforms.StringField("Its name, or the reason", REQUIRED, description=PUBLISHED)
    kind = wtforms.RadioField(
        "Treat it as",
        REQUIRED,
        choices={
            "holiday": "A holiday",
            "working": "A working day",
            "usual": "Whatever the holiday calendar says",
        },
        default="holiday",
    )


def _field(spec: FormField, value: Any) -> Any:
    if spec.kind == "switch":
        return wtforms.BooleanField(spec.title, default=value, description=spec.description)
    if spec.kind in ("choice", "choices"):
        kind = wtforms.SelectField if spec.kind == "choice" else TicksField
        return kind(spec.title, choices=spec.choices, default=value, description=spec.description)
    shown = "" if value is None else str(value)
    if spec.kind == "time":
        shown = shown[: len("23:59")]
    # Left as text, so that the calendar's own checks name any fault.
    return wtforms.StringField(
        spec.title, default=shown, render_kw={"type": spec.kind}, description=spec.description
    )


def _preview(schedule: StoredSchedule) -> list[WindowTimes]:
    return list(islice(coming(schedule, now()), _SHOWN))


def _url(schedule_id: int) -> str:
    return url_for(".schedule", schedule_id=schedule_id)


@pages.get("/schedules")
@allow(Permission.ADMINISTER)
def schedules() -> ResponseReturnValue:
    page = linked(catalogue.page_of_schedules(db(), asked_page()))
    return render_template("admin/schedules.html", title="Schedules", page=page)


@pages.route("/schedules/<int:schedule_id>", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def schedule(schedule_id: int) -> ResponseReturnValue:
    shown = get(StoredSchedule, schedule_id)
    form = HolidayForm()
    form.watch(watched.schedule(shown))
    today = now().astimezone(shown.zone).date()
    try:
        timetables = timetable.of_schedule(db(), shown, now(), _SHOWN)
        listed = shown.rules.holidays(today, today + timedelta(365))
        fault = ""
    except Refusal as refusal:
        timetables = []
        listed = {}
        fault = refusal.message
    days = {day: (name, True) for day, name in listed.items()}
    days |= {own.day: (own.name, own.is_holiday) for own in shown.holidays if own.day >= today}

    def set_day(act: Act, seen: str) -> bool:
        is_holiday = _IS_HOLIDAY[form.kind.data]
        return changing_calendars.set_holiday(
            act, schedule_id, form["day"].data, form["name"].data, is_holiday, seen
        )

    return change_calendar(form, set_day, _url(schedule_id)) or show(
        form,
        "admin/schedule.html",
        title=shown.name,
        schedule=shown,
        timetables=timetables,
        days=sorted(days.items()),
        fault=fault,
    )


@pages.route("/schedules/new", methods=["GET", "POST"])
@pages.route("/schedules/<int:schedule_id>/edit", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def edit_schedule(schedule_id: int | None = None) -> ResponseReturnValue:
    stored = None if schedule_id is None else get(StoredSchedule, schedule_id)
    start = (
        stored.definition
        if stored
        else parse_schedule(builtin_schedules()["us-weekly"]).definition()
    )
    specs = form_fields()
    form = with_fields(
        ChangeForm if stored else NameForm,
        ((spec.key, _field(spec, start[spec.key])) for spec in specs),
    )(name=stored and stored.name)
    if stored:
        form.watch(watched.schedule(stored))
    given = {
        spec.key: form[spec.key].data for spec in specs if form[spec.key].data not in ("", None)
    }

    def change(act: Act, seen: str) -> bool:
        return changing_calendars.change_schedule(
            act, schedule_id or 0, form.name.data, given, form.reason.data or "", seen
        )

    def add(act: Act) -> str:
        return _url(scheduling.add_schedule(act, form.name.data, given).id)

    trial = None
    coming = []
    if "preview" not in request.form:
        if stored:
            done = change_calendar(form, change, _url(stored.id))
        else:
            done = attempt(form, add, "Saved.")
        if done:
            return done
    elif form.submitted():
        try:
            trial = on_trial(given, stored.overrides if stored else {})
            coming = _preview(trial)
        except Refusal as refusal:
            form.refuse(refusal)
    return show(
        form,
        "admin/edit_schedule.html",
        title=f"Edit {stored.name}" if stored else "A new schedule",
        specs=specs,
        schedule=trial,
        coming=coming,
        back=_url(stored.id) if stored else url_for(".schedules"),
    )
