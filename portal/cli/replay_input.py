"""A file of submissions as the engine's points, by product and period."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, time, timedelta
from functools import cache

from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.companies import Directory
from portal.intake.model import Field, Options, Progress, Table
from portal.intake.prices import price_of
from portal.intake.questions import UnmatchedColumns
from portal.intake.reader import read_priced
from portal.intake.tables import synonyms
from portal.methodology import Methodology, Point, period_of
from portal.methodology.counterparties import labelled
from portal.workflow.collection.uploads.fields import (
    add_details,
    folded,
    point_fields,
    problem_of,
    type_of,
    unused_headers,
    with_others,
)

PeriodKey = tuple[str, tuple[date, date]]  # the product, and the first and last day
Periods = dict[PeriodKey, Iterable[Point]]

_KEY_DIGITS = 7  # a point's key is its line, padded so that keys sort as the lines do
_MAIN = ("date", "contributor", "price", "volume", "type")
# Read only to warn when they differ within a product.
_LABELS = {"currency": ("ccy",), "unit": ("units", "uom", "price unit")}


def _fields(methodology: Methodology, options: Options) -> list[Field]:
    fields = [
        Field("date", "date", synonyms=synonyms.DATE, periods="alone"),
        Field("contributor", synonyms=synonyms.CONTRIBUTOR),
        Field("product", required=False, synonyms=synonyms.PRODUCT, blank=False),
        *point_fields([methodology], converts=False, timed="time" in options.columns),
    ]
    if "counterparty" in options.columns and not methodology.asks.counterparty:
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
    for name in ("product", "contributor"):
        _one_spelling(table, name)
    products = table.columns["product"]
    if "product" not in table.matches:
        products = [product] * len(table.lines)
    _warn_of_labels(table, products)
    _warn_of_unused(table)
    plain = _plain_and_sound(table, methodology)
    periods = _points_when_needed(table, methodology, products) if plain else None
    return periods or dict(_points_row_by_row(table, methodology, products))


def _detailed(table: Table, methodology: Methodology) -> bool:
    given = {
        "low",
        "high",
        "time",
        "counterparty",
        "side",
        "marks",
        "delivery_date",
    } & table.matches.keys()
    return bool(given or table.has_ranges or methodology.asks.figures or methodology.asks.terms)


def _plain_and_sound(table: Table, methodology: Methodology) -> bool:
    """Whether whole columns show that no row has details, or would be refused on its own."""
    if _detailed(table, methodology) or "group" in table.matches or table.is_unfolded:
        return False
    try:
        types = set(map(type_of, set(table.columns["type"])))
    except Refusal:
        return False
    return methodology.takes_all(types, table.columns["price"], table.columns["volume"])


def _points_when_needed(
    table: Table, methodology: Methodology, products: list[str]
) -> Periods | None:
    """Making only one period's points at a time saves memory. None if a row is one too many."""
    lines = table.lines
    days, contributors, prices, volumes, words = (table.columns[name] for name in _MAIN)
    kinds = {word: type_of(word) for word in set(words)}
    period = cache(lambda day: period_of(day, methodology.settings["period"]))
    rows: dict[PeriodKey, list[int]] = {}
    rows_of = cache(lambda code, day: rows.setdefault((code, period(day)), []))
    for index, own in enumerate(map(rows_of, products, days)):
        own.append(index)
    repeats = (len({contributors[i] for i in own}) < len(own) for own in rows.values())
    if methodology.one_row_only and any(repeats):
        return None

    def points(own: list[int]) -> Iterator[Point]:
        for i in own:
            key = str(lines[i]).zfill(_KEY_DIGITS)
            yield Point(key, contributors[i], prices[i], volumes[i], kinds[words[i]], days[i])

    return {key: points(own) for key, own in rows.items()}


def _points_row_by_row(
    table: Table, methodology: Methodology, products: list[str]
) -> dict[PeriodKey, list[Point]]:
    columns = table.columns
    asks = methodology.asks
    period = cache(lambda day: period_of(day, methodology.settings["period"]))
    kind = cache(type_of)
    detailed = _detailed(table, methodology)
    grouped = "group" in table.matches and "group" not in (*asks.terms, *asks.figures)
    offsets: dict[tuple[str, date], timedelta] = {}
    periods: dict[PeriodKey, list[Point]] = {}
    one_each = methodology.one_row_only
    first_lines: dict[object, tuple[int, int]] = {}
    main = (columns[name] for name in _MAIN)
    for index, (line, code, day, contributor, price, volume, word) in enumerate(
        zip(table.lines, products, *main, strict=True)
    ):
        try:
            own_key = str(index if table.is_unfolded else line).zfill(_KEY_DIGITS)
            point = Point(own_key, contributor, price, volume, kind(word), day)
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
                first, its_index = first_lines.setdefault((key, contributor), (line, index))
                if its_index != index:
                    raise Refusal(
                        f"{quote(contributor)} already has a row for this period, at line {first}",
                        "contributor",
                    )
        except Refusal as refusal:
            table.problems.append(problem_of(table, line, refusal))
        else:
            periods.setdefault(key, []).append(point)
    if grouped:
        _one_group_each(periods.values())
    if asks.counterparty:
        names = set(columns["contributor"])
        directory = Directory(((name, name) for name in names), names)
        periods = {key: labelled(points, directory.resolve) for key, points in periods.items()}
    if offsets:
        table.notes.append("Times with an offset are taken as written, as the market's own clock.")
    return periods


def _one_group_each(periods: Iterable[list[Point]]) -> None:
    """A contributor's group may be given on just one of its rows in a period."""
    for points in periods:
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
