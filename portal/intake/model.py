"""What the file reader is asked for, and what it gives back."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from portal.intake.causes import Cause, by_cause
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
    # Whether a period ("Mar 2026", "2026-W10") is a date: its first day. With "alone", only in a
    # column that has no single days, among which it would be a slip.
    periods: Literal["never", "alone", "always"] = "never"
    # Whether a cell may hold a range, such as 850-870. Its ends go to the fields low and high.
    ranges: bool = False
    # It is read only if this other field has no column, or if the user names its column.
    unless: str | None = None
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
    short_dates: str | None = None  # months or days: what Mar-26 is
    # A header and a value. A row is read if it has one of the values given for each header.
    where: Sequence[Sequence[str]] = ()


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
    has_ranges: bool = False  # in its price's cells
    is_unfolded: bool = False  # its dates ran across the top
    has_many_a_line: bool = False  # so a problem costs one figure, and not its whole line
    has_times: bool = False  # of day, in or beside its dates
    also_used: list[str] = field(default_factory=list)  # headers that are no field's own
    other_names: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by header
    # Reads the values of each column that has only a few, by which rows could be chosen.
    groupings: Callable[[], dict[str, list[str]]] = dict
    split_by: str | None = None  # the header of such a column that seems to hold several series

    @property
    def rows(self) -> Iterator[Row]:
        for index, line in enumerate(self.lines):
            yield Row(
                line,
                {name: values[index] for name, values in self.columns.items()},
                {name: unit for name, units in self.units.items() if (unit := units[index])},
            )

    @property
    def invalid_count(self) -> int:
        """Of rows, or of figures where a line has many."""
        lines = {each.line for each in self.problems}
        return len(self.problems if self.has_many_a_line else lines)

    @property
    def causes(self) -> list[Cause]:
        return by_cause(self.problems, self.is_unfolded)

    def header_of(self, name: str | None) -> str | None:
        """The ends of a range may share the price's cell."""
        shared = self.matches.get("price") if name in ("low", "high") else None
        return self.matches.get(name or "", shared)

    def problem(self, line: int, name: str | None, message: str) -> Problem:
        """A problem that the caller found in a field, placed as the reader's own are."""
        is_made_up = self.is_unfolded and name in ("date", "price", "low", "high")
        return Problem(self.sheet, line, None if is_made_up else self.header_of(name), message)
