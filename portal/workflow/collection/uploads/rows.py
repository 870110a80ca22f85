"""A file's rows as points for the portal's products: for deal lists and for imports."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from portal import words
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.conversion import Conversion, Converter
from portal.intake.formats.kinds import sheets_of
from portal.intake.formats.rereading import Opener
from portal.intake.model import Field, Options, Progress, Row, Table
from portal.intake.prices import price_of
from portal.intake.questions import Choice, Question
from portal.intake.reader import read_priced
from portal.intake.tables import synonyms
from portal.languages import _
from portal.methodology import Point
from portal.methodology.exact import decimals, plain, round_to
from portal.models import Edition, Product, Window
from portal.workflow.collection.entries import VOLUME_PLACES, check_point
from portal.workflow.collection.uploads.fields import (
    add_details,
    folded,
    type_of,
)

_PRODUCT = Field("product", required=False, synonyms=synonyms.PRODUCT, blank=False)
_CALLED_OFF = re.compile(
    r"\W*(cancell?ed|cancel|void(ed)?|deleted|reversed|rejected|withdrawn|lost|expired|storniert"
    r"|storno|annulée?|anulad[oa]|cancelad[oa]|已取消)\b",
    re.IGNORECASE,
).match
_NOT_AGREED = re.compile(
    r"(quot(e|ed|ation)|offer(ed)?|bid|[ei]nquiry|draft)\b", re.IGNORECASE
).match
STATUS = Field(
    "status",
    required=False,
    synonyms=("deal status", "order status", "trade status"),
    loose=False,
    looks_like=lambda header, texts: any(map(_CALLED_OFF, texts)),
)
_READING = ("columns", "date_order", "decimal", "sheet", "encoding", "short_dates", "where")


@dataclass(frozen=True)
class Source:
    """A file, and its sender's answers by the `option` of the question that each is for."""

    name: str
    content: bytes
    answers: Mapping[str, Any]
    progress: Progress | None = None
    opener: Opener = sheets_of

    def read(self, fields: Sequence[Field]) -> Table:
        options = Options(**{key: self.answers[key] for key in _READING if key in self.answers})
        return read_priced(self.content, self.name, fields, options, self.progress, self.opener)


def why_not_a_deal(row: Row) -> str | None:
    """Why the row's status says that it is not to be used."""
    status = row.values["status"] or ""
    if _CALLED_OFF(status) or (_NOT_AGREED(status) and not row.values["type"]):
        return _("%(status)s is not a deal that stands.", status=quote(status))
    return None


def name_key(text: str) -> str:
    """The same for “Hot rolled coil” and “Hot-Rolled Coil”, but not for 1.5 mm and 15 mm."""
    return " ".join(re.findall(r"\d+(?:[.,]\d+)*|[^\W\d_]+|[%+<>=]", folded(text)))


def _words_for(product: Product) -> list[str]:
    """A company's own list may go on using a code or a name that has changed."""
    return [*product.codes, *(edition.name for _, edition in product.editions)]


def product_keys(products: Iterable[Product]) -> set[str]:
    return {name_key(word) for product in products for word in _words_for(product)}


class ProductNames:
    """Finds a product by its code or its name. `own` has other words for them, to their codes."""

    def __init__(self, products: Iterable[Product], own: Mapping[str, str] | None = None) -> None:
        self.products = {product.code: product for product in products}
        self.own = own or {}
        self.find = cache(self._find)

    def _find(self, text: str) -> Product | None:
        if product := self.products.get(text.upper()):
            return product
        key = name_key(text)
        named = [p for p in self.products.values() if key in map(name_key, _words_for(p))]
        if len(named) > 1:
            codes = words.any_of(product.code for product in named)
            raise Refusal(
                _("%(text)s could be %(codes)s: give the code.", text=quote(text), codes=codes),
                "product",
            )
        return named[0] if named else self.products.get(self.own.get(key, ""))

    @property
    def field(self) -> Field:
        keys = product_keys(self.products.values())

        def holds_products(header: str, texts: Collection[str]) -> bool:
            return not keys.isdisjoint(map(name_key, texts))

        return replace(_PRODUCT, looks_like=holds_products)

    def for_all_rows(self, table: Table, chosen: str | None) -> Product | None:
        """The product of a file that has no column for it."""
        if "product" in table.matches:
            return None
        if chosen and (product := self.find(chosen)):
            return product
        why = (
            _("There is no product %(chosen)s.", chosen=quote(chosen))
            if chosen
            else _("No column gives the product.")
        )
        choices = [
            Choice(code, _("every row is %(product)s", product=p.name))
            for code, p in self.products.items()
        ]
        raise Question(why, "product", choices)


def on_market_clock(row: Row, product: Product) -> tuple[date | None, time | None]:
    day = row.values["date"]
    clock = row.values.get("time")
    if clock is None or clock.tzinfo is None:
        return day, clock
    if day is None:
        raise Refusal(_("A time with an offset needs its date."), "time")
    moment = datetime.combine(day, clock).astimezone(product.zone)
    return moment.date(), moment.time().replace(fold=0)


def converted(
    row: Row, edition: Edition, places: int, converter: Converter
) -> tuple[dict[str, Any], dict[str, Conversion]]:
    """The row's values in the product's units. Each is rounded once, to what a point can hold."""
    conversions = converter.conversions(row, edition.currency, edition.unit, edition.traded_in)
    values = dict(row.values)
    most = max(4, places + 1)
    # The ends of a range leave a decimal for their midpoint.
    limits = {"price": most, "volume": VOLUME_PLACES, "low": most - 1, "high": most - 1}
    for name, kept in limits.items():
        if name in conversions:
            exact = Fraction(values[name]) * conversions[name].factor
        elif values.get(name) is not None and decimals(values[name]) > kept:
            # A spreadsheet's formula, such as an amount over a weight, gives many decimals.
            exact = Fraction(values[name])
            table = converter.table
            note = _(
                "Column %(matches)s is rounded to %(kept)s decimals.",
                matches=quote(table.header_of(name) or ""),
                kept=kept,
            )
            if note not in table.notes:
                table.notes.append(note)
        else:
            continue
        values[name] = Decimal(plain(round_to(exact, Decimal(1).scaleb(-kept))))
    return values, conversions


def _choice_meant(said: str, choices: Iterable[str]) -> str:
    """In the methodology's own spelling, if it is one of its choices."""
    return next((choice for choice in choices if folded(choice) == folded(said)), said)


def point_for(
    row: Row, window: Window, converter: Converter, historic: bool = False
) -> tuple[Point, dict[str, Conversion]]:
    """It holds figures and the methodology's own choices, and none of the file's free text.

    With `historic`, the file's times are the agency's own record of when each row arrived.
    """
    rules = window.rules
    edition = window.edition
    values, conversions = converted(row, edition, rules.places, converter)
    price, low, high = price_of(values)
    point = Point("", "", price, values["volume"], type_of(values["type"]), low=low, high=high)
    add_details(point, values, rules.asks)
    point.day, clock = on_market_clock(row, window.product)
    point.time = clock if rules.asks.time else None
    if point.terms:
        point.terms = {
            name: _choice_meant(said, rules.asks.terms[name]) for name, said in point.terms.items()
        }
    if historic:
        rules.check(point)
    elif rules.asks.stamped:
        point.day = point.time = None
    check_point(window, point)
    return point, conversions
