"""What a page needs in order to offer a schedule's settings, with no form library in it."""

from dataclasses import dataclass
from datetime import date, time
from typing import Any, Literal, get_origin

from portal.calendar.business_days import calendar_labels
from portal.calendar.choices import LABELS, USED_BY
from portal.calendar.definition import Definition, zone_names

Kind = Literal["choice", "choices", "number", "time", "date", "switch"]
_KINDS: dict[Any, Kind] = {
    tuple: "choices",
    int: "number",
    time: "time",
    date | None: "date",
    bool: "switch",
}


@dataclass(frozen=True)
class FormField:
    key: str
    title: str
    description: str
    kind: Kind
    choices: dict[str, str]  # value -> label; empty unless there is something to choose from
    patterns: tuple[str, ...]  # the only patterns that read it; empty if all do


def form_fields() -> list[FormField]:
    """In the order to show them. `parse_schedule` accepts the text that a browser sends."""
    labels = LABELS | {
        "time_zone": {name: name.replace("_", " ") for name in sorted(zone_names())},
        "holiday_calendar": calendar_labels(),
        "other_calendars": calendar_labels(),
    }
    return [
        FormField(
            key,
            field.title or key,
            field.description or "",
            _KINDS.get(field.annotation) or _KINDS.get(get_origin(field.annotation), "choice"),
            dict(labels.get(key, {})),
            USED_BY.get(key, ()),
        )
        for key, field in Definition.model_fields.items()
    ]
