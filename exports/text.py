"""Keeping users' text as text in files that a spreadsheet will open."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import chain, islice
from typing import Any

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
_MAY_START_A_FORMULA = re.compile(f"\0 *[{re.escape(''.join(_FORMULA_STARTS))}]")
_ROWS_AT_A_TIME = 500


def csv_text(text: str) -> str:
    """A CSV has no cell types, so what could start a formula gets a leading apostrophe."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\n" in text or "\r" in text


def _csv_cell(value: object) -> str:
    if isinstance(value, str):
        text = csv_text(value)
    elif isinstance(value, Decimal):
        text = f"{value:f}"
    elif isinstance(value, datetime):
        text = value.isoformat()
    else:
        text = "" if value is None else str(value)
    return '"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text


def _csv_column(values: Sequence[Any]) -> Iterable[str]:
    """As `_csv_cell` for each. Most columns need nothing done, or repeat a few texts."""
    kinds = set(map(type, values))
    if kinds == {int}:
        return map(str, values)
    if kinds == {datetime}:
        return map(datetime.isoformat, values)
    if kinds != {str}:
        return map(_csv_cell, values)
    together = "\0" + "\0".join(values)
    if not (_needs_quotes(together) or _MAY_START_A_FORMULA.search(together)):
        return values
    spelled = {text: _csv_cell(text) for text in set(values)}
    return map(spelled.__getitem__, values)


def _csv_lines(rows: Sequence[Sequence[object]]) -> Iterable[str]:
    if len(set(map(len, rows))) == 1 and len(rows[0]) > 1:
        return map(",".join, zip(*map(_csv_column, zip(*rows, strict=True)), strict=True))
    # An empty line would be read as a row with no cell.
    return (",".join(map(_csv_cell, row)) or ('""' if row else "") for row in rows)


def csv_pieces(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """A CSV file, some rows at a time. Pass numbers and dates as such: only text is guarded.

    It is what the `csv` module would write, which looks at each letter and so is slow for a log.
    """
    rest = chain([header], rows)
    while batch := list(islice(rest, _ROWS_AT_A_TIME)):
        yield "\r\n".join(_csv_lines(batch)) + "\r\n"


def xml_text(text: str) -> str:
    """Replace the characters that would make a workbook unreadable."""
    return _NOT_XML.sub("\ufffd", text)
