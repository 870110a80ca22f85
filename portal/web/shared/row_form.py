"""One row of figures. Its fields follow the methodology, and prices and volumes come in pairs."""

from dataclasses import replace
from typing import Any

import wtforms

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.languages.terms import term
from portal.methodology import MARKS, TYPES, Point
from portal.methodology.counterparties import dealt_from
from portal.methodology.exact import total
from portal.methodology.points import SIDES
from portal.models import Role, Window
from portal.web.shared.context import me
from portal.web.shared.forms import OPTIONAL, NumberField, TicksField, Translated, typed
from portal.workflow.collection.entries import (
    check_point,
    typed_places,
)

_AGAIN = {"price": _("Price again"), "high": _("High again"), "volume": _("Volume again")}
_NAMING = ("side", "counterparty")
_PAIRS = ("price", "high", "volume")
_AMENDABLE = ("price", "price_again", "volume", "volume_again")


def _typed_twice(name: str, label: str, **options: Any) -> dict[str, Any]:
    return {
        name: NumberField(label, **options),
        f"{name}_again": NumberField(_AGAIN[name], **options),
    }


def _price_fields(window: Window) -> dict[str, Any]:
    rules = window.rules
    edition = window.edition
    money: dict[str, Any] = {
        "places": typed_places(window),
        "signed": bool(rules.settings["signed"] or rules.asks.signed_for),
        "currency": edition.money,
    }
    if not rules.settings["ask_low_high"]:
        return _typed_twice("price", _("Price (%(unit)s)", unit=edition.price_unit), **money)
    low = _typed_twice("price", _("Price, or low (%(unit)s)", unit=edition.price_unit), **money)
    high = _typed_twice("high", _("High, if a range (%(unit)s)", unit=edition.price_unit), **money)
    return low | high


def _row_fields(window: Window) -> dict[str, Any]:
    asks = window.rules.asks
    types = window.rules.offered_types
    fields: dict[str, Any] = {}
    if len(types) > 1:
        choices = {name: TYPES[name] for name in types}
        fields["type"] = wtforms.SelectField(
            _("Type"), choices=choices, default=types[0], validate_choice=False
        )
    fields |= _price_fields(window)
    if window.rules.asks_volume:
        fields |= _typed_twice("volume", _("Volume (%(unit)s)", unit=window.edition.volume_unit))
    if asks.day and not asks.stamped and window.period_start != window.period_end:
        fields["day"] = wtforms.DateField(_("Date"), OPTIONAL)
    if asks.time and not asks.stamped:
        label = _("Time (%(zone)s)", zone=words.zone_label(window.zone))
        fields["time"] = wtforms.TimeField(
            label, OPTIONAL, format=["%H:%M:%S", "%H:%M"], render_kw={"step": 1}
        )
    if asks.delivery:
        fields["delivery_date"] = wtforms.DateField(_("Delivery date"), OPTIONAL)
    if asks.counterparty:
        fields["side"] = wtforms.SelectField(_("Side"), OPTIONAL, choices={"": "", **SIDES})
        fields["counterparty"] = wtforms.StringField(
            _("Counterparty"),
            [wtforms.validators.Length(max=120)],
            description=_("Optional. It keeps a deal from counting twice. No assessor sees it."),
        )
    for name in asks.figures:
        fields[f"figure_{name}"] = NumberField(name.replace("_", " ").capitalize(), 4, signed=True)
    for name, terms in asks.terms.items():
        label = name.replace("_", " ").capitalize()
        choices = {"": _("As the specification")} | {term: term for term in terms}
        fields[f"term_{name}"] = wtforms.SelectField(label, OPTIONAL, choices=choices)
    if asks.marks:
        choices = {mark: MARKS[mark] for mark in asks.marks}
        fields["marks"] = TicksField(_("Tick any that apply"), choices=choices)
    return fields


class RowForm(wtforms.form.BaseForm):
    def __init__(self, window: Window, number: int, amending: Point | None = None) -> None:
        """With `amending`, only the price and volume are asked for: the rest is that point's."""
        fields = _row_fields(window)
        if me().role == Role.ASSESSOR:  # market talk names nobody
            fields = {name: field for name, field in fields.items() if name not in _NAMING}
        if amending:
            fields = {name: field for name, field in fields.items() if name in _AMENDABLE}
        super().__init__(list(fields.items()), prefix=f"w{window.id}-{number}", meta=Translated())
        self.window = window
        self.amending = amending
        self.process(typed())

    @property
    def blank(self) -> bool:
        # The type always has a value, since it is a list to choose from.
        fields = [field for field in self if field.short_name != "type"]
        return not any(str(value).strip() for field in fields for value in field.raw_data or ())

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
                    name if first.data is None else second.short_name,
                    _("Enter the %(field)s twice.", field=term(name)),
                )
            else:
                # Both go, so that neither can be copied from the other.
                first.raw_data = second.raw_data = [""]
                self._fault(
                    name,
                    _(
                        "The two entries of the %(field)s differ. Enter both again.",
                        field=term(name),
                    ),
                )

    def point(self) -> Point | None:
        """None if there is a fault, which is then on its field."""
        self.validate()
        self._compare_pairs()
        data = self.data
        if not self.errors and data["price"] is None:
            self._fault("price", _("Enter the price."))
        if self.errors:
            return None

        def group(prefix: str) -> dict[str, Any] | None:
            given = {
                name.removeprefix(prefix): value
                for name, value in data.items()
                if name.startswith(prefix) and value not in (None, "")
            }
            return given or None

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
            delivery_date=data.get("delivery_date"),
            dealt=dealt_from(data.get("side"), data.get("counterparty")),
        )
        if self.amending:
            point = replace(
                self.amending, price=point.price, volume=point.volume, low=None, high=None
            )
        if data.get("high") is not None:
            point.low = point.price
            point.high = data["high"]
            point.price = total([point.low, data["high"]]) / 2
        try:
            check_point(self.window, point)
        except Refusal as refusal:
            self._fault(refusal.field, refusal.message)
            return None
        return point
