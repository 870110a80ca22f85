"""The one shape that every file format is brought to: sheets of numbered rows of cells."""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, time
from typing import NamedTuple

from portal.intake.characters import INVISIBLE
from portal.languages import _

STRUCK = _("is struck through: delete it, or clear the line if it stands")


class Stored(NamedTuple):
    """A spreadsheet's number, in Python's spelling, with the unit that its format shows."""

    digits: str
    mark: str = ""


class Moment(NamedTuple):
    """A spreadsheet's date, time of day, or both."""

    day: date | None
    clock: time | None


class Broken(NamedTuple):
    """A cell with no value to read, such as #REF!."""

    reason: str


Cell = str | Stored | Moment | Broken
Line = tuple[int, list[Cell]]


@dataclass
class Sheet:
    name: str | None
    # Starts from the top at each call, and need not yield empty rows.
    rows: Callable[[], Iterator[Line]]
    hidden: bool = False
    delimiter: str | None = None
    from_1904: bool = False
    # These fill up as the rows are read.
    hidden_rows: set[int] = field(default_factory=set)
    faults: dict[int, str] = field(default_factory=dict)
    # By line, a bit for each column whose cell is struck through.
    struck: dict[int, int] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)  # text around it, which may state a unit
    # The rest is set on a sheet that has been brought into the plain shape: see tables/layouts.py.
    header_line: int | None = None
    date_header: str | None = None
    header_units: dict[int, str] = field(default_factory=dict)  # by column
    other_names: dict[str, list[str]] = field(default_factory=dict)  # by header
    date_parts: list[str] = field(default_factory=list)  # the headers that make up its dates
    is_unfolded: bool = False  # each of its lines has become a row for each date
    notes: list[str] = field(default_factory=list)

    def strike(self, line: int, column: int) -> None:
        self.struck[line] = self.struck.get(line, 0) | 1 << column


def text_of(cell: Cell) -> str:
    """The cell as text, so that names which look the same are the same."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell.translate(INVISIBLE))
        text = " ".join(cell.split())
        # Exports write ="007" to stop a spreadsheet from making a number of it.
        wrapped = text[:2] == '="' and text[-1] == '"' and text.count('"') == 2
        return text[2:-1].strip() if wrapped else text
    if isinstance(cell, Stored):
        return cell.digits + ("%" if cell.mark == "%" else "")
    if isinstance(cell, Moment):
        return " ".join(part.isoformat() for part in cell if part is not None)
    return "#ERROR"


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else "\ufffd" for character in text)


def quote(cell: Cell) -> str:
    """The cell for a message: short, and with nothing that a terminal would obey."""
    text = text_of(cell)
    return f"“{printable(text if len(text) <= 100 else text[:99] + '…')}”"


def column_letter(index: int) -> str:
    # openpyxl has this, but importing it would slow the reading of every CSV file.
    higher, last = divmod(index, 26)
    letter = chr(ord("A") + last)
    return column_letter(higher - 1) + letter if higher else letter
