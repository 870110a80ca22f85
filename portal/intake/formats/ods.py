"""OpenDocument spreadsheets, as sheets.

odfpy builds the whole document, and calamine a full grid between its furthest cells, before any
limit could apply. So the XML is streamed.
"""

import re
from collections import deque
from collections.abc import Iterable
from datetime import time

from portal.errors import Refusal
from portal.intake.cells import Cell, Moment, Sheet, Stored
from portal.intake.formats.grid import Book, Grid, capped, count, unprefixed
from portal.intake.formats.xlsx_package import Package, damaged, parse_xml
from portal.intake.values.excel import ERROR, UNCALCULATED, iso_moment, stored_number
from portal.intake.values.units import read_unit
from portal.languages import _

_CELLS = ("table-cell", "covered-table-cell")
_NOT_CONTENT = ("annotation", "frame", "shapes", "custom-shape", "tracked-changes", "dde-links")
_DURATION = re.compile(r"PT(\d\d?)H(\d\d?)M(\d\d?)(?:\.\d+)?S")


def ods_sheets(package: Package) -> list[Sheet]:
    manifest = "meta-inf/manifest.xml"
    if manifest in package.parts and package.listed(manifest, "encryption-data"):
        raise Refusal(_("The workbook has a password. Save a copy without one."))
    return open_document_sheets(package.chunks("content.xml"))


def open_document_sheets(chunks: Iterable[bytes], encoding: str | None = None) -> list[Sheet]:
    reader = _Reader()
    deque(parse_xml(chunks, reader.start, reader.end, reader.add_text, encoding), maxlen=0)
    if not reader.is_spreadsheet:
        raise Refusal(_("The file is a document, and no spreadsheet. Use .ods, .xlsx or CSV."))
    return reader.book.sheets


def _figure(found: dict[str, str], shown: str) -> Cell:
    kind = found["value-type"]
    cell = stored_number(float(found["value"]), "0%" if kind == "percentage" else "", False)
    if kind == "percentage" or not isinstance(cell, Stored):
        return cell
    # What its format shows beside the digits may be its unit.
    unit = read_unit(re.sub(r"[\d.,'()+\-−]", " ", shown))
    known = (unit.currencies or unit.measure) and not unit.other
    digits = shown if shown.isdigit() and shown.lstrip("0") == cell.digits else cell.digits
    return Stored(digits, unit.text if known else found.get("currency", ""))


def _value(attributes: dict[str, str], shown: str) -> Cell:
    if attributes.get("calcext:value-type") == "error":
        return shown if shown == "#N/A" else ERROR
    found = unprefixed(attributes)
    match found.get("value-type"):
        case "float" | "percentage" | "currency":
            return _figure(found, shown)
        case "date":
            return iso_moment(found["date-value"])
        case "time":
            parts = _DURATION.fullmatch(found["time-value"])
            if parts and int(parts[1]) < 24:
                return Moment(None, time(int(parts[1]), int(parts[2]), int(parts[3])))
        case None if "formula" in found and not shown:
            return UNCALCULATED
    return shown or found.get("string-value", "")


class _Reader:
    def __init__(self) -> None:
        self.book = Book()
        self.is_spreadsheet = False
        self.grid: Grid | None = None
        self.style = ""
        self.struck: set[str] = set()
        self.hidden: set[str] = set()
        self.row: dict[str, str] = {}
        self.cell: dict[str, str] | None = None
        self.text = ""
        self.in_paragraph = False
        self.skipped = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.skipped or tag in _NOT_CONTENT:
            self.skipped += 1
        elif tag in _CELLS:
            self.cell, self.text = attributes, ""
        elif self.cell is not None:
            self.in_paragraph |= tag in ("p", "h")
            if self.text and tag in ("p", "s", "tab", "line-break"):
                self.text = capped(self.text, " " if tag in ("s", "tab") else "\n")
        elif tag == "table-row":
            self.row = unprefixed(attributes)
        else:
            self._structure(tag, unprefixed(attributes))

    def _structure(self, tag: str, found: dict[str, str]) -> None:
        if tag == "spreadsheet":
            self.is_spreadsheet = True
        elif tag == "table":
            self.grid = self.book.new_grid(found.get("name", ""))
            self.grid.sheet.hidden = found.get("style-name") in self.hidden
        elif tag == "style":
            self.style = found.get("name", "")[:200]
        elif tag == "table-properties" and found.get("display") == "false":
            self.hidden.add(self.book.memory.kept(self.style))
        elif tag == "text-properties" and found.get("text-line-through-style", "none") != "none":
            self.struck.add(self.book.memory.kept(self.style))

    def add_text(self, text: str) -> None:
        if self.in_paragraph and not self.skipped:
            self.text = capped(self.text, text)

    def end(self, tag: str) -> None:
        if self.skipped:
            self.skipped -= 1
        elif tag in ("p", "h"):
            self.in_paragraph = False
        elif tag in _CELLS:
            if self.grid is None or self.cell is None:
                raise damaged()
            found = unprefixed(self.cell)
            self.grid.add(
                _value(self.cell, self.text) if tag == "table-cell" else "",
                count(found.get("number-columns-repeated")),
                count(found.get("number-rows-spanned")),
                found.get("style-name") in self.struck,
            )
            self.cell = None
        elif tag == "table-row" and self.grid:
            hidden = self.row.get("visibility", "visible") != "visible"
            self.grid.end_row(count(self.row.get("number-rows-repeated")), hidden)
