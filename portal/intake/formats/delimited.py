"""CSV and its relatives, as sheets."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain

from portal.errors import Refusal
from portal.intake import limits
from portal.intake.cells import Line, Sheet
from portal.intake.model import place
from portal.languages import _

_BLOCK = 65536
_DECLARED = re.compile(rb'(?:\xef\xbb\xbf)?"?sep=([,;\t|])"?[,;\t]*[\r\n]', re.IGNORECASE)
_LOOSE_QUOTES = re.compile(r'("[^"]*(?:""[^"]*)*")[ \xa0]+(?=[,;\t|\r\n]|$)|"[^"]*(?:""[^"]*)*"')


def text_sheets(utf8: bytes) -> list[Sheet]:
    """The text as each plausible delimiter splits it. The headers will show which is right."""
    # csv.Sniffer gives up on a table with a title above it.
    _check_lines(utf8)
    if declared := _DECLARED.match(utf8):
        return [_sheet(utf8, declared[1].decode())]
    start = utf8[:_BLOCK]
    present = [delimiter for delimiter in "\t;,|" if delimiter.encode() in start]
    return [_sheet(utf8, delimiter) for delimiter in present or ","]


def _check_lines(utf8: bytes) -> None:
    if max(utf8.count(b"\n"), utf8.count(b"\r")) > limits.ROWS:
        raise limits.too_many_rows()
    for start in range(0, len(utf8) - limits.LINE_BYTES + 1, limits.LINE_BYTES // 2):
        end = start + limits.LINE_BYTES
        if utf8.find(b"\n", start, end) < 0 and utf8.find(b"\r", start, end) < 0:
            raise _line_too_long(utf8.count(b"\n", 0, start) + 1)


def _line_too_long(line: int) -> Refusal:
    return limits.TooLarge(
        _(
            "The row at line %(line)s is longer than the limit of %(line_bytes)s MB: it has too "
            "many columns or too long a cell.",
            line=line,
            line_bytes=limits.LINE_BYTES // limits.MB,
        )
    )


def _sheet(utf8: bytes, delimiter: str) -> Sheet:
    sheet = Sheet(None, lambda: _rows(utf8, delimiter, sheet.faults), delimiter=delimiter)
    return sheet


def _rows(utf8: bytes, delimiter: str, faults: dict[int, str]) -> Iterator[Line]:
    done = 0  # lines that have become rows
    long_lines = False

    def blocks() -> Iterator[list[str]]:
        nonlocal long_lines
        stream = io.TextIOWrapper(io.BytesIO(utf8), "utf-8-sig", newline="")
        done_before = -1
        waiting = 0  # bytes read since the last whole row
        while block := stream.readlines(_BLOCK):
            # Quoted line breaks let one row run through the whole file.
            waiting = waiting + _BLOCK if done == done_before else 0
            if waiting > limits.LINE_BYTES:
                raise _line_too_long(done + 1)
            done_before = done
            long_lines = max(map(len, block)) > limits.CELL_LENGTH
            block[-1] = block[-1].rstrip("\x1a")
            if '" ' in (text := "".join(block)) or '"\xa0' in text:
                block = [_LOOSE_QUOTES.sub(lambda m: m[1] or m[0], line) for line in block]
            yield block

    reader = csv.reader(
        chain.from_iterable(blocks()), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    while True:
        try:
            for row in reader:
                line = done + 1
                done = reader.line_num
                if len(row) > limits.COLUMNS:
                    raise limits.too_many_columns(place(None, line))
                if (long_lines or done > line) and row and max(map(len, row)) > limits.CELL_LENGTH:
                    raise limits.cell_too_long(place(None, line))
                if done > line and _swallows_a_row(row, delimiter):
                    raise _open_quote(line)
                yield line, row  # type: ignore[misc]  # str is one kind of Cell
            return
        except csv.Error as error:
            line = done + 1
            done = reader.line_num
            if done > line or "end of data" in str(error):
                raise _open_quote(line) from None
            if "field limit" in str(error):
                raise limits.cell_too_long(place(None, line)) from None
            faults[line] = _("has text after a closing quotation mark")


def _swallows_a_row(row: list[str], delimiter: str) -> bool:
    """Two stray quotation marks, such as ditto marks, make one cell of the rows between them."""
    per_row = max(len(row) - 1, 1)
    for cell in row:
        breaks = len(f"{cell}.".splitlines()) - 1
        holds_rows = breaks > 0 and cell.count(delimiter) >= per_row * breaks
        if holds_rows and re.search(rf"[{delimiter}]\d", cell):
            return True
    return False


def _open_quote(line: int) -> Refusal:
    return Refusal(
        _("A quotation mark opens a cell at line %(line)s and is not closed there.", line=line)
    )
