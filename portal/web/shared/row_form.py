"""One row of figures. Its fields follow the methodology, and prices and volumes come in pairs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import wtforms

from portal import words
from portal.errors import Refusal
from portal.methodology import MARKS, TYPES, Point
from portal.methodology.exact import total
from portal.models import Window
from portal.web.shared.forms import OPTIONAL, NumberField, TicksField, typed
from portal.workflow.collection.entries import (
    check_point,
    typed_places,
)

_PAIRS = ("price", "high", "volume")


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
