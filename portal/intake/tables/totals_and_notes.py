"""Rows that are not data: totals, notes, a row of units, the headers again."""

import re
from collections.abc import Sequence
from decimal import Decimal

from portal.errors import Refusal
from portal.intake.cells import Broken, quote, text_of
from portal.intake.model import Field, place
from portal.intake.tables.body import Body, Outline, outline
from portal.intake.tables.headers import keys
from portal.intake.tables.locate import Located
from portal.intake.tables.total_words import TOTAL
from portal.intake.values.readings import NO_VALUE, Readings
from portal.intake.values.units import Unit, header_unit, read_unit
from portal.languages import N_, _

_NOTE = re.compile(
    r"[*#©†]|//|(?:notes?|sources?|nb|disclaimer|copyright|generated|exported|printed|prepared"
    r"|end of|page|min|max|median|quelle|hinweis)\b|\D{1,30}:(?: |$)",
    re.IGNORECASE,
).match
_PASSED_OVER = {
    "a total": N_("Passed over %(where)s as a total: %(label)s."),
    "a note": N_("Passed over %(where)s as a note: %(label)s."),
}
_TOTALS_WITHIN = 5  # rows of the end


class TotalsAndNotes:
    def __init__(
        self, located: Located, fields: Sequence[Field], body: Body, readings: dict[str, Readings]
    ) -> None:
        self.located = located
        self.body = body
        self.readings = readings
        self.fields = [wanted for wanted in fields if wanted.name in readings]
        self.notes: list[str] = []
        self.remarks: list[str] = []
        # Rows still to be added up in search of subtotals, lest a busy Total make it quadratic.
        self.effort = 100_000
        self.units: dict[str, Unit | None] = {
            name: self._unit_over(located.match.columns[name])
            for name in self._names_of_kind("number")
        }

    def _unit_over(self, column: int) -> Unit | None:
        if stated := self.located.sheet.header_units.get(column):
            return read_unit(stated.strip("()[]"))
        return header_unit(self.located.match.texts[column])

    def _names_of_kind(self, *kinds: str) -> list[str]:
        return [wanted.name for wanted in self.fields if wanted.kind in kinds]

    def _reads(self, index: int, *kinds: str) -> list[bool]:
        return [
            self.readings[n].reads(self.body.cells[n][index]) for n in self._names_of_kind(*kinds)
        ]

    def _has_a_date(self, index: int) -> bool:
        """Or a cell that was meant to give one."""
        cells = (self.body.cells[name][index] for name in self._names_of_kind("date"))
        return any(self._reads(index, "date")) or any(isinstance(cell, Broken) for cell in cells)

    def _outline(self, index: int) -> Outline:
        known = self.body.outlines.get(self.body.lines[index])
        return known or outline([cells[index] for cells in self.body.cells.values()])

    def find(self, unreadable: set[int]) -> set[int]:
        """The rows to pass over. Each that might have been meant as data gets a note."""
        lines = self.body.lines
        found: dict[int, str] = {}
        labelled = {line for line, shape in self.body.outlines.items() if shape.total}
        suspects = set(unreadable)
        if labelled:
            suspects.update(index for index, line in enumerate(lines) if line in labelled)
        called_total = self._called_total()
        for index in sorted(suspects | called_total | self._sparse_at_the_end()):
            shape = self._outline(index)
            if not shape.filled or self._is_headers(index) or self._takes_units(index):
                found[index] = ""
            elif self._is_total(index, shape, index in unreadable, found):
                found[index] = "a total"
            elif shape.first.startswith("# ") and not any(self._reads(index, "date", "number")):
                found[index] = "a note"
        # Where Total is plainly a company, a row of its own adds up only by chance.
        sound = called_total - unreadable
        if sound - found.keys():
            found = {index: what for index, what in found.items() if index not in sound}
        for index in reversed(range(len(lines))):
            if index not in found:
                if not self._is_note(index, index in unreadable):
                    break
                found[index] = "a note"
        for index, what in sorted(found.items()):
            if what:
                shape = self._outline(index)
                where = place(self.located.sheet.name, lines[index])
                label = quote(shape.total or shape.first)
                self.notes.append(_(_PASSED_OVER[what], where=where, label=label))
        self.remarks = [self._outline(i).text for i, what in found.items() if what == "a note"]
        return set(found)

    def _sparse_at_the_end(self) -> set[int]:
        """With no date to miss, a total that has no label reads as well as a deal does."""
        last = range(len(self.body.lines))[-_TOTALS_WITHIN:]
        if self._names_of_kind("date") or not self._names_of_kind("number"):
            return set()
        return {i for i in last[1:] if self._outline(i).filled < self._outline(i - 1).filled}

    def _called_total(self) -> set[int]:
        found: set[int] = set()
        for name in self._names_of_kind("text"):
            if labels := {cell for cell in self.body.distinct[name] if TOTAL(text_of(cell))}:
                found.update(i for i, cell in enumerate(self.body.cells[name]) if cell in labels)
        return found

    def _is_headers(self, index: int) -> bool:
        match = self.located.match
        row = {name: text_of(cells[index]).lower() for name, cells in self.body.cells.items()}
        headers = {name: match.texts[column].lower() for name, column in match.columns.items()}
        if row == headers:
            return True
        moved = sum(
            text != headers[name] and text in headers.values() for name, text in row.items() if text
        )
        other_units = len(row) > 1 and all(keys(row[name]) & keys(headers[name]) for name in row)
        if moved > 1 or other_units:
            where = place(self.located.sheet.name, self.body.lines[index])
            raise Refusal(
                _(
                    "A second table with other headers starts at %(where)s. Split the file.",
                    where=where,
                )
            )
        return False

    def _takes_units(self, index: int) -> bool:
        """Take a row such as ",,$/ton,tons" straight below the headers as part of them."""
        if index or any(self._reads(0, "date", "time", "number")):
            return False
        texts = {name: text_of(self.body.cells[name][0]) for name in self.units}
        units = {name: read_unit(text) for name, text in texts.items() if text not in NO_VALUE}
        if not units or not all(unit.currencies or unit.measure for unit in units.values()):
            return False
        for name, unit in units.items():
            self.units[name] = unit if unit.other else unit.within(self.units[name])
        return True

    def _is_total(
        self, index: int, shape: Outline, unreadable: bool, found: dict[int, str]
    ) -> bool:
        # Total is also a company, so a row that reads well must add up too.
        dates = self._reads(index, "date")
        if shape.total and unreadable and not any(dates):
            # No deal has a label for its date, or lacks its names as well as its date.
            names = [text_of(self.body.cells[name][index]) for name in self._names_of_kind("text")]
            days = [text_of(self.body.cells[name][index]) for name in self._names_of_kind("date")]
            if shape.just_total or any(map(TOTAL, days)) or not any(names):
                return True
        written = (text_of(self.body.cells[name][index]) for name in self._names_of_kind("date"))
        is_dated = self._has_a_date(index) or any(text[:1].isdigit() for text in written)
        if not shape.total and (is_dated or any(self._reads(index, "text"))):
            return False
        if shape.just_total and not dates and not self._names_of_kind("text"):
            return True
        blocks = []
        if shape.total and self.effort > 0:
            blocks.append(range(next(reversed(found), -1) + 1, index))
            self.effort -= len(blocks[0])
            if len(blocks[0]) == 1 and self._repeats_the_last(index, shape):
                return True
        if index >= len(self.body.lines) - _TOTALS_WITHIN:
            blocks.append(range(index))
        return any(
            self._adds_up(name, index, [i for i in block if i not in found])
            for block in blocks
            for name in self._names_of_kind("number")
        )

    def _repeats_the_last(self, index: int, shape: Outline) -> bool:
        """As the subtotal of a single row does. Two like loads for Total Energies are not one."""
        if self._outline(index - 1).total or not re.search(r"totals?:?$", shape.total.lower()):
            return False
        columns = self.body.cells.values()
        return bool(self._names_of_kind("number")) and all(
            c[index] == c[index - 1] for c in columns
        )

    def _adds_up(self, name: str, index: int, rows: list[int]) -> bool:
        cells = self.body.cells[name]
        readings = self.readings[name]
        for styled in readings.styled.values():
            total, *parts = (
                styled.get(cells[i]) or readings.sure.get(cells[i]) or Decimal(0)
                for i in (index, *rows)
            )
            if total and len(parts) > 1 and total == sum(parts):
                return True
        return False

    def _is_note(self, index: int, unreadable: bool) -> bool:
        """Whether a row with no data below it is a remark rather than a faulty row."""
        shape = self._outline(index)
        lines = self.body.lines
        marked = _NOTE(shape.first) is not None
        if not unreadable:
            return shape.filled == 1 and bool(re.match(r"[*©†]|\w+: ", shape.first))
        if self._has_a_date(index) or (shape.first[:1].isdigit() and shape.filled > 1):
            return False
        if any(self._reads(index, "number", "time")):
            return marked and shape.filled <= 2
        wordy = " " in shape.first and re.search(r"[^\W\d]{3}", shape.first) is not None
        apart = index > 0 and lines[index] > lines[index - 1] + 1
        if not self._names_of_kind("date", "number"):
            return marked or (apart and shape.filled == 1)
        lone = shape.filled == 1 and (wordy or not shape.first[:1].isdigit())
        sentence = wordy and (apart or shape.filled == 2 or shape.first.count(" ") > 2)
        return marked or lone or sentence
