"""Schedules, with a preview of their dates, and their holidays."""

from datetime import timedelta

import wtforms
from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.calendar import Schedule, builtin_schedules, parse_schedule
from portal.calendar.choices import MONTHLY_PATTERNS, WEEKLY_PATTERNS
from portal.calendar.sentences import in_short
from portal.errors import NotFound, Refusal
from portal.models import StoredSchedule
from portal.web.administrator.blueprint import pages
from portal.web.administrator.calendar_changes import PUBLISHED, change_calendar
from portal.web.administrator.schedule_form import ScheduleEditor
from portal.web.shared.context import db, get, now
from portal.web.shared.forms import REQUIRED, Form, attempt, previewing, show
from portal.web.shared.guard import allow
from portal.web.shared.paging import asked_page, linked
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.governance import changing_calendars
from portal.workflow.permissions import Permission
from portal.workflow.register import catalogue, scheduling, timetable

_SHOWN = 10
_USUAL = "us-weekly"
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


def _patterns() -> list[tuple[str, Schedule, list[str]]]:
    """The built-in schedules in words, the most frequent first."""
    order = ("business_days", "turn_of_month", *WEEKLY_PATTERNS, *MONTHLY_PATTERNS)
    every = [(name, parse_schedule(given)) for name, given in builtin_schedules().items()]
    every.sort(key=lambda pair: pair[0])
    every.sort(key=lambda pair: (pair[1].rules.months != "all", order.index(pair[1].rules.pattern)))
    return [(name, each, in_short(each.rules).split("; ")) for name, each in every]


@pages.route("/schedules/new", methods=["GET", "POST"])
@pages.route("/schedules/<int:schedule_id>/edit", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def edit_schedule(schedule_id: int | None = None) -> ResponseReturnValue:
    stored = None if schedule_id is None else get(StoredSchedule, schedule_id)
    if stored:
        editor = ScheduleEditor(stored.rules.definition(), ChangeForm, name=stored.name)
        editor.form.watch(watched.schedule(stored))
    else:
        pattern = builtin_schedules().get(request.args.get("like", _USUAL))
        if pattern is None:
            raise NotFound()
        editor = ScheduleEditor(parse_schedule(pattern).definition(), NameForm)
    form = editor.form

    def change(act: Act, seen: str) -> bool:
        return changing_calendars.change_schedule(
            act, schedule_id or 0, form.name.data, editor.given, form.reason.data or "", seen
        )

    def add(act: Act) -> str:
        return _url(scheduling.add_schedule(act, form.name.data, editor.given).id)

    if stored:
        done = change_calendar(form, change, _url(stored.id))
    else:
        done = attempt(form, add, "Saved.")
    if done:
        return done
    preview = editor.preview(stored.overrides if stored else {}, now())
    if previewing() and preview.fault and request.form["preview"] != "live":
        form.refuse(preview.fault)
    return show(
        form,
        "admin/edit_schedule.html",
        title=f"Edit {stored.name}" if stored else "A new schedule",
        specs=editor.specs,
        preview=preview,
        patterns=[] if stored else _patterns(),
        like=request.args.get("like"),
        back=_url(stored.id) if stored else url_for(".schedules"),
    )
