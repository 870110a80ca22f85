"""Excel 2003's XML, which ERP systems still save as .xls, as sheets."""

from collections import deque
from datetime import date

from portal.intake.cells import Cell, Moment, Sheet
from portal.intake.formats.grid import Book, Grid, capped, count, unprefixed
from portal.intake.formats.xlsx_package import in_chunks, parse_xml
from portal.intake.values.excel import ERROR, UNCALCULATED, iso_moment, stored_number

# Others that have a name, such as “Standard”, are plain numbers.
_NAMED_FORMATS = {
    "Percent": "0%",
    "Euro Currency": "€0",
    **dict.fromkeys(("General Date", "Long Date", "Medium Date", "Short Date"), "d"),
    **dict.fromkeys(("Long Time", "Medium Time", "Short Time"), "h"),
    **dict.fromkeys(("General Number", "Currency", "Fixed", "Standard", "Scientific"), ""),
}
_DAY_OF_A_TIME = date(1899, 12, 31)


def excel_xml_sheets(utf8: bytes) -> list[Sheet]:
    reader = _Reader()
    chunks = in_chunks(utf8.removeprefix(b"\xef\xbb\xbf").lstrip())
    deque(parse_xml(chunks, reader.start, reader.end, reader.add_text, "utf-8"), maxlen=0)
    return reader.book.sheets


def _value(kind: str, text: str, number_format: str) -> Cell:
    try:
        if kind == "Number" and text.strip():
            return stored_number(float(text), number_format, False)
        if kind == "DateTime" and text.strip():
            moment = iso_moment(text.strip())
            return Moment(None, moment.clock) if moment.day == _DAY_OF_A_TIME else moment
    except ValueError:
        return text  # some programs call anything a number; it is then judged as text is
    if kind == "Boolean":
        return "TRUE" if text == "1" else "FALSE"
    return ERROR if kind == "Error" and text != "#N/A" else text


class _Reader:
    def __init__(self) -> None:
        self.book = Book()
        self.grid: Grid | None = None
        self.style = ""
        self.formats: dict[str, str] = {}
        self.struck: set[str] = set()
        self.row: dict[str, str] = {}
        self.cell: dict[str, str] = {}
        self.kind: str | None = None  # of the cell's data
        self.text = ""
        self.reading = self.in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        found = unprefixed(attributes)
        kept = self.book.memory.kept
        if tag == "Comment":
            self.in_comment = True
        elif tag in ("Data", "Visible") and not self.in_comment:
            self.kind, self.text, self.reading = found.get("Type", ""), "", True
        elif tag == "Cell" and self.grid:
            self.cell, self.kind = found, None
            self.grid.column = count(found.get("Index"), self.grid.column + 1) - 1
        elif tag == "Row" and self.grid:
            self.row = found
            self.grid.line = count(found.get("Index"), self.grid.line)
        elif tag == "Worksheet":
            self.grid = self.book.new_grid(found.get("Name", ""))
        elif tag == "Style":
            self.style = found.get("ID", "")[:200]
        elif tag == "NumberFormat":
            written = found.get("Format", "")[:255]
            self.formats[kept(self.style)] = kept(_NAMED_FORMATS.get(written, written))
        elif tag == "Font" and found.get("StrikeThrough") == "1" and self.grid is None:
            self.struck.add(kept(self.style))

    def add_text(self, text: str) -> None:
        if self.reading:
            self.text = capped(self.text, text)

    def end(self, tag: str) -> None:
        if tag == "Comment":
            self.in_comment = False
        elif tag in ("Data", "Visible"):
            self.reading = False
            if tag == "Visible" and self.grid:
                self.grid.sheet.hidden = "Hidden" in self.text
        elif tag == "Cell" and self.grid:
            self._add_cell(self.grid)
        elif tag == "Row" and self.grid:
            self.grid.end_row(hidden=self.row.get("Hidden") == "1")
            self.grid.line += count(self.row.get("Span"), 0)

    def _add_cell(self, grid: Grid) -> None:
        style = self.cell.get("StyleID") or self.row.get("StyleID", "")
        if self.kind is None:
            cell: Cell = UNCALCULATED if "Formula" in self.cell else ""
        else:
            cell = _value(self.kind, self.text, self.formats.get(style, ""))
        grid.add(cell, rows=count(self.cell.get("MergeDown"), 0) + 1, struck=style in self.struck)
        grid.column += count(self.cell.get("MergeAcross"), 0)
