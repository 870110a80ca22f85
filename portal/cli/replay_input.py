"""A file of submissions as the engine's points, by product and period."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cache
from typing import Any

from portal.errors import Refusal
from portal.intake import synonyms
from portal.intake.cells import quote
from portal.intake.model import Field, Options, Progress, Table
from portal.intake.questions import UnmatchedColumns
from portal.intake.reader import read_table
from portal.methodology import TYPES, Methodology, Point, period_of
from portal.methodology.exact import EXACT

Periods = dict[tuple[str, tuple[date, date]], list[Point]]

_TYPE_WORDS = (
    {title.lower(): name for name, title in TYPES.items()}
    | {spelling: name for name in TYPES for spelling in (name, f"{name}s")}
    | dict.fromkeys(["deal", "deals", "trade", "trades", "sale", "purchase"], "transaction")
    | {"ask": "offer", "indication": "indicative"}
)
_LABELS = {"currency": ("ccy",), "unit": ("units", "uom", "price unit")}


def _fields(methodology: Methodology, options: Options) -> list[Field]:
    asks = methodology.asks
    all_need_volume = asks.volume_for >= set(methodology.settings["types"])
    ranges = methodology.settings["ask_low_high"]

    def number(name: str, words: tuple[str, ...] = (), required: bool = False) -> Field:
        loose = name in ("price", "volume")
        return Field(name, "number", required, words, True, loose, units_per="product")

    fields = [
        Field("date", "date", synonyms=synonyms.DATE),
        Field("contributor", synonyms=synonyms.CONTRIBUTOR),
        Field("product", required=False, synonyms=synonyms.PRODUCT, blank=False),
        number("price", synonyms.PRICE, required=True),
        number("volume", synonyms.VOLUME, required=all_need_volume),
        Field("type", required=False, synonyms=synonyms.TYPE, loose=False),
        number("low", synonyms.LOW if ranges else ()),
        number("high", synonyms.HIGH if ranges else ()),
        *map(number, asks.figures),
        *(Field(term, required=False, loose=False) for term in asks.terms),
    ]
    if asks.time or "time" in options.columns:
        fields.append(Field("time", "time", asks.time_required, synonyms.TIME, after="date"))
    if methodology.uses("duplicates") or "counterparty" in options.columns:
        fields.append(Field("counterparty", required=False, synonyms=synonyms.COUNTERPARTY))
    if asks.marks:
        fields.append(Field("marks", required=False, loose=False))
    # Read only to warn when they differ within a product.
    taken = {field.name for field in fields}
    return fields + [
        Field(name, required=False, synonyms=words, loose=False)
        for name, words in _LABELS.items()
        if name not in taken
    ]


def read_submissions(
    data: bytes, name: str, methodology: Methodology, options: Options, progress: Progress
) -> Table:
    fields = _fields(methodology, options)
    try:
        return read_table(data, name, fields, options, progress)
    except UnmatchedColumns as question:
        spare = {label: "" for label in _LABELS if label in question.unmatched}
        pair = {"low", "high"} <= question.matches.keys() and question.unmatched.get("price") == []
        if pair and "price" not in options.columns:
            fields = [replace(f, required=False) if f.name == "price" else f for f in fields]
        elif not spare:
            raise
    options = replace(options, columns={**spare, **options.columns})
    return read_table(data, name, fields, options, progress)


def points_by_period(table: Table, methodology: Methodology, product: str) -> Periods:
    """Rows that the methodology cannot take are added to the table's problems."""
    columns, asks = table.columns, methodology.asks
    for name in ("product", "contributor"):
        _one_spelling(table, name)
    products = columns["product"] if "product" in table.matches else [product] * len(table.lines)
    _warn_of_labels(table, products)
    _warn_of_unused(table)
    period = cache(lambda day: period_of(day, methodology.settings["period"]))
    kind = cache(lambda word: _TYPE_WORDS.get(_folded(word), "") if word else "transaction")
    detailed = bool({"low", "high", "time", "counterparty", "marks"} & table.matches.keys())
    detailed = detailed or bool(asks.figures or asks.terms)
    offsets: dict[tuple[str, date], timedelta] = {}
    periods: Periods = {}
    one_each, first_lines = methodology.one_row_only, dict[object, int]()
    main = (columns[name] for name in ("date", "contributor", "price", "volume", "type"))
    for index, (line, code, day, contributor, price, volume, word) in enumerate(
        zip(table.lines, products, *main, strict=True)
    ):
        # Padded, so that keys sort as the lines do.
        point = Point(f"{line:07}", contributor, price, volume, kind(word), day)
        try:
            if not point.type:
                raise Refusal(f"{quote(word)} is not a type: use {', '.join(TYPES)}", "type")
            if detailed:
                _add_details(point, {n: cells[index] for n, cells in columns.items()}, methodology)
                point.time = _on_the_clock(point.time, (code, day), offsets)
            if point.price is None:
                raise Refusal("The price is missing.", "price")
            methodology.check(point)
            key = code, period(day)
            if one_each and (first := first_lines.setdefault((key, contributor), line)) != line:
                again = f"{quote(contributor)} already has a row for this period, at line {first}"
                raise Refusal(again, "contributor")
        except Refusal as refusal:
            message = refusal.message[0].lower() + refusal.message[1:].rstrip(".")
            table.problems.append(table.problem(line, refusal.field, message))
        else:
            periods.setdefault(key, []).append(point)
    if offsets:
        table.notes.append("Times with an offset are taken as written, as the market's own clock.")
    return periods


