"""Keeping users' text as text in files that a spreadsheet will open."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import chain, islice

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
_MAY_START_A_FORMULA = re.compile(f"\0 *[{re.escape(''.join(_FORMULA_STARTS))}]")
_ROWS_AT_A_TIME = 500


def csv_text(text: str) -> str:
    """A CSV has no cell types, so what could start a formula gets a leading apostrophe."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return csv_text(value)
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value.isoformat() if isinstance(value, datetime) else value


def _csv_column(values: Sequence[object]) -> Iterable[object]:
    """As `_csv_cell` for each. Most columns need nothing done, which one search can show."""
    kinds = set(map(type, values))
    if kinds == {int}:
        return values
    if kinds == {str} and not _MAY_START_A_FORMULA.search("\0".join(["", *map(str, values)])):
        return values
    return map(_csv_cell, values)


def csv_pieces(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """A CSV file, some rows at a time. Pass numbers and dates as such: only text is guarded."""
    text = io.StringIO()
    writer = csv.writer(text)
    rest = chain([header], rows)
    while batch := list(islice(rest, _ROWS_AT_A_TIME)):
        if len(set(map(len, batch))) == 1 and batch[0]:
            writer.writerows(zip(*map(_csv_column, zip(*batch, strict=True)), strict=True))
        else:
            writer.writerows(map(_csv_cell, row) for row in batch)
        yield text.getvalue()
        text.seek(0)
        text.truncate()


def xml_text(text: str) -> str:
    """Replace the characters that would make a workbook unreadable."""
    return _NOT_XML.sub("\ufffd", text)
