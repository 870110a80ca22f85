"""Excel workbooks, as sheets.

openpyxl holds every style, shared text and row whole before a limit could be applied, and cannot
tell an empty cell from a formula that was never calculated. So the few parts needed are streamed.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from portal.intake import limits
from portal.intake.cells import Cell, Line, Sheet
from portal.intake.formats.xlsx_package import Package, damaged
from portal.intake.model import place
from portal.intake.values.excel import (
    BUILT_IN_FORMATS,
    UNCALCULATED,
    fill_merged,
    iso_moment,
    stored_number,
)

_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_ESCAPE = re.compile("_x(00[0-9A-F]{2})_")


def xlsx_sheets(package: Package) -> list[Sheet]:
    try:
        return _Workbook(package).sheets
    except KeyError:
        raise damaged() from None


class _Workbook:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.memory = limits.Memory()
        paths, kinds = package.linked("xl/_rels/workbook.xml.rels")
        listed = package.listed("xl/workbook.xml", "sheet", "workbookPr")
        self.from_1904 = any(found.get("date1904") in ("1", "true") for _, found in listed)
        sheets = [found for tag, found in listed if tag == "sheet"]
        if len(sheets) > limits.SHEETS:
            raise limits.too_many_sheets()
        if len({paths[found["id"]] for found in sheets}) < len(sheets):
            raise damaged()
        self.formats: dict[str, str] = {}
        self.struck: set[str] = set()
        if "styles" in kinds:
            self._styles(kinds["styles"])
        self.shared = self._shared(kinds["sharedStrings"]) if "sharedStrings" in kinds else []
        self.sheets = [self._sheet(found, paths[found["id"]]) for found in sheets]

    def _sheet(self, found: dict[str, str], path: str) -> Sheet:
        merged = self._survey(path)
        sheet = Sheet(
            found["name"],
            lambda: _SheetReader(self, sheet).rows(path, merged),
            hidden=found.get("state", "visible") != "visible",
            from_1904=self.from_1904,
        )
        return sheet

    def _survey(self, path: str) -> dict[int, list[tuple[int, int]]]:
        """A quick look for too many rows, and for merged cells, which are listed after them."""
        merges: set[tuple[bytes, bytes, bytes]] = set()
        rows = 0
        before = b""
        for chunk in self.package.chunks(path):
            rows += chunk.count(b"</row>")
            for letters, top, bottom in _MERGE.findall(before + chunk):
                if top != bottom:
                    merges.add((letters, top, bottom))
            before = chunk[-50:]
            if rows > limits.ROWS:
                raise limits.too_many_rows()
            if len(merges) > limits.MERGES:
                raise limits.too_many_merges()
        merged: dict[int, list[tuple[int, int]]] = {}
        for letters, top, bottom in merges:
            merged.setdefault(int(top), []).append((_column_index(letters.decode()), int(bottom)))
        return merged

    def _styles(self, path: str) -> None:
        """The number format of each cell style, and which styles strike their text through."""
        listed = self.package.listed(path, "numFmt", "font", "strike", "cellXfs", "xf", "dxfs")
        codes = dict(BUILT_IN_FORMATS)
        in_cell_styles = False
        font = -1
        struck_fonts = set()
        for tag, found in listed:
            if tag == "dxfs":
                break
            if tag == "numFmt":
                codes[found["numFmtId"]] = found["formatCode"][:255]
            elif tag == "font":
                font += 1
            elif tag == "strike":
                if found.get("val") not in ("0", "false"):
                    struck_fonts.add(str(font))
            elif tag == "cellXfs":
                in_cell_styles = True
            elif in_cell_styles:
                style = str(len(self.formats))
                self.formats[style] = codes.get(found.get("numFmtId", ""), "")
                if found.get("fontId") in struck_fonts:
                    self.struck.add(style)

    def _shared(self, path: str) -> list[str]:
        shared: list[str] = []
        text = _Text()

        def end(tag: str) -> None:
            text.end(tag)
            if tag == "si":
                shared.append(self.memory.kept(text.take()))

        for _each in self.package.parse(path, text.start, end, text.add):
            pass
        return shared


class _Text:
    """Gathers a cell's text from its runs, without the phonetic guides of Japanese."""

    def __init__(self) -> None:
        self.text = ""
        self.open = False
        self.phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "rPh":
            self.phonetic = True
        self.open = tag in ("t", "v") and not self.phonetic

    def end(self, tag: str) -> None:
        self.open = False
        if tag == "rPh":
            self.phonetic = False

    def add(self, text: str) -> None:
        # One character past the limit is enough for the cell to be refused, with its row.
        if self.open and len(self.text) <= limits.CELL_LENGTH:
            self.text = (self.text + text)[: limits.CELL_LENGTH + 1]

    def take(self) -> str:
        text = self.text
        self.text = ""
        if "_x" in text and len(text) <= limits.CELL_LENGTH:
            return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
        return text


class _SheetReader:
    def __init__(self, book: _Workbook, sheet: Sheet) -> None:
        self.book = book
        self.sheet = sheet
        self.text = _Text()
        self.ready: list[Line] = []
        self.row: list[Cell] = []
        self.cell: dict[str, str] = {}
        self.line = 0
        self.column = -1
        self.formula = False

    def rows(self, path: str, merged: dict[int, list[tuple[int, int]]]) -> Iterator[Line]:
        running: dict[int, tuple[int, Cell]] = {}
        for _each in self.book.package.parse(path, self.start, self.end, self.text.add):
            for line, row in self.ready:
                if merged:
                    fill_merged(row, line, merged, running)
                yield line, row
            self.ready.clear()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self.cell = attributes
            self.formula = False
            letters = attributes.get("r", "").rstrip("0123456789")
            self.column = _column_index(letters) if letters else self.column + 1
            if self.column >= 16_384:  # more than Excel has
                raise limits.too_many_columns(place(self.sheet.name, self.line))
        elif tag == "row":
            self.line = int(attributes.get("r", self.line + 1))
            self.row = []
            self.column = -1
            if self.line > limits.ROWS:
                raise limits.too_many_rows()
            if attributes.get("hidden") in ("1", "true"):
                self.sheet.hidden_rows.add(self.line)
        elif tag == "f":
            self.formula = True
        else:
            self.text.start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "c":
            if (cell := self.value(self.text.take())) != "":
                if self.column >= limits.COLUMNS:
                    raise limits.too_many_columns(place(self.sheet.name, self.line))
                self.row.extend([""] * (self.column + 1 - len(self.row)))
                self.row[self.column] = cell
                if self.cell.get("s") in self.book.struck:
                    self.sheet.strike(self.line, self.column)
        elif tag == "row":
            if self.row:
                self.ready.append((self.line, self.row))
        else:
            self.text.end(tag)

    def value(self, text: str) -> Cell:
        kind = self.cell.get("t", "n")
        if not text:
            never_calculated = self.formula and kind != "str"
            return UNCALCULATED if never_calculated else ""
        if kind == "n":
            style = self.book.formats.get(self.cell.get("s", "0"), "")
            return _number(text, style, self.sheet.from_1904)
        if kind == "b":
            return "TRUE" if text == "1" else "FALSE"
        if kind == "d":
            return iso_moment(text)
        text = self.book.shared[int(text)] if kind == "s" else self.book.memory.kept(text)
        if len(text) > limits.CELL_LENGTH:
            raise limits.cell_too_long(place(self.sheet.name, self.line))
        return text


@lru_cache(maxsize=4096)
def _number(text: str, number_format: str, from_1904: bool) -> Cell:
    return stored_number(float(text), number_format, from_1904)


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise damaged()
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
