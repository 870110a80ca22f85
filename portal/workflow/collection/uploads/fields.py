"""The columns that methodologies ask of a point, and what their cells mean. No database."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any, Literal

from portal.errors import Refusal
from portal.folding import fold
from portal.intake.cells import quote
from portal.intake.model import Field, Problem, Table
from portal.intake.tables import synonyms
from portal.languages import _, reworded, say
from portal.languages.catalogues import offered
from portal.methodology import MARKS, TYPES, Methodology, Point
from portal.methodology.counterparties import dealt_from
from portal.methodology.points import SIDES
from portal.methodology.steps.base import Asks

_SIDE_WORDS = {
    "sell": "sell s sale sales sold seller selling verkauf vendita venta satış 卖 卖出 销售",
    "buy": "buy b purchase bought buyer buying kauf einkauf acquisto compra alış 买 买入 采购",
}
_TYPE_WORDS = (
    {title.lower(): name for name, title in TYPES.items()}
    | {spelling: name for name in TYPES for spelling in (name, f"{name}s")}
    | dict.fromkeys(["deal", "deals", "trade", "trades", "sale", "purchase"], "transaction")
    | dict.fromkeys(["spot", "sold", "bought"], "transaction")
    | {"ask": "offer", "indication": "indicative"}
)


def folded(text: str) -> str:
    """The same for spellings of a name that differ only in case, a comma or a last full stop."""
    return fold(text).replace(", ", " ").rstrip(".")


def _holds_types(header: str, texts: Collection[str]) -> bool:
    return any(_TYPE_WORDS.get(folded(text)) in ("bid", "offer", "indicative") for text in texts)


def with_others(fields: Sequence[Field], others: Sequence[Field]) -> list[Field]:
    """A quality figure or term may have any name, and then that name is its own."""
    taken = {field.name for field in fields}
    return [*fields, *(field for field in others if field.name not in taken)]


def point_fields(
    methodologies: Sequence[Methodology],
    converts: bool,
    timed: bool = False,
    arriving: bool = False,
) -> list[Field]:
    """A column is required only if each methodology needs it. `timed` asks for a time anyway.

    Rows that are `arriving` now need no time where the portal takes it from their arrival.
    """
    asked = [rules.asks for rules in methodologies]
    volumes = all(rules.asks.volume_for >= set(rules.settings["types"]) for rules in methodologies)
    ranges = any(rules.settings["ask_low_high"] for rules in methodologies)

    def amount(name: str, words: Sequence[str], required: bool = False) -> Field:
        return Field(
            name,
            "number",
            required=required,
            synonyms=words,
            blank=True,
            loose=name in ("price", "volume"),
            converts=converts,
            units_per="product",
            ranges=name == "price",
        )

    fields = [
        amount("price", synonyms.PRICE, required=True),
        amount("volume", synonyms.VOLUME, required=volumes),
        Field(
            "type",
            required=False,
            synonyms=synonyms.TYPE,
            loose=False,
            looks_like=_holds_types if converts else None,
        ),
        amount("low", synonyms.LOW if ranges else ()),
        amount("high", synonyms.HIGH if ranges else ()),
    ]
    for name in dict.fromkeys(name for asks in asked for name in asks.figures):
        fields.append(Field(name, "number", required=False, loose=False, units_per="product"))
    terms = dict.fromkeys(name for asks in asked for name in asks.terms)
    fields = with_others(fields, [Field(name, required=False, loose=False) for name in terms])
    if timed or any(asks.time for asks in asked):
        required = all(asks.time_required and not (arriving and asks.stamped) for asks in asked)
        fields.append(Field("time", "time", required, synonyms.TIME, after="date"))
    if any(asks.delivery for asks in asked):
        in_months = any(rules.settings.get("delivery_in") == "months" for rules in methodologies)
        periods: Literal["always", "never"] = "always" if in_months else "never"
        due = Field("delivery_date", "date", False, synonyms.DELIVERY, loose=False, periods=periods)
        fields = with_others(fields, [due])
    if any(asks.counterparty for asks in asked):
        side = Field("side", required=False, synonyms=synonyms.SIDE, loose=False)
        other = Field("counterparty", required=False, synonyms=synonyms.COUNTERPARTY)
        fields = with_others(fields, [side, other])
    if any(asks.marks for asks in asked):
        fields.append(Field("marks", required=False, loose=False))
    return fields


@cache
def _translated_types(*languages: str) -> dict[str, str]:
    """As the form calls them."""
    return {folded(say(title, each)): name for each in languages for name, title in TYPES.items()}


def type_of(word: str | None) -> str:
    key = folded(word or "transaction")
    if kind := _TYPE_WORDS.get(key) or _translated_types(*offered()).get(key):
        return kind
    raise Refusal(
        _("%(word)s is not a type: use %(list)s", word=quote(word or ""), list=", ".join(TYPES)),
        "type",
    )


def _marks(text: str, asks: Asks) -> frozenset[str]:
    rest = text.lower()
    for mark, title in MARKS.items():
        rest = rest.replace(title.lower(), mark)
    marks = frozenset("_".join(mark.split()) for mark in re.split("[,;]", rest)) - {""}
    if not marks <= set(asks.marks):
        if not asks.marks:
            raise Refusal(
                _("%(text)s is not a mark: this product has none", text=quote(text)), "marks"
            )
        raise Refusal(
            _("%(text)s is not a mark: use %(list)s", text=quote(text), list=", ".join(asks.marks)),
            "marks",
        )
    return marks


@cache
def _side(word: str) -> str:
    for side, said in _SIDE_WORDS.items():
        own = (say(SIDES[side], language) for language in offered())
        if folded(word) in map(folded, (*said.split(), *own)):
            return side
    raise Refusal(
        _("%(word)s is not a side: use %(list)s", word=quote(word), list=", ".join(SIDES)), "side"
    )


def add_details(point: Point, row: Mapping[str, Any], asks: Asks) -> None:
    """Its time, quality figures, terms, marks, delivery and other party."""
    point.time = row.get("time")
    point.figures = {name: row[name] for name in asks.figures if row[name] is not None} or None
    point.terms = {name: row[name] for name in asks.terms if row[name] is not None} or None
    if row.get("marks"):
        point.marks = _marks(row["marks"], asks)
    if asks.delivery:
        point.delivery_date = row["delivery_date"]
    if asks.counterparty:
        said = None if "side" in (*asks.terms, *asks.figures) else row["side"]
        point.dealt = dealt_from(_side(said) if said else None, row["counterparty"])


def problem_of(table: Table, line: int, refusal: Refusal) -> Problem:
    """A refusal of one row, worded and placed as the reader's own problems are."""
    first, space, rest = refusal.message.rstrip(".").partition(" ")
    if first in ("A", "The", "There", "That", "This", "Give", "Keep", "No"):
        first = first.lower()
    return table.problem(line, refusal.field, reworded(first + space + rest, refusal.message))


def unused_headers(table: Table) -> list[str]:
    used = [*table.matches.values(), *table.also_used]
    # A column with no header of its own is called “#C”.
    return [header for header in table.headers if header not in used and header[0] != "#"]
