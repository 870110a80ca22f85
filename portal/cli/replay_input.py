"""A file of submissions as the engine's points, by product and period."""

from collections import Counter
from dataclasses import replace
from datetime import date, time, timedelta
from functools import cache

from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.model import Field, Options, Progress, Table
from portal.intake.questions import UnmatchedColumns
from portal.intake.tables import synonyms
from portal.methodology import Methodology, Point, period_of
from portal.workflow.collection.uploads.fields import (
    add_details,
    folded,
    point_fields,
    price_of,
    problem_of,
    read_priced,
    type_of,
    unused_headers,
    with_others,
)

Periods = dict[tuple[str, tuple[date, date]], list[Point]]

# Read only to warn when they differ within a product.
_LABELS = {"currency": ("ccy",), "unit": ("units", "uom", "price unit")}


def _fields(methodology: Methodology, options: Options) -> list[Field]:
    fields = [
        Field("date", "date", synonyms=synonyms.DATE),
        Field("contributor", synonyms=synonyms.CONTRIBUTOR),
        Field("product", required=False, synonyms=synonyms.PRODUCT, blank=False),
        *point_fields([methodology], converts=False, timed="time" in options.columns),
    ]
    if methodology.uses("duplicates") or "counterparty" in options.columns:
        fields.append(Field("counterparty", required=False, synonyms=synonyms.COUNTERPARTY))
    # Only when asked for: a column headed “Group” is as likely to be a group of products.
    if "group" in options.columns and "group" not in {field.name for field in fields}:
        fields.append(Field("group", required=False, loose=False))
    labels = [
        Field(name, required=False, synonyms=words, loose=False) for name, words in _LABELS.items()
    ]
    return with_others(fields, labels)


def read_submissions(
    data: bytes, name: str, methodology: Methodology, options: Options, progress: Progress
) -> Table:
    fields = _fields(methodology, options)
    try:
        return read_priced(data, name, fields, options, progress)
    except UnmatchedColumns as question:
        spare = {label: "" for label in _LABELS if label in question.unmatched}
        if not spare:
            raise
    options = replace(options, columns={**spare, **options.columns})
    return read_priced(data, name, fields, options, progress)


def points_by_period(table: Table, methodology: Methodology, product: str) -> Periods:
    """Rows that the methodology cannot take are added to the table's problems."""
    columns = table.columns
    asks = methodology.asks
    for name in ("product", "contributor"):
        _one_spelling(table, name)
    products = columns["product"] if "product" in table.matches else [product] * len(table.lines)
    _warn_of_labels(table, products)
    _warn_of_unused(table)
    period = cache(lambda day: period_of(day, methodology.settings["period"]))
    kind = cache(type_of)
    detailed = bool({"low", "high", "time", "counterparty", "marks"} & table.matches.keys())
    detailed = detailed or bool(asks.figures or asks.terms)
    grouped = "group" in table.matches and "group" not in (*asks.terms, *asks.figures)
    offsets: dict[tuple[str, date], timedelta] = {}
    periods: Periods = {}
    one_each = methodology.one_row_only
    first_lines: dict[object, int] = {}
    main = (columns[name] for name in ("date", "contributor", "price", "volume", "type"))
    for index, (line, code, day, contributor, price, volume, word) in enumerate(
        zip(table.lines, products, *main, strict=True)
    ):
        try:
            # Padded, so that keys sort as the lines do.
            point = Point(f"{line:07}", contributor, price, volume, kind(word), day)
            if detailed:
                row = {name: cells[index] for name, cells in columns.items()}
                point.price, point.low, point.high = price_of(row)
                point.counterparty = row.get("counterparty")
                add_details(point, row, asks)
                point.time = _on_the_clock(point.time, (code, day), offsets)
            if grouped and (group := columns["group"][index]):
                point.group = f"Group {folded(group)}"
            if point.price is None:
                raise Refusal("The price is missing.", "price")
            methodology.check(point)
            key = code, period(day)
            if one_each:
                first = first_lines.setdefault((key, contributor), line)
                if first != line:
                    raise Refusal(
                        f"{quote(contributor)} already has a row for this period, at line {first}",
                        "contributor",
                    )
        except Refusal as refusal:
            table.problems.append(problem_of(table, line, refusal))
        else:
            periods.setdefault(key, []).append(point)
    if grouped:
        _one_group_each(periods)
    if offsets:
        table.notes.append("Times with an offset are taken as written, as the market's own clock.")
    return periods


def _one_group_each(periods: Periods) -> None:
    """A contributor's group may be given on just one of its rows in a period."""
    for points in periods.values():
        groups = {point.contributor: point.group for point in points if point.group}
        for point in points:
            point.group = groups.get(point.contributor)


def _on_the_clock(
    clock: time | None, day: tuple[str, date], offsets: dict[tuple[str, date], timedelta]
) -> time | None:
    """A replay knows no time zone, so it can only take times that share one."""
    if clock is None or (offset := clock.utcoffset()) is None:
        return clock
    if offsets.setdefault(day, offset) != offset:
        raise Refusal("The time has another offset than that day's other times.", "time")
    return clock.replace(tzinfo=None)


def _one_spelling(table: Table, name: str) -> None:
    """ACME and Acme are one contributor: as two, it would get round the cap."""
    usual: dict[str, str] = {}
    variants = {}
    counts = Counter(filter(None, table.columns[name]))
    for text in sorted(counts, key=lambda text: (-counts[text], text)):
        if usual.setdefault(folded(text), text) != text:
            variants[text] = usual[folded(text)]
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
    unused = unused_headers(table)
    if absent and unused:
        listed = ", ".join(map(quote, unused[:10]))
        end = " …" if len(unused) > 10 else "."
        table.notes.append(
            f"No column gives the {' or the '.join(absent)}. Not used: {listed}{end}"
        )
