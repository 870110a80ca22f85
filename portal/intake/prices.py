"""A file of past prices: one price for each date."""

from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from portal import words
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.model import Field, Options, Progress, Table, place
from portal.intake.reader import read_priced
from portal.intake.tables import synonyms
from portal.intake.tables.date_parts import part_named
from portal.intake.tables.headers import keys
from portal.intake.values.numbers import read_numbers
from portal.intake.values.ranges import midpoint
from portal.languages import _

_NO_PRICE = {
    key
    for word in ("volume", *synonyms.VOLUME, "change", "chg", "spread", "id", "no", "count")
    for key in keys(word)
}


def _may_be_the_price(header: str, texts: Collection[str]) -> bool:
    """Beside a “Last”, a low and a high are the day's extremes, and their midpoint is no price."""
    if keys(header) & _NO_PRICE or part_named(header) or "%" in header:
        return False
    return sum(map(read_numbers(texts).reads, texts)) * 2 > len(texts)


FIELDS = (
    Field(
        "date",
        "date",
        synonyms=(*synonyms.DATE, "week", "month", "period", "time period", "observation date"),
        periods="always",
    ),
    Field(
        "price",
        "number",
        synonyms=(
            *synonyms.PRICE,
            "value",
            "obs value",
            "close",
            "closing price",
            "settle",
            "settlement",
        ),
        blank=True,
        ranges=True,
        looks_like=_may_be_the_price,
    ),
    # Beside a closing price, they are the day's extremes and no range.
    Field("low", "number", required=False, synonyms=synonyms.LOW, loose=False, unless="price"),
    Field("high", "number", required=False, synonyms=synonyms.HIGH, loose=False, unless="price"),
)
SEVERAL_A_DAY = "has several prices, at different times of day: a history takes one for each day"
_NAMED = 3  # of the rows that have no price
_HOURS = {
    key
    for word in ("time", "hour", "he", "hour ending", "stunde", *synonyms.TIME)
    for key in keys(word)
}
_PLACES = "region market location country area zone hub port grade series"
_SERIES = {key for word in (*_PLACES.split(), "product", *synonyms.PRODUCT) for key in keys(word)}


class Figures(NamedTuple):
    price: Decimal
    low: Decimal | None
    high: Decimal | None


def price_of(row: Mapping[str, Any]) -> Figures:
    """A range counts only if no other price is given beside it."""
    price = row["price"]
    low = row.get("low")
    high = row.get("high")
    if low is not None and high is not None and price in (None, midpoint(low, high)):
        return Figures(midpoint(low, high), low, high)
    if price is not None:
        return Figures(price, None, None)
    if low is None and high is None:
        raise Refusal(_("The price is missing."), "price")
    raise Refusal(_("A range needs both a low and a high."), "low" if low is None else "high")


def has_no_price(row: Mapping[str, Any]) -> bool:
    return all(row.get(name) is None for name in ("price", "low", "high"))


def note_unpriced(table: Table) -> None:
    """A series that began late has hundreds of such rows, which would bury the other notes."""
    empty = [(line, values["date"]) for line, values, _units in table.rows if has_no_price(values)]
    table.notes += [
        f"Skipped {place(table.sheet, line)}: {day} has no price." for line, day in empty[:_NAMED]
    ]
    if rest := empty[_NAMED:]:
        table.notes.append(
            f"Skipped {words.count(len(rest), 'more row')} with no price, down to "
            f"{place(table.sheet, rest[-1][0])}."
        )


def is_hourly(table: Table) -> bool:
    return table.has_times or any(keys(header) & _HOURS for header in table.headers)


def note_several_series(table: Table, most_on_a_day: int) -> None:
    """Name the column that tells the file's series apart, if it seems to hold more than one."""
    spare = [h for h in table.headers if h not in (*table.matches.values(), *table.also_used)]
    named = [header for header in spare if keys(header) & _SERIES]
    if not (named or (spare and most_on_a_day > 1)):
        return
    found = {h: values for h, values in table.groupings().items() if h in spare}
    if most_on_a_day < 2:
        found = {header: values for header, values in found.items() if header in named}
    ranked = sorted(
        found, key=lambda h: (h not in named, len(found[h]) < most_on_a_day, len(found[h]))
    )
    for header in ranked:
        if header in named or not all(
            value[-1].isdigit() and not value[0].isalpha() for value in found[header]
        ):
            values = ", ".join(map(quote, found[header][:10])) + (
                " …" if found[header][10:] else ""
            )
            table.split_by = header
            table.notes.insert(
                0, f"Column {quote(header)} seems to tell several series apart: {values}."
            )
            return


def _with_its_ranges(table: Table, data: bytes, name: str, options: Options) -> Table:
    """A low and a high beside the price count if the price is their midpoint on every row."""
    spare: Collection[str] = {key for header in table.headers for key in keys(header)}
    if "low" in table.matches or not all(key in spare for key in ("low", "high")):
        return table
    with suppress(Refusal):
        both = read_priced(data, name, [replace(each, unless=None) for each in FIELDS], options)
        rows = zip(*(both.columns[each] for each in ("price", "low", "high")), strict=True)
        whole = [row for row in rows if None not in row]
        if (
            both.lines == table.lines
            and whole
            and all(p == midpoint(lo, hi) for p, lo, hi in whole)
        ):
            return both
    return table


def _figures(table: Table) -> list[tuple[int, date, Figures]]:
    found = []
    note_unpriced(table)
    for line, values, _units in table.rows:
        if has_no_price(values):
            continue
        try:
            figures = price_of(values)
        except Refusal as refusal:
            table.problems.append(
                table.problem(line, refusal.field, "a range needs both a low and a high")
            )
            continue
        if figures.low is not None and figures.high is not None and figures.low > figures.high:
            table.problems.append(table.problem(line, "high", "the low is above the high"))
        else:
            found.append((line, values["date"], figures))
    return found


def read_price_history(
    data: bytes, name: str, options: Options | None = None, progress: Progress | None = None
) -> tuple[dict[date, Figures], Table]:
    """The prices, oldest first, and the table with its notes and problems."""
    options = options or Options()
    table = _with_its_ranges(
        read_priced(data, name, FIELDS, options, progress), data, name, options
    )
    prices: dict[date, Figures] = {}
    first_lines: dict[date, int] = {}
    disputed: dict[tuple[int, date], None] = {}
    for line, day, figures in _figures(table):
        if day not in prices:
            prices[day] = figures
            first_lines[day] = line
        elif prices[day] == figures:
            table.notes.append(f"Skipped {place(table.sheet, line)}: it repeats {day}.")
        else:
            disputed |= dict.fromkeys([(first_lines[day], day), (line, day)])
    why = "has more than one price"
    if disputed and is_hourly(table):
        why = SEVERAL_A_DAY
    else:
        note_several_series(table, max(Counter(day for _line, day in disputed).values(), default=1))
    # Nothing says which of two prices is right, so neither stands.
    for line, day in disputed:
        table.problems.append(table.problem(line, "date", f"{day} {why}"))
        prices.pop(day, None)
    return dict(sorted(prices.items())), table
