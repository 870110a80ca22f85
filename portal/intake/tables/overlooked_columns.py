"""Columns that hold an optional field under a header that does not say so.

Left unread, dates headed “Booked” would put a year's deals into one week.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import islice

from portal import words
from portal.intake.cells import Cell, quote, text_of
from portal.intake.model import Field
from portal.intake.questions import OverlookedColumns
from portal.intake.tables.locate import Located
from portal.intake.values.dates import read_dates
from portal.intake.values.units import price_unit_in, read_unit
from portal.languages import _, joined
from portal.languages.terms import spaced_term

_ROWS = 10_000
_CELLS = 500_000


def ask_about_columns(located: Located, fields: Sequence[Field], given: Mapping[str, str]) -> None:
    """One question for all, since its answer speaks for every field."""
    match = located.match
    found = _overlooked(located, fields, given)
    likely = {name: headers[0] for name, headers in found.items() if len(headers) == 1}
    if match.unmatched:
        question = match.question(given)
        question.matches |= likely
        raise question
    if found:
        message = joined(
            " ",
            (
                _(
                    "Column %(columns)s seems to hold the %(field)s.",
                    columns=words.any_of(map(quote, headers)),
                    field=spaced_term(name),
                )
                for name, headers in found.items()
            ),
        )
        raise OverlookedColumns(message, match.headers, found, match.names | likely)


def _overlooked(
    located: Located, fields: Sequence[Field], given: Mapping[str, str]
) -> dict[str, list[str]]:
    settled = {*located.match.columns, *located.match.unmatched, *given}
    tests = {
        wanted.name: wanted.looks_like
        for wanted in fields
        if wanted.looks_like and wanted.name not in settled
    }
    if not tests:
        return {}
    spare = _spare_columns(located)
    found = {}
    for name, looks_like in tests.items():
        if headers := [header for header, texts in spare.items() if looks_like(header, texts)]:
            found[name] = headers
            spare = {header: texts for header, texts in spare.items() if header not in headers}
    return found


def _spare_columns(located: Located) -> dict[str, set[str]]:
    """The distinct texts near the top of each column that no field has taken."""
    match = located.match
    cells: dict[int, set[str]] = {
        index: set() for index in range(len(match.headers)) if index not in match.columns.values()
    }
    if not cells:
        return {}
    below = (row for line, row in located.sheet.rows() if line > located.line)
    for row in islice(below, min(_ROWS, _CELLS // len(cells))):
        for index, seen in cells.items():
            if index < len(row):
                seen.add(text_of(row[index])[:80])
    return {match.headers[index]: seen - {""} for index, seen in cells.items()}


def _at_least_half(count: int, texts: Collection[Cell]) -> bool:
    return count > 0 and count * 2 >= len(texts)


def holds_dates(header: str, texts: Collection[str]) -> bool:
    # An order number would pass for one of Excel's serial numbers.
    spelled = [text for text in texts if not re.fullmatch(r"\d{5}([.,]\d+)?", text)]
    return _at_least_half(sum(map(read_dates(spelled, False, False).reads, spelled)), texts)


def holds_currencies(header: str, texts: Collection[str]) -> bool:
    units = map(read_unit, texts)
    currencies = [unit for unit in units if unit.currencies and not (unit.measure or unit.other)]
    return _at_least_half(len(currencies), texts)


def holds_units(header: str, texts: Collection[str]) -> bool:
    units = map(read_unit, texts)
    measures = [unit for unit in units if unit.measure not in (None, "%") and not unit.other]
    figures = sum(text[0].isdigit() for text in texts)  # such as those below a row of units
    return _at_least_half(len(measures), texts) and len(measures) > figures


def holds_price_units(header: str, texts: Collection[str]) -> bool:
    return bool(re.search("pri[cx]|rate|basis", header.lower())) and holds_units(header, texts)


def names_price_units(header: str, texts: Collection[str]) -> bool:
    """In a history, a series' name may state its unit."""
    named = sum(bool(unit and unit.currencies) for unit in map(price_unit_in, texts))
    return holds_price_units(header, texts) or named > sum(text[0].isdigit() for text in texts)
