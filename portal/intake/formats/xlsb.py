"""Excel's binary workbooks, as sheets.

pyxlsb cannot tell a date from a number, and calamine makes a full grid between a sheet's furthest
cells before any limit could apply. So the few kinds of record that are needed are streamed.
"""

import struct
from collections.abc import Iterator
from functools import cache, lru_cache, partial

from portal.intake import limits
from portal.intake.cells import Cell, Line, Sheet
from portal.intake.formats.xlsx_package import Package, damaged
from portal.intake.model import place
from portal.intake.values.excel import BUILT_IN_FORMATS, ERROR, fill_merged, stored_number
from portal.languages import _

# The kinds of record, numbered as in Microsoft's [MS-XLSB].
_ROW, _SHARED_TEXT, _FONT, _FORMAT, _STYLE = 0, 19, 43, 44, 47
_END_OF_CELLS, _PROPERTIES, _SHEET, _MERGE = 146, 153, 156, 176
_CELL_STYLES, _END_OF_CELL_STYLES = 617, 618
_PACKED, _ERROR, _SWITCH, _REAL, _TEXT, _SHARED, _RICH = 2, 3, 4, 5, 6, 7, 62
_RESULTS = {8: _TEXT, 9: _REAL, 10: _SWITCH, 11: _ERROR}  # of formulas
_NEXT_COLUMN = range(12, 19)  # as 1 to 7, but without the column's number
_NOT_AVAILABLE = 0x2A
_MOST_RECORDS = 12_000_000
_DAMAGE = (struct.error, LookupError, UnicodeError)


def _head(data: bytes, at: int, most: int) -> tuple[int, int]:
    """A number of seven bits to the byte, and the place after it."""
    number = 0
    for shift in range(0, 7 * most, 7):
        number |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return number, at


def _records(package: Package, path: str) -> Iterator[tuple[int, bytes]]:
    data = b""
    count = 0
    for chunk in package.chunks(path):
        data += chunk
        at = 0
        while True:
            try:
                kind, start = _head(data, at, 2)
                size, start = _head(data, start, 4)
            except IndexError:
                break
            if size > limits.MB:
                raise damaged()
            if start + size > len(data):
                break
            at = start + size
            count += 1
            yield kind, data[start:at]
        data = data[at:]
        if count > _MOST_RECORDS:
            raise limits.TooLarge(_("The workbook has too many cells. Save the sheet as CSV."))
    if data:
        raise damaged()


def _text(record: bytes, at: int) -> tuple[str, int]:
    (length,) = struct.unpack_from("<I", record, at)
    end = at + 4 + (0 if length == 0xFFFFFFFF else 2 * length)
    if end > len(record):
        raise damaged()
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


def _unpacked(record: bytes, at: int) -> float:
    """Two bits say whether it is a whole number or a double's top half, and in hundredths."""
    (bits,) = struct.unpack_from("<i", record, at)
    if bits & 2:
        number = float(bits >> 2)
    else:
        (number,) = struct.unpack("<d", struct.pack("<Ii", 0, bits & ~3))
    return number / 100 if bits & 1 else number


_number = lru_cache(maxsize=4096)(stored_number)


def xlsb_sheets(package: Package) -> list[Sheet]:
    try:
        return _Workbook(package).sheets
    except _DAMAGE:
        raise damaged() from None


