"""The base of every model, and how numbers, dates and times are spelled."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, WithJsonSchema

_DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
_MOMENT = _DAY + r"T[0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]{1,9})?(Z|[+-][0-9]{2}:[0-9]{2})"
_A_MOMENT = "a time with its offset, such as 2026-03-11T13:00:00Z (in an address, + is %2B)"
_NUMBER = r"-?[0-9]{1,9}(\.[0-9]{1,12})?"


class Model(BaseModel):
    # Built at first use, to keep the portal's start quick.
    model_config = ConfigDict(defer_build=True, json_schema_serialization_defaults_required=True)


class Sent(Model):
    """What a caller sends. A misspelt name is an error, not something to pass over."""

    model_config = ConfigDict(extra="forbid")


class Csv(NamedTuple):
    """An answer for a spreadsheet. `rows` is given a database session of its own."""

    name: str
    header: Sequence[str]
    rows: Callable[[Any], Iterable[Sequence[object]]]


def _spelled(pattern: str, read: Callable[[str], Any], what: str) -> PlainValidator:
    """Pydantic alone would also take a count of seconds for a date, or 1e3 for a price."""

    def check(given: object) -> Any:
        try:
            if isinstance(given, str) and re.fullmatch(pattern, given):
                return read(given)
        except ValueError:
            pass
        raise ValueError(f"Give {what}")

    return PlainValidator(check)


def _text(**schema: Any) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", **schema})


def _moment(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    # Nearer the ends of the calendar, a change of zone could overflow.
    return moment.replace(year=min(max(moment.year, 1904), 9996)).astimezone(UTC)


def _day_or_moment(text: str) -> date | datetime:
    return _moment(text) if "T" in text else date.fromisoformat(text)


Number = Annotated[
    Decimal,
    _spelled(
        _NUMBER,
        Decimal,
        'a decimal as a string, such as "1050.25", with up to 9 digits before the point',
    ),
    _text(pattern=f"^{_NUMBER}$", examples=["850.50"]),
]
Day = Annotated[
    date, _spelled(_DAY, date.fromisoformat, "a date such as 2026-03-11"), _text(format="date")
]
_CLOCK = "[0-9]{2}:[0-9]{2}(:[0-9]{2})?"
ClockTime = Annotated[
    time,
    _spelled(_CLOCK, time.fromisoformat, "a time on the market’s clock, such as 16:25:30"),
    _text(pattern=f"^{_CLOCK}$"),
]
Moment = Annotated[datetime, _spelled(_MOMENT, _moment, _A_MOMENT), _text(format="date-time")]
DayOrMoment = Annotated[
    date | datetime,
    _spelled(f"{_DAY}|{_MOMENT}", _day_or_moment, f"a date, or {_A_MOMENT}"),
    _text(anyOf=[{"format": "date"}, {"format": "date-time"}]),
]
Code = Annotated[str, Field(pattern="^[A-Z][A-Z0-9_]{0,29}$", examples=["HRC"])]
WindowId = Annotated[int, Field(ge=1, le=999_999_999)]

# What goes out.
Figure = Annotated[
    Decimal, PlainSerializer(lambda value: f"{value:f}"), _text(pattern=r"^-?[0-9]+(\.[0-9]+)?$")
]
