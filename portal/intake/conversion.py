"""From the units that a file states to a product's own. What is unclear is asked or refused."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from portal import words
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.model import Field, Row, Table
from portal.intake.questions import Choice, Question
from portal.intake.tables.overlooked_columns import holds_currencies, holds_price_units, holds_units
from portal.intake.values.units import Unit, price_unit_in, read_unit, units_mentioned
from portal.languages import _

_KILOGRAM = 1 / Fraction("0.45359237")
_POUNDS = {
    "lb": Fraction(1),
    "cwt": Fraction(100),
    "short ton": Fraction(2000),
    "long ton": Fraction(2240),
    "kg": _KILOGRAM,
    "tonne": 1000 * _KILOGRAM,
}
_SCALE = re.compile(
    r"\d|\b(k|m|mm|mn|mln|bn|thousands?|millions?|hundreds?|lakhs?|crores?)\b"
).search
_PER = re.compile(r"/|\bper\b", re.IGNORECASE).search
_IN_A_NAME = re.compile(r"\w ?[(（\[]|\bin |, ", re.IGNORECASE).search
_TONS = {
    "short-ton": _("the unit is the short ton of 2,000 lb"),
    "tonne": _("the unit is the tonne of 1,000 kg"),
    "long-ton": _("the unit is the long ton of 2,240 lb"),
}
_WEIGHTS = _TONS | {
    "cwt": _("the unit is the hundredweight of 100 lb"),
    "lb": _("the unit is the pound"),
    "kg": _("the unit is the kilogram"),
}
# What `price_unit` and `volume_unit` can be. They hold only for figures with no clear unit.
ANSWERS = ("product", "same", *_WEIGHTS)


def _label(name: str, synonyms: tuple[str, ...], **more: Any) -> Field:
    return Field(name, required=False, synonyms=synonyms, loose=False, **more)


# Columns that hold a unit for each row.
LABELS = (
    _label("currency", ("ccy", "cur", "curr", "währung"), looks_like=holds_currencies),
    _label("price_unit", ("price uom", "price per", "per"), looks_like=holds_price_units),
    _label("volume_unit", ("quantity unit", "qty unit", "quantity uom", "qty uom", "weight unit")),
    _label("unit", ("units", "uom", "u/m", "unit of measure"), looks_like=holds_units),
)


class Conversion(NamedTuple):
    factor: Fraction
    measure: str  # as the file had it


class _Stated(NamedTuple):
    measure: str | None
    unknown: str  # words in the header that may or may not bear on the unit
    has_currency: bool


def _labelled_unit(label: str) -> Unit:
    whole = read_unit(label)
    named = price_unit_in(label) if whole.other else None
    return named if named and named.currencies and _IN_A_NAME(label) else whole


def _stated_unit(
    name: str, own: Unit | None, labels: tuple[str, ...], currency: str, target: Unit
) -> _Stated:
    """What a figure's cell, its header and its row's unit columns say together."""
    units = [_labelled_unit(label) for label in labels]
    if own:
        units.insert(0, own)
    allowed = target.currencies if name == "volume" else {currency}
    for unit in units:
        said = quote(unit.text)
        if unit.currencies and not unit.currencies & allowed:
            if name == "volume":
                raise Refusal(_("%(text)s is not a volume.", text=said), name)
            raise Refusal(
                _(
                    "%(text)s is not %(currency)s, and money is not converted.",
                    text=said,
                    currency=currency,
                ),
                name,
            )
        if not all(map(unit.agrees_with, units)):
            both = words.all_of(quote(unit.text) for unit in units)
            raise Refusal(_("The units disagree: %(both)s.", both=both), name)
        if unit.other not in ("", target.other):
            if _SCALE(unit.other):
                raise Refusal(_("%(text)s has a scale. Give the figures in full.", text=said), name)
            if unit is not own:
                raise Refusal(_("%(text)s is not a unit that can be converted.", text=said), name)
    measures = [unit.measure for unit in units if unit.measure]
    # A bare “ton” gives way to a measure that says which ton.
    measure = min(measures, key=lambda measure: measure == "ton", default=None)
    if target.other and any(unit.measure and unit.other != target.other for unit in units):
        raise Refusal(
            _(
                "A figure in %(measure)s cannot be converted to %(text)s.",
                measure=measure,
                text=target.text,
            ),
            name,
        )
    if measure == "%" and currency == "%" and name != "volume":
        measure = None
    unknown = own.other if own and own.other != target.other else ""
    return _Stated(measure, unknown, any(unit.currencies for unit in units))


def _side_of(name: str) -> str:
    """A low and a high are in the price's unit."""
    return "volume" if name == "volume" else "price"