def _add_details(point: Point, row: dict[str, Any], methodology: Methodology) -> None:
    asks, low, high = methodology.asks, row["low"], row["high"]
    if row["price"] is None and (low is None) != (high is None):
        raise Refusal("A range needs both a low and a high.", "low" if low is None else "high")
    if low is not None and high is not None:
        middle = EXACT.divide(EXACT.add(low, high), Decimal(2))
        if row["price"] in (None, middle):
            point.price, point.low, point.high = middle, low, high
    point.time, point.counterparty = row.get("time"), row.get("counterparty")
    point.figures = {name: row[name] for name in asks.figures if row[name] is not None} or None
    point.terms = {name: row[name] for name in asks.terms if row[name] is not None} or None
    if row.get("marks"):
        marks = {"_".join(mark.lower().split()) for mark in re.split("[,;]", row["marks"])} - {""}
        if not marks <= set(asks.marks):
            known = ", ".join(asks.marks)
            raise Refusal(f"{quote(row['marks'])} is not a mark: use {known}", "marks")
        point.marks = frozenset(marks)


def _on_the_clock(
    clock: time | None, day: tuple[str, date], offsets: dict[tuple[str, date], timedelta]
) -> time | None:
    """A replay knows no time zone, so it can only take times that share one."""
    if clock is None or (offset := clock.utcoffset()) is None:
        return clock
    if offsets.setdefault(day, offset) != offset:
        raise Refusal("The time has another offset than that day's other times.", "time")
    return clock.replace(tzinfo=None)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().rstrip(".")


def _one_spelling(table: Table, name: str) -> None:
    """ACME and Acme are one contributor: as two, it would get round the cap."""
    usual: dict[str, str] = {}
    variants = {}
    counts = Counter(filter(None, table.columns[name]))
    for text in sorted(counts, key=lambda text: (-counts[text], text)):
        if usual.setdefault(_folded(text), text) != text:
            variants[text] = usual[_folded(text)]
            table.notes.append(f"The {name} {quote(text)} is taken to be {quote(variants[text])}.")
    if variants:
        table.columns[name] = [variants.get(text, text) for text in table.columns[name]]


def _warn_of_labels(table: Table, products: list[str]) -> None:
    for name in _LABELS.keys() & table.matches.keys():
        first: dict[str, str] = {}
        for product, label in dict.fromkeys(zip(products, table.columns[name], strict=True)):
            if label and first.setdefault(product, label).casefold() != label.casefold():
                table.notes.insert(
                    0,
                    f"{quote(product)} has both {quote(first[product])} and {quote(label)} in "
                    f"column “{table.matches[name]}”. Nothing is converted.",
                )


def _warn_of_unused(table: Table) -> None:
    """Products or types under an unfamiliar header would otherwise be pooled unnoticed."""
    absent = [name for name in ("product", "type") if name not in table.matches]
    unused = [h for h in table.headers if h not in table.matches.values() and h[0] != "#"]
    if absent and unused:
        table.notes.append(
            f"No column gives the {' or the '.join(absent)}. "
            f"Not used: {', '.join(map(quote, unused[:10]))}{' …' if unused[10:] else '.'}"
        )
