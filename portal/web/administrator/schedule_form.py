"""The form for a schedule: its settings as phrases, and the windows that they would give."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from itertools import islice
from typing import Any, NamedTuple

import wtforms
from babel.core import Locale, get_global

from portal.calendar import Definition, FormField, WindowTimes, form_fields
from portal.calendar.definition import MOST_DAYS
from portal.calendar.sentences import day_words
from portal.errors import Refusal
from portal.models import StoredSchedule
from portal.web.administrator.month_grids import Month, months_of
from portal.web.shared.forms import Form, TicksField
from portal.web.shared.settings_form import with_fields
from portal.workflow.register.schedules import coming, on_trial

_DAYS = {
    "opens_days": "It opens on",
    "closes_days": "It closes on",
    "notice_days": "The advance notice goes on",
    "reminder_days": "The reminder goes on",
}
_LISTED = 10
_DRAWN = 65  # two months of a daily price


class Preview(NamedTuple):
    schedule: StoredSchedule | None = None
    coming: list[WindowTimes] | None = None
    months: list[Month] | None = None
    fault: Refusal | None = None
    doubt: str = ""


def _holidays_from_abroad(rules: Definition) -> str:
    """It can be meant, so it is only pointed out."""
    country = get_global("zone_territories").get(rules.time_zone)
    theirs, *others = (code.partition("-")[0] for code in rules.calendars)
    names = Locale("en").territories
    if (
        country in (theirs, *others)
        or country not in names
        or theirs not in names
        or country == "001"
    ):
        return ""
    return (
        f"Check the holiday calendar. The time zone’s country is {names[country]}, "
        f"but the calendar’s is {names[theirs]}."
    )


def _calendar_codes(typed: str, labels: Mapping[str, str]) -> list[str]:
    """From codes or names. What is neither is left for the calendar's own checks to name."""
    codes = {text.casefold(): code for code, label in labels.items() for text in (label, code)}
    parts = (" ".join(part.split()) for part in typed.replace(";", ",").split(","))
    return [codes.get(part.casefold(), part) for part in parts if part]


def _field(spec: FormField, value: Any) -> Any:
    if spec.key == "other_calendars":
        hint = "Names from the list above, or codes, with commas between: China, GB-ENG."
        return wtforms.StringField(
            spec.title, default=", ".join(value), description=f"{spec.description} {hint}"
        )
    if spec.key in _DAYS:
        return wtforms.SelectField(_DAYS[spec.key], default=value, validate_choice=False)
    if spec.kind == "switch":
        return wtforms.BooleanField(spec.title, default=value, description=spec.description)
    if spec.kind in ("choice", "choices"):
        kind = wtforms.SelectField if spec.kind == "choice" else TicksField
        return kind(spec.title, choices=spec.choices, default=value, description=spec.description)
    shown = "" if value is None else str(value)
    # Left as text, so that the calendar's own checks name any fault.
    return wtforms.StringField(
        spec.title,
        default=shown[: len("23:59")] if spec.kind == "time" else shown,
        render_kw={"type": spec.kind},
        description="" if spec.kind == "time" else spec.description,
    )


class ScheduleEditor:
    def __init__(self, start: Mapping[str, Any], more: type[Form], **values: Any) -> None:
        self.specs = {spec.key: spec for spec in form_fields()}
        fields = ((key, _field(spec, start[key])) for key, spec in self.specs.items())
        self.form = form = with_fields(more, fields)(**values)
        self.given = {key: form[key].data for key in self.specs if form[key].data not in ("", None)}
        self.given["other_calendars"] = _calendar_codes(
            form["other_calendars"].data or "", self.specs["other_calendars"].choices
        )
        rules = self._as_far_as_readable(start)
        for key in _DAYS:
            form[key].choices = {str(n): day_words(rules, key, n) for n in range(MOST_DAYS + 1)}

    def _as_far_as_readable(self, start: Mapping[str, Any]) -> Definition:
        """The days need their names even while the settings do not yet agree."""
        with suppress(ValueError):
            return Definition.model_validate(self.given)
        return Definition.model_validate({**start, "pattern": "business_days"})

    def preview(self, overrides: Mapping[date, bool], now: datetime) -> Preview:
        try:
            trial = on_trial(self.given, overrides)
            windows = list(islice(coming(trial, now), _DRAWN))
            doubt = _holidays_from_abroad(trial.rules.rules)
            return Preview(trial, windows[:_LISTED], months_of(trial, windows), doubt=doubt)
        except Refusal as refusal:
            return Preview(fault=refusal)
