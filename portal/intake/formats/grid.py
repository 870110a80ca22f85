"""Sheets that are kept whole, for formats that have all their sheets in one stream."""

import sys
from collections.abc import Iterator

from portal.intake import limits
from portal.intake.cells import Cell, Line, Sheet, Stored
from portal.intake.model import place
from portal.intake.values.excel import fill_merged

_PER_ROW, _PER_PLACE, _PER_FIGURE = 200, 9, 120  # bytes


class Grid:
    """One sheet, filled a cell at a time. Nothing is spent on a size that a file only claims."""

    def __init__(self, name: str, memory: limits.Memory) -> None:
        self.sheet = Sheet(name, self._every_row)
        self.line = 1
        self.column = 0
        self._memory = memory
        self._rows: list[Line] = []
        self._row: list[Cell] = []
        self._merged: dict[int, list[tuple[int, int]]] = {}

    def _every_row(self) -> Iterator[Line]:
        running: dict[int, tuple[int, Cell]] = {}
        for line, kept in self._rows:
            row = list(kept)  # the reader pads it
            if self._merged:
                fill_merged(row, line, self._merged, running)
            yield line, row

    def add(self, cell: Cell, times: int = 1, rows: int = 1, struck: bool = False) -> None:
        """The next cell, `times` over. With `rows`, it is merged down that many."""
        first, self.column = self.column, self.column + times
        if cell == "":
            return
        if self.column > limits.COLUMNS:
            raise limits.too_many_columns(place(self.sheet.name, self.line))
        if isinstance(cell, str) and len(cell) > limits.CELL_LENGTH:
            raise limits.cell_too_long(place(self.sheet.name, self.line))
        self._memory.spend(sys.getsizeof(cell) + (_PER_FIGURE if isinstance(cell, Stored) else 0))
        self._row += [""] * (self.column - len(self._row))
        self._row[first : self.column] = [cell] * times
        if rows > 1:
            self._memory.spend(_PER_ROW)
            self._merged.setdefault(self.line, []).append((first, self.line + rows - 1))
        if struck:
            self._memory.spend(_PER_ROW)
            for column in range(first, self.column):
                self.sheet.strike(self.line, column)

    def end_row(self, times: int = 1, hidden: bool = False) -> None:
        if self._row:
            if self.line + times - 1 > limits.ROWS:
                raise limits.too_many_rows()
            self._memory.spend(times * _PER_ROW + _PER_PLACE * len(self._row))
            lines = range(self.line, self.line + times)
            self._rows += [(line, self._row) for line in lines]
            if hidden:
                self.sheet.hidden_rows.update(lines)
            if columns := self.sheet.struck.get(self.line):
                self.sheet.struck.update(dict.fromkeys(lines, columns))
        self.line += times
        self.column = 0
        self._row = []


class Book:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.memory = limits.Memory()

    def new_grid(self, name: str) -> Grid:
        if len(self.sheets) == limits.SHEETS:
            raise limits.too_many_sheets()
        grid = Grid(name[:200] or f"Sheet {len(self.sheets) + 1}", self.memory)
        self.sheets.append(grid.sheet)
        return grid


def count(text: str | None, least: int = 1) -> int:
    """An attribute such as a span. One that is no number counts as if it were not there."""
    digits = (text or "").strip()
    return max(least, int(digits[:9])) if digits.isascii() and digits.isdigit() else least


def capped(text: str, more: str) -> str:
    """One character past the limit is enough for a cell to be refused, with its row."""
    return text if len(text) > limits.CELL_LENGTH else (text + more)[: limits.CELL_LENGTH + 1]


def unprefixed(attributes: dict[str, str]) -> dict[str, str]:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}
