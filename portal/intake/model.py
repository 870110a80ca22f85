"""What the file reader is asked for, and what it gives back."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from portal.intake.values.units import Unit
from portal.languages import _

Progress = Callable[[int], None]


@dataclass(frozen=True)
class Field:
    """A column that the caller wants. Its values are str, Decimal, date or time, by `kind`."""

    name: str
    kind: Literal["text", "number", "date", "time"] = "text"
    required: bool = True
    synonyms: Sequence[str] = ()
    # Whether a cell may be empty, giving None. Unless said, only an optional field's may.
    blank: bool | None = None
    # Whether a header that merely contains the name ("Modal price") may be taken.
    loose: bool = True
    # The caller converts each row's unit. Otherwise a column with mixed units has problems...
    converts: bool = False
    # ...among the rows that share a value of this other field, such as the product.
    units_per: str | None = None
    # Whether a month alone ("Mar 2026") is a date: its first day.
    months: bool = False
    # For a time with no column of its own: the date field whose cells may carry it.
    after: str | None = None
    # For an optional field with no column: whether a spare one, by its header and its distinct
    # texts, may hold it. The reader then asks.
    looks_like: Callable[[str, Collection[str]], bool] | None = None

    @property
    def may_be_blank(self) -> bool:
        return not self.required if self.blank is None else self.blank


@dataclass(frozen=True)
class Options:
    """The user's answers. A Question's `option` is the name of one of these."""

    # Field name to header. An empty header says that the file has no such column.
    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None  # dmy, mdy or ymd
    decimal: str | None = None  # point or comma
    sheet: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Problem:
    """Why a row cannot be used. `line` is the number that an editor or spreadsheet shows."""

    sheet: str | None
    line: int
    column: str | None
    message: str

    def __str__(self) -> str:
        column = f", column “{self.column}”" if self.column else ""
        return f"{place(self.sheet, self.line)}{column}: {self.message}"


def place(sheet: str | None, line: int) -> str:
    return (
        _("line %(line)s", line=line)
        if sheet is None
        else _("sheet “%(sheet)s”, row %(line)s", sheet=sheet, line=line)
    )


class Row(NamedTuple):
    line: int
    values: dict[str, Any]
    # Only the number fields whose cell or header states a unit.
    units: dict[str, Unit]


@dataclass
class Table:
    """The valid rows, by column, and all that is wrong with the others."""

    sheet: str | None
    headers: list[str]
    matches: dict[str, str]
    lines: list[int]
    # Every wanted field, in step with `lines`; all None where the file has no such column.
    columns: dict[str, list[Any]]
    # Each row's unit, from its cell or else its header, for the fields that state any.
    units: dict[str, list[Unit | None]]
    problems: list[Problem]
    # What was passed over or inferred. Show these, so that nothing happens silently.
    notes: list[str]
    # The titles above the table and the notes below it, which may state a unit.
    remarks: list[str] = field(default_factory=list)

    @property
    def rows(self) -> Iterator[Row]:
        for index, line in enumerate(self.lines):
            yield Row(
                line,
                {name: values[index] for name, values in self.columns.items()},
                {name: unit for name, units in self.units.items() if (unit := units[index])},
            )

    def problem(self, line: int, name: str | None, message: str) -> Problem:
        """A problem that the caller found in a field, placed as the reader's own are."""
        return Problem(self.sheet, line, self.matches.get(name or ""), message)
