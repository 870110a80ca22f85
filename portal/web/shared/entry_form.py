"""The form for figures. Its fields follow the methodology, and prices and volumes come in pairs."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from hashlib import sha256
from typing import Any

import wtforms
from flask import request

from portal import words
from portal.errors import Refusal
from portal.methodology import MARKS, TYPES, Point
from portal.methodology.exact import total
from portal.methodology.records import dump_point
from portal.models import Answer, Submission, Window
from portal.models.base import canonical
from portal.web.shared.forms import OPTIONAL, Form, NumberField, TicksField, typed
from portal.workflow.collection.entries import (
    Doubtful,
    Entry,
    check_point,
    same_points,
    typed_places,
)

_PAIRS = ("price", "high", "volume")
_MOST_ROWS = 50


def _row_fields(window: Window) -> Iterator[tuple[str, Any]]:
    rules, product = window.rules, window.product
    asks, kinds = rules.asks, rules.offered_types
    if len(kinds) > 1:
        yield (
            "type",
            wtforms.SelectField(
                "Type",
                choices={kind: TYPES[kind] for kind in kinds},
                default=kinds[0],
                validate_choice=False,
            ),
        )
    money: dict[str, Any] = {
        "places": typed_places(window),
        "signed": bool(rules.settings["signed"] or asks.signed_for),
        "currency": None if product.currency == "%" else product.currency,
    }
    pairs = [("price", "Price", product.price_unit, money)]
    if rules.settings["ask_low_high"]:
        pairs = [
            ("price", "Price, or low", *pairs[0][2:]),
            ("high", "High, if a range", *pairs[0][2:]),
        ]
    if rules.asks_volume:
        pairs.append(("volume", "Volume", product.volume_unit, {}))
    for name, label, unit, options in pairs:
        yield name, NumberField(f"{label} ({unit})", **options)
        yield f"{name}_again", NumberField(f"{name.capitalize()} again", **options)
    if asks.day and not asks.stamped and window.period_start != window.period_end:
        yield "day", wtforms.DateField("Date", OPTIONAL)
    if asks.time and not asks.stamped:
        label = f"Time ({words.zone_label(window.zone)})"
        yield (
            "time",
            wtforms.TimeField(label, OPTIONAL, format=["%H:%M:%S", "%H:%M"], render_kw={"step": 1}),
        )
    for name in asks.figures:
        yield f"figure_{name}", NumberField(name.replace("_", " ").capitalize(), 4, signed=True)
    for name, choices in asks.terms.items():
        options_ = {"": "As the specification"} | {choice: choice for choice in choices}
        yield (
            f"term_{name}",
            wtforms.SelectField(name.replace("_", " ").capitalize(), OPTIONAL, choices=options_),
        )
    if asks.marks:
        yield (
            "marks",
            TicksField("Tick any that apply", choices={m: MARKS[m] for m in asks.marks}),
        )


def digest(points: Sequence[Point], *more: object) -> str:
    """The same in every process, which the order of a set is not."""
    said = canonical([[dump_point(point) for point in points], *map(str, more)])
    return sha256(said.encode()).hexdigest()[:16]


class RowForm(wtforms.form.BaseForm):
    def __init__(self, window: Window, number: int, amending: Point | None = None) -> None:
        """With `amending`, only the price and volume are asked for: the rest is that point's."""
        amendable = ("price", "price_again", "volume", "volume_again")
        fields = [(k, field) for k, field in _row_fields(window) if not amending or k in amendable]
        super().__init__(fields, prefix=f"w{window.id}-{number}")
        self.window, self.amending = window, amending
        self.process(typed())

    @property
    def blank(self) -> bool:
        return not any(
            str(v).strip() for f in self if f.short_name != "type" for v in f.raw_data or ()
        )

    def _fault(self, name: str | None, message: str) -> None:
        field = self[name if name and name in self else "price"]
        field.errors = [*field.errors, message]

    def _compare_pairs(self) -> None:
        for name in (name for name in _PAIRS if name in self):
            first, second = self[name], self[f"{name}_again"]
            if first.errors or second.errors or first.data == second.data:
                continue
            if first.data is None or second.data is None:
                self._fault(
                    name if first.data is None else second.short_name, f"Enter the {name} twice."
                )
            else:
                # Both go, so that neither can be copied from the other.
                first.raw_data = second.raw_data = [""]
                self._fault(name, f"The two entries of the {name} differ. Enter both again.")

    def point(self) -> Point | None:
        """None if there is a fault, which is then on its field."""
        self.validate()
        self._compare_pairs()
        data = self.data
        if not self.errors and data["price"] is None:
            self._fault("price", "Enter the price.")
        if self.errors:
            return None

        def group(prefix: str) -> dict[str, Any] | None:
            own = {k: v for k, v in data.items() if k.startswith(prefix) and v not in (None, "")}
            return {name.removeprefix(prefix): value for name, value in own.items()} or None

        point = Point(
            "",
            "",
            data["price"],
            data.get("volume"),
            data.get("type") or self.window.rules.settings["types"][0],
            day=data.get("day"),
            time=data.get("time"),
            figures=group("figure_"),
            terms=group("term_"),
            marks=frozenset(data.get("marks") or ()),
        )
        if self.amending:
            point = replace(
                self.amending, price=point.price, volume=point.volume, low=None, high=None
            )
        if data.get("high") is not None:
            point.low, point.high = point.price, data["high"]
            point.price = total([point.low, data["high"]]) / 2
        try:
            check_point(self.window, point)
        except Refusal as refusal:
            self._fault(refusal.field, refusal.message)
            return None
        return point


