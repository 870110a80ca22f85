"""Rows of a CSV file in which an unquoted comma, as in 1,050, has pushed cells along."""

import re
from collections.abc import Sequence

from portal.intake.cells import Cell, text_of
from portal.intake.model import Field
from portal.intake.tables.locate import Located
from portal.languages import _

_THOUSANDS = re.compile(r"\D?[1-9]\d?").fullmatch
_TOO_LONG = 4  # characters, to match that
_HUNDREDS = re.compile(r"\d{3}(?:\.\d+)?").fullmatch
_ANY_SPLIT = re.compile(r"(?:^|,)\D?\d+,\d+(?:\.\d+)?,").search


class ShiftedCells:
    """Is shown every row, and then says which of them are out of line."""

    def __init__(self, located: Located, fields: Sequence[Field]) -> None:
        columns = located.match.columns
        self.width = len(located.match.texts)
        self.delimiter = None if located.sheet.is_unfolded else located.sheet.delimiter
        self.commas = self.delimiter == ","
        self.numbers = {columns[field.name] for field in fields if field.kind == "number"}
        others = set(columns.values()) - self.numbers
        # Columns into which the number on their left could spill without being invalid there.
        self.watched = [
            index + 1
            for index in self.numbers
            if self.commas and index + 1 < self.width and index + 1 not in others
        ]
        self.faults: dict[int, str] = {}
        self.spills: dict[int, tuple[int, bool]] = {}
        self.numeric: set[int] = set()
        self.spare: dict[int, int] = {}
        self.longer = self.shorter = 0

    def even_out(self, lines: Sequence[int], rows: Sequence[list[Cell]]) -> None:
        """Note the rows that are longer or shorter than the headers, and pad the shorter."""
        if set(map(len, rows)) == {self.width}:
            return
        for line, row in zip(lines, rows, strict=True):
            if len(row) != self.width:
                self._uneven(line, row)

    def _uneven(self, line: int, row: list[Cell]) -> None:
        if len(row) < self.width:
            self.shorter += 1
            row += [""] * (self.width - len(row))
        elif self.delimiter:
            self.longer += 1
            if any(map(text_of, row[self.width :])):
                self.faults[line] = self._too_many(len(row))
            elif self.commas and _ANY_SPLIT(",".join(map(text_of, row))):
                self.spare[line] = len(row)

    def watch(self, lines: Sequence[int], rows: Sequence[list[str]]) -> None:
        for index in self.watched:
            if index in self.numeric and min([len(row[index - 1]) for row in rows]) >= _TOO_LONG:
                continue  # these rows can show nothing new
            for line, row in zip(lines, rows, strict=True):
                left = row[index - 1]
                if len(left) < _TOO_LONG and _THOUSANDS(left) and _HUNDREDS(row[index]):
                    if index not in self.numbers or row[index][0] == "0":
                        blatant = index in self.numbers or len(row) > self.width
                        self.spills[line] = index, blatant
                elif index not in self.numeric and row[index][:1].isdigit():
                    self.numeric.add(index)

    def found(self, rows: int) -> dict[int, str]:
        # Spare empty cells are harmless on every row. On just some, they have been pushed there.
        if self.longer < rows - self.shorter:
            self.faults |= {line: self._too_many(length) for line, length in self.spare.items()}
        for line, (index, blatant) in self.spills.items():
            spilt = index in self.numbers or index not in self.numeric
            if spilt and (blatant or len(self.spills) < rows):
                self.faults.setdefault(
                    line, _("seems to have a number split at its comma: quote it")
                )
        return self.faults

    def _too_many(self, length: int) -> str:
        cause = _("a tab") if self.delimiter == "\t" else f"“{self.delimiter}”"
        return _(
            "has %(cells)s cells under %(headers)s headers: a value with %(mark)s needs quotes",
            cells=length,
            headers=self.width,
            mark=cause,
        )
