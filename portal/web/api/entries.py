"""A submission as it is sent, and the entry that it makes for the workflow."""

import json
from collections.abc import Iterator
from decimal import Decimal
from hashlib import sha256
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, Strict

from portal import words
from portal.errors import Refusal
from portal.methodology import MARKS, TYPES, Point
from portal.methodology.counterparties import dealt_from
from portal.methodology.exact import decimals, plain, total
from portal.models import Answer, Window
from portal.web.api.problems import Fault, Faults
from portal.web.api.values import ClockTime, Day, Number, Sent, WindowId
from portal.workflow.collection.entries import (
    MAX_POINTS,
    Entry,
    check_point,
    typed_places,
)

# As on the form.
VOLUME_PLACES = 2
FIGURE_PLACES = 4
_Name = Annotated[str, Field(max_length=60)]
_Type = Annotated[_Name, Field(json_schema_extra={"enum": [*TYPES]})]
_Mark = Annotated[_Name, Field(json_schema_extra={"enum": [*MARKS]})]


class NewPoint(Sent):
    """A price, or a low and a high, with what else the window asks for."""

    type: _Type | None = Field(None, description="By default, the first that the window counts.")
    price: Number | None = None
    low: Number | None = None
    high: Number | None = None
    volume: Number | None = None
    day: Day | None = None
    time: ClockTime | None = Field(
        None,
        description="Where the window has `time_from_arrival`, this and `day` are accepted and "
        "ignored: a point’s day and time are those of its arrival.",
    )
    figures: dict[_Name, Number] = Field({})
    terms: dict[_Name, _Name] = Field({})
    marks: list[_Mark] = Field([])
    delivery_date: Day | None = None
    side: Literal["buy", "sell"] | None = Field(None, description="Your company’s, in a deal.")
    counterparty: Annotated[str, Field(max_length=120)] | None = Field(
        None,
        description="The other company’s name, so that a deal counts once. Assessors never see it.",
    )


class NewSubmission(Sent):
    model_config = ConfigDict(strict=True)

    window: WindowId
    answer: Annotated[Answer, Strict(False)] = Answer.FIGURES
    points: list[NewPoint] = Field([], max_length=MAX_POINTS)
    adds: bool = Field(False, description="To the points that stand, instead of replacing them.")
    confirmed: bool = Field(False, description="Take the figures even if they look like a slip.")
    note: str = Field("", max_length=2000, description="For the administrator, never assessors.")

    def digest(self) -> str:
        """Stored for ever. Defaults are left out, so that a new field changes no old digest."""

        def bare(value: object) -> object:
            if isinstance(value, Sent):
                fields = type(value).model_fields
                return {name: own for name, own in value if own != fields[name].default}
            return plain(value) if isinstance(value, Decimal) else str(value)

        return sha256(json.dumps(self, default=bare, sort_keys=True).encode()).hexdigest()


def _form_faults(window: Window, sent: NewPoint) -> Iterator[tuple[str, str]]:
    """What the form rules out by the fields that it has."""
    rules = window.rules
    name = window.edition.name
    pair = bool(rules.settings["ask_low_high"])
    taken = {"low": pair, "high": pair, "volume": rules.asks_volume, "time": rules.asks.time}
    taken |= dict.fromkeys(("side", "counterparty"), rules.asks.counterparty)
    taken["delivery_date"] = rules.asks.delivery
    for field, is_taken in taken.items():
        if getattr(sent, field) is not None and not is_taken:
            yield field, f"{name} takes no {field}."
    given = [field for field in ("price", "low", "high") if getattr(sent, field) is not None]
    if given not in (["price"], ["low", "high"]):
        yield "price", "Give either a price, or a low and a high." if pair else "Give the price."
    numbers = [(field, getattr(sent, field), typed_places(window)) for field in given]
    numbers += [("volume", sent.volume, VOLUME_PLACES)]
    numbers += [(f"figures.{key}", value, FIGURE_PLACES) for key, value in sent.figures.items()]
    for field, value, places in numbers:
        if value is not None and decimals(value) > places:
            yield field, f"Use at most {words.count(places, 'decimal place')}."


def _point(window: Window, sent: NewPoint) -> Point:
    ends = [end for end in (sent.low, sent.high) if end is not None]
    return Point(
        "",
        "",
        total(ends) / 2 if sent.price is None else sent.price,
        sent.volume,
        window.rules.settings["types"][0] if sent.type is None else sent.type,
        day=sent.day,
        time=sent.time,
        low=sent.low,
        high=sent.high,
        figures=sent.figures or None,
        terms=sent.terms or None,
        marks=frozenset(sent.marks),
        delivery_date=sent.delivery_date,
        dealt=dealt_from(sent.side, sent.counterparty),
    )


def entry_for(window: Window, body: NewSubmission) -> Entry:
    points = []
    faults = []
    for number, sent in enumerate(body.points):
        own = list(_form_faults(window, sent))
        if not own:
            points.append(_point(window, sent))
            try:
                check_point(window, points[-1])
            except Refusal as refusal:
                field = refusal.field or "price"
                own = [(field if field in NewPoint.model_fields else "terms", refusal.message)]
        faults += [Fault(field=f"points.{number}.{field}", message=said) for field, said in own]
    if faults:
        raise Faults(faults)
    if body.adds and not points:
        raise Refusal("Only points can be added.", "adds")
    return Entry(window.id, body.answer, points, body.note, body.adds, body.confirmed)