class WindowForm(Form):
    """One product's part of the page."""

    nothing = wtforms.BooleanField("Nothing to report")
    mode = wtforms.RadioField(
        "What you sent before",
        OPTIONAL,
        choices={"add": "Keep it, and add these", "replace": "Replace it with these"},
    )
    note = wtforms.TextAreaField("Note for the administrator (assessors never see it)")
    # Holds a digest of the figures, so that a tick does not carry over to other ones.
    confirmed = wtforms.StringField("These figures are right")
    # Only a provider's own page has these.
    version: str | None = None
    overtaken = False

    def __init__(
        self,
        window: Window,
        standing: Submission | None,
        may_be_nothing: bool = True,
        on_behalf: bool = False,
    ) -> None:
        super().__init__(prefix=f"w{window.id}")
        self.window, self.standing = window, standing
        self.may_be_nothing = may_be_nothing
        self.nothing.data &= may_be_nothing
        self.several = bool(window.rules.settings["several_rows"])
        self.asks_mode = bool(standing and standing.points) and not window.rules.one_row_only
        if on_behalf:
            self.mode.label.text = "What it sent before"
        sent, count = typed(), 1
        if sent and self.several:
            more = sent.get("more") == str(window.id)
            count = max(1, min(sent.get(f"w{window.id}-rows", 1, int) + more, _MOST_ROWS))
        self.rows = [RowForm(window, number) for number in range(count)]
        self.doubts: list[str] = []
        self.digest = ""

    @staticmethod
    def is_typed_in(window: Window) -> bool:
        sent = typed()
        own = (v for name, v in sent.lists() if name.startswith(f"w{window.id}-")) if sent else ()
        return any(map(any, own))

    @property
    def answered(self) -> bool:
        return self.standing is not None and self.standing.answer != Answer.WITHDRAWN

    @property
    def touched(self) -> bool:
        return bool(
            self.nothing.data
            or len(self.rows) > 1
            or not self.rows[0].blank
            or any(self.faults())
            or (self.note.data or "").strip()
        )

    def faults(self) -> Iterator[tuple[str, str]]:
        """Each with the id of its field, for the summary."""
        name = self.window.product.name
        for part in (self, *self.rows):
            yield from ((f.id, f"{name}: {error}") for f in part for error in f.errors)
        if self.doubts:
            yield self.confirmed.id, f"{name}: please check these figures."

    def _sent_twice(self, points: Sequence[Point]) -> bool:
        """After a double click on a first answer, what stands is this very answer."""
        key, before = request.form.get("request_key"), self.standing
        return bool(
            key
            and before
            and (before.request_key or "").startswith(key)
            and same_points(before, points)
        )

    def must_choose_mode(self) -> bool:
        return self.asks_mode

    def entry(self) -> Entry | None:
        self.validate()
        filled = [row for row in self.rows if not row.blank]
        points = [point for row in filled if (point := row.point())]
        note = (self.note.data or "").strip()
        if filled and self.nothing.data:
            self.refuse(Refusal("Clear the figures, or untick “Nothing to report”.", "nothing"))
        elif (
            filled and self.must_choose_mode() and not (self.mode.data or self._sent_twice(points))
        ):
            self.refuse(Refusal("Say whether these add to what was sent, or replace it.", "mode"))
        elif note and not filled and not self.nothing.data:
            self.refuse(Refusal("A note goes with figures, or with “Nothing to report”.", "note"))
        if self.errors or len(points) < len(filled) or not (points or self.nothing.data):
            return None
        self.digest = digest(points)
        return Entry(
            self.window.id,
            Answer.FIGURES if points else Answer.NOTHING,
            points,
            note,
            adds=self.mode.data == "add",
            confirmed=self.confirmed.data == self.digest,
        )


class EntryForm(Form):
    """A page of products, taken all together or not at all."""

    # The same on a double click, which is how the workflow knows one.
    request_key = wtforms.HiddenField(default=lambda: secrets.token_hex(12))

    def __init__(self, parts: Sequence[WindowForm]) -> None:
        super().__init__()
        self.parts = parts
        if not (self.request_key.data or "").isalnum() or len(self.request_key.data or "") > 40:
            self.request_key.data = secrets.token_hex(12)

    def faults(self) -> list[tuple[str, str]]:
        return [fault for part in self.parts for fault in part.faults()]

    def _what_to_enter(self) -> str:
        if all(part.may_be_nothing for part in self.parts):
            return "Give figures, or tick “Nothing to report”."
        return "Give figures."

    def send(self, submit: Callable[[list[Entry]], Any]) -> Any:
        """What `submit` returns, or None if the page must be shown again."""
        if request.method != "POST" or "more" in request.form:
            return None
        self.validate()
        entries = [entry for part in self.parts if (entry := part.entry())]
        if self.errors or self.faults():
            return None
        try:
            if not entries:
                raise Refusal(f"Nothing was entered. {self._what_to_enter()}")
            return submit(entries)
        except Doubtful as doubtful:
            for part in self.parts:
                part.doubts = doubtful.doubts.get(part.window.id, [])
        except Refusal as refusal:
            self.refuse(refusal)
        return None

    @property
    def status(self) -> int:
        return 422 if self.errors or self.faults() else 200