class _Workbook:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.memory = limits.Memory()
        self.from_1904 = False
        self.sheets: list[Sheet] = []
        self.formats: list[str] = []
        self.struck: set[int] = set()
        self.merges = cache(self._merges)
        paths, kinds = package.linked("xl/_rels/workbook.bin.rels")
        for kind, record in _records(package, "xl/workbook.bin"):
            if kind == _PROPERTIES:
                self.from_1904 = bool(record[0] & 1)
            elif kind == _SHEET:
                self._add_sheet(record, paths)
        if "styles" in kinds:
            self._styles(kinds["styles"])
        shared = _records(package, kinds["sharedStrings"]) if "sharedStrings" in kinds else ()
        self.shared = [
            self.memory.kept(_text(r, 1)[0]) for kind, r in shared if kind == _SHARED_TEXT
        ]

    def _add_sheet(self, record: bytes, paths: dict[str, str]) -> None:
        if len(self.sheets) == limits.SHEETS:
            raise limits.too_many_sheets()
        link, end = _text(record, 8)
        path = paths.pop(link, "")
        if "worksheets/" in path:  # and no chart or macro
            sheet = Sheet(
                _text(record, end)[0], partial(iter, ()), record[0] != 0, None, self.from_1904
            )
            sheet.rows = partial(self._rows, sheet, path)
            self.sheets.append(sheet)

    def _styles(self, path: str) -> None:
        codes = dict(BUILT_IN_FORMATS)
        struck_fonts: list[bool] = []
        in_cell_styles = False
        for kind, record in _records(self.package, path):
            if kind == _FORMAT:
                codes[str(struct.unpack_from("<H", record)[0])] = _text(record, 2)[0][:255]
            elif kind == _FONT:
                struck_fonts.append(bool(record[2] & 8))
            elif kind in (_CELL_STYLES, _END_OF_CELL_STYLES):
                in_cell_styles = kind == _CELL_STYLES
            elif kind == _STYLE and in_cell_styles:
                code, font = struct.unpack_from("<HH", record, 2)
                if struck_fonts[font : font + 1] == [True]:
                    self.struck.add(len(self.formats))
                self.formats.append(codes.get(str(code), ""))
            if len(self.formats) + len(struck_fonts) > limits.STYLES:
                raise limits.too_many_styles()

    def _merges(self, path: str) -> dict[int, list[tuple[int, int]]]:
        """They are listed after the cells."""
        merged: dict[int, list[tuple[int, int]]] = {}
        count = 0
        whole = False
        for kind, record in _records(self.package, path):
            whole |= kind == _END_OF_CELLS
            if kind == _MERGE:
                top, bottom, left = struct.unpack_from("<III", record)
                merged.setdefault(top + 1, []).append((left, bottom + 1))
                if (count := count + 1) > limits.MERGES:
                    raise limits.too_many_merges()
        if not whole:
            raise damaged()
        return merged

    def _rows(self, sheet: Sheet, path: str) -> Iterator[Line]:
        running: dict[int, tuple[int, Cell]] = {}
        try:
            merged = self.merges(path)
            for line, row in self._filled_rows(sheet, path):
                if merged:
                    fill_merged(row, line, merged, running)
                yield line, row
        except _DAMAGE:
            raise damaged() from None

    def _filled_rows(self, sheet: Sheet, path: str) -> Iterator[Line]:
        row: list[Cell] = []
        line, column = 0, -1
        for kind, record in _records(self.package, path):
            if kind in (_ROW, _END_OF_CELLS):
                if row:
                    yield line, row
                if kind == _END_OF_CELLS:
                    return
                before, line = line, struct.unpack_from("<I", record)[0] + 1
                if line > limits.ROWS or line <= before:
                    raise limits.too_many_rows() if line > limits.ROWS else damaged()
                if record[11] & 0x10:
                    sheet.hidden_rows.add(line)
                row, column = [], -1
            elif line and (kind < _SHARED_TEXT or kind == _RICH):
                if kind in _NEXT_COLUMN:
                    kind, column, at = kind - 11, column + 1, 0
                else:
                    (column,), at = struct.unpack_from("<I", record), 4
                style = struct.unpack_from("<I", record, at)[0] & 0xFFFFFF
                cell = self._value(_RESULTS.get(kind, kind), record, at + 4, style)
                if cell != "":
                    self._put(sheet, line, row, column, cell)
                    if style in self.struck:
                        sheet.strike(line, column)

    def _put(self, sheet: Sheet, line: int, row: list[Cell], column: int, cell: Cell) -> None:
        if column >= limits.COLUMNS:
            raise limits.too_many_columns(place(sheet.name, line))
        if isinstance(cell, str) and len(cell) > limits.CELL_LENGTH:
            raise limits.cell_too_long(place(sheet.name, line))
        row.extend([""] * (column + 1 - len(row)))
        row[column] = cell

    def _value(self, kind: int, record: bytes, at: int, style: int) -> Cell:
        if kind in (_PACKED, _REAL):
            number = (
                _unpacked(record, at)
                if kind == _PACKED
                else struct.unpack_from("<d", record, at)[0]
            )
            shown = self.formats[style] if style < len(self.formats) else ""
            return _number(number, shown, self.from_1904)
        if kind == _SHARED:
            return str(self.shared[struct.unpack_from("<I", record, at)[0]])
        if kind in (_TEXT, _RICH):
            return self.memory.kept(_text(record, at + (kind == _RICH))[0])
        if kind == _ERROR:
            return "#N/A" if record[at] == _NOT_AVAILABLE else ERROR
        if kind == _SWITCH:
            return "TRUE" if record[at] else "FALSE"
        return ""
