"""The old Excel format, as sheets."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from portal.errors import Refusal
from portal.intake import limits
from portal.intake.cells import Cell, Line, Sheet
from portal.intake.model import place
from portal.intake.values.excel import ERROR, fill_merged, stored_number
from portal.languages import _


def xls_sheets(data: bytes) -> list[Sheet]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise Refusal(_("The workbook has a password. Save a copy without one."))
    limits.check_bytes(len(data), limits.XLS_BYTES)
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except Exception as error:  # xlrd raises whatever a damaged file leads it into
        raise _damaged() from error
    if book.nsheets > limits.SHEETS:
        raise limits.too_many_sheets()
    return [_sheet(book, index) for index in range(book.nsheets)]


def _sheet(book: Any, index: int) -> Sheet:
    sheet = Sheet(
        book.sheet_names()[index],
        lambda: _rows(book, index, sheet),
        # xlrd shows this in public only once the sheet has been loaded.
        hidden=bool(book._sheet_visibility[index]),
        from_1904=bool(book.datemode),
    )
    return sheet


def _rows(book: Any, index: int, sheet: Sheet) -> Iterator[Line]:
    try:
        source = book.sheet_by_index(index)
        formats = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
        struck = {s.xf_index for s in book.xf_list if book.font_list[s.font_index].struck_out}
        book.unload_sheet(index)
    except Exception as error:
        raise _damaged() from error
    merged: dict[int, list[tuple[int, int]]] = {}
    for top, bottom, left, _each in source.merged_cells:
        merged.setdefault(top + 1, []).append((left, bottom))
    running: dict[int, tuple[int, Cell]] = {}
    sheet.hidden_rows.update(row + 1 for row, info in source.rowinfo_map.items() if info.hidden)
    for line in range(1, source.nrows + 1):
        cells = source.row(line - 1)
        row = [_cell(cell, formats, sheet.from_1904) for cell in cells]
        if struck:
            for column, cell in enumerate(cells):
                if cell.xf_index in struck and row[column] != "":
                    sheet.strike(line, column)
        if any(isinstance(cell, str) and len(cell) > limits.CELL_LENGTH for cell in row):
            raise limits.cell_too_long(place(sheet.name, line))
        while row and row[-1] == "":
            row.pop()
        fill_merged(row, line, merged, running)
        yield line, row


def _cell(cell: Any, formats: list[str], from_1904: bool) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        shown = formats[cell.xf_index] if 0 <= cell.xf_index < len(formats) else ""
        # Asian Excel's own date formats have a number but no text.
        if not shown and cell.ctype == xlrd.XL_CELL_DATE:
            shown = "d"
        return stored_number(cell.value, shown, from_1904)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value) or ERROR
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    return str(cell.value)


def _damaged() -> Refusal:
    return Refusal(_("The file is damaged, has a password, or is not an Excel workbook."))