class Converter:
    """For one table. `answers` may hold a `price_unit`, a `volume_unit` and a `currency`."""

    def __init__(self, table: Table, answers: Mapping[str, Any]) -> None:
        self.table = table
        self.answers = answers
        self.labels = {label.name for label in LABELS} & table.matches.keys()
        self.remarked = {unit: text for text in table.remarks for unit in units_mentioned(text)}
        self.needed = bool(self.labels or table.units or self.remarked)
        self._stated_unit = cache(_stated_unit)
        self.own_measures: set[str | None] = set()  # those of the row's product
        self._elsewhere = cache(self._in_column)

    def _labels(self, row: Row, side: str) -> tuple[str, ...]:
        names = ("volume_unit",) if side == "volume" else ("currency", "price_unit")
        found = [row.values[name] for name in names if name in self.labels]
        if "unit" in self.labels and (either := row.values["unit"]):
            no_volume = row.values.get("volume") is None
            of_price = no_volume or _PER(either) or read_unit(either).currencies
            belongs_to = "price" if of_price else "volume"
            if belongs_to == side:
                found.append(either)
        return tuple(filter(None, found))

    def _in_column(self, name: str) -> set[str]:
        """Every measure that this column has on any row."""
        units = set(self.table.units.get(name, ()))
        labels = {f"{name}_unit"}
        if name == "volume":
            labels.add("unit")
        for label in labels & self.labels:
            texts = filter(None, set(self.table.columns[label]))
            units |= {read_unit(text) for text in texts if label != "unit" or not _PER(text)}
        return {unit.measure for unit in units if unit and unit.measure}

    def _answer(self, name: str, side: str, why: str, choices: Mapping[str, str]) -> str:
        answer: str = self.answers.get(f"{side}_unit", "")
        if answer in choices:
            return answer
        header = self.table.header_of(name)
        offered = [Choice(*choice) for choice in choices.items()]
        raise Question(why, f"{side}_unit", offered, header)

    def _measure(self, name: str, stated: _Stated, other: str | None, target: Unit) -> str | None:
        """`other` is the measure of the row's other figure. None: the product's own."""
        side = _side_of(name)
        column = quote(self.table.header_of(name) or "")
        own = {"product": _("the unit is the product’s own (%(unit)s)", unit=target.text)}
        if stated.measure == "ton" and target.measure != "ton":
            choices = _TONS if target.measure in _POUNDS else own
            vague = _("Column %(column)s does not say which ton it means.", column=column)
            answer = self._answer(name, side, vague, choices)
            return None if answer == "product" else answer.replace("-", " ")
        if stated.measure is None and (why := self._doubt(name, other, target)):
            if other and name == "volume":
                own["same"] = _("the unit is the same as for the price (%(unit)s)", unit=other)
            elif other:
                own["same"] = _("the unit is the same as for the volume (%(unit)s)", unit=other)
            if target.measure in _POUNDS:
                own |= _WEIGHTS
            answer = self._answer(name, side, why, own)
            if answer == "product":
                return None
            return other if answer == "same" else answer.replace("-", " ")
        if stated.unknown:
            harmless = {
                "product": _("%(unknown)s does not change the unit", unknown=quote(stated.unknown))
            }
            why = _(
                "Column %(column)s says %(unknown)s, which is no unit that the portal knows. If "
                "it is a unit, convert the figures first.",
                column=column,
                unknown=quote(stated.unknown),
            )
            self._answer(name, side, why, harmless)
        return stated.measure

    def _doubt(self, name: str, other: str | None, target: Unit) -> str | None:
        """Why a figure that states no measure may not be in the product's."""
        column = quote(self.table.header_of(name) or "")
        if other not in (None, target.measure):
            if name == "volume":
                return _(
                    "Column %(column)s states no unit, and the price is not in the product’s.",
                    column=column,
                )
            return _(
                "Column %(column)s states no unit, and the volume is not in the product’s.",
                column=column,
            )
        if self._elsewhere(name) - {target.measure, "%"}:
            return _(
                "Column %(column)s states a unit on some rows and none on others.", column=column
            )
        for unit, text in self.remarked.items():
            if unit.measure not in (None, "%", "ton", *self.own_measures):
                return _(
                    "Column %(column)s states no unit, and the file says %(text)s.",
                    column=column,
                    text=quote(text),
                )
        return None

    def _check_currency(self, currency: str) -> None:
        """For a price that states none. Money is not converted, so this can only be confirmed."""
        for unit, text in self.remarked.items():
            foreign = unit.currencies and currency not in unit.currencies
            if foreign and (self.answers.get("currency") or "").upper() != currency.upper():
                raise Question(
                    _(
                        "The file says %(text)s, but the product is priced in %(currency)s. Money "
                        "is not converted: convert the prices first if they are not.",
                        text=quote(text),
                        currency=currency,
                    ),
                    "currency",
                    [
                        Choice(
                            currency,
                            _("the prices are in %(currency)s all the same", currency=currency),
                        )
                    ],
                )

    def conversions(
        self, row: Row, currency: str, unit: str, traded_in: str | None = None
    ) -> dict[str, Conversion]:
        """By field, for the row's figures that are not in the product's unit already."""
        if not self.needed:
            return {}
        targets = {"price": read_unit(unit), "volume": read_unit(traded_in or unit)}
        self.own_measures = {target.measure for target in targets.values()}
        stated = {
            name: self._stated_unit(
                name,
                row.units.get(name),
                self._labels(row, _side_of(name)),
                currency,
                targets[_side_of(name)],
            )
            for name in ("price", "low", "high", "volume")
            if row.values.get(name) is not None
        }
        if not all(said.has_currency for name, said in stated.items() if name != "volume"):
            self._check_currency(currency)
        measures: dict[str, str | None] = {}
        # Those that state a measure first, since the others may follow them.
        for name in sorted(stated, key=lambda name: stated[name].measure is None):
            side = _side_of(name)
            foreign = (
                measure
                for other, measure in measures.items()
                if _side_of(other) != side
                and not (traded_in and measure == targets[_side_of(other)].measure)
            )
            measures[name] = self._measure(name, stated[name], next(foreign, None), targets[side])
        found = {}
        for name, measure in measures.items():
            target = targets[_side_of(name)]
            if measure is None or measure == target.measure:
                continue
            if measure not in _POUNDS or target.measure not in _POUNDS or target.other:
                raise Refusal(
                    _(
                        "A figure in %(measure)s cannot be converted to %(unit)s.",
                        measure=measure,
                        unit=target.text,
                    ),
                    name,
                )
            size = _POUNDS[measure] / _POUNDS[target.measure]
            found[name] = Conversion(size if name == "volume" else 1 / size, measure)
        return found
