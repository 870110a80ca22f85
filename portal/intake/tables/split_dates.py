"""A date in several columns: Year, Month and perhaps Day."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from portal.intake.cells import Broken, Cell, Line, Sheet, quote, text_of
from portal.intake.tables.date_parts import (
    cell_at,
    number_in,
    part_named,
    within_a_year,
    written,
    year_in,
)
from portal.languages import _

_A_NEW_YEAR = 11  # as from December to January
Columns = Mapping[str, int]  # by part


def _within(cell: Cell, part: str) -> tuple[str, int] | None:
    if found := within_a_year(cell):
        return found
    number = number_in(cell, part)
    return None if number is None else (part, number)


def _columns(headers: Sequence[Cell], below: Sequence[Line]) -> Columns | None:
    named = [(part, index) for index, cell in enumerate(headers) if (part := part_named(cell))]
    found = dict(named)
    if len(found) < len(named) or "year" not in found:
        return None
    if not any(year_in(cell_at(row, found["year"])) for _, row in below):
        return None
    for part in ("month", "week", "quarter"):
        if part in found and any(_within(cell_at(row, found[part]), part) for _, row in below):
            has_days = "day" in found and any(
                number_in(cell_at(r, found["day"]), "day") for _, r in below
            )
            parts = ("year", part, "day") if has_days and part == "month" else ("year", part)
            return {name: found[name] for name in parts}
    return {"year": found["year"]}


class _Joiner:
    """A year is often written only beside its first month."""

    def __init__(self, columns: Columns) -> None:
        self.columns = list(columns.items())
        self.last: tuple[int, ...] = ()  # the row before, as numbers
        self.rising = self.falling = False

    def date_of(self, row: Sequence[Cell]) -> Cell:
        year_cell, *rest = (cell_at(row, index) for _, index in self.columns)
        as_written = " ".join(filter(None, map(text_of, (year_cell, *rest))))
        year = year_in(year_cell)
        within = _within(rest[0], self.columns[1][0])
        if within is None:
            return (
                as_written
                if not year or as_written != str(year)
                else Broken(_("%(year)s has no month", year=year))
            )
        numbers = [within[1], *(number_in(cell, "day") or 0 for cell in rest[1:])]
        if year is None and not text_of(year_cell) and self._runs_on(numbers):
            year = self.last[0]
        if year is None or 0 in numbers:
            self.last = ()
            return Broken(_("%(cell)s is not a whole date", cell=quote(as_written)))
        self.falling = self.last[:1] == (year,) and (year, *numbers) < self.last
        self.rising = self.last[:1] == (year,) and (year, *numbers) > self.last
        self.last = (year, *numbers)
        if len(numbers) == 2 and within[0] == "month":
            return f"{year}-{numbers[0]:02}-{numbers[1]:02}"
        return written(year, *within)

    def _runs_on(self, numbers: list[int]) -> bool:
        """Not if the months turn back: that would be another year, whose cell was left empty."""
        if not self.last:
            return False
        now, before = tuple(numbers), self.last[1:]
        if abs(now[0] - before[0]) >= _A_NEW_YEAR:
            return False
        return not ((self.rising and now < before) or (self.falling and now > before))


def _rows(
    sheet: Sheet, line: int, headers: list[Cell], columns: Columns, name: str
) -> Iterator[Line]:
    joiner = _Joiner(columns)
    width = len(headers)
    for number, row in sheet.rows():
        if number >= line and any(row):
            day = name if row[:width] == headers else joiner.date_of(row)
            row = [*row[:width], *[""] * (width - len(row)), day, *row[width:]]
        yield number, row


def with_whole_dates(sheet: Sheet, top: Sequence[Line]) -> Sheet | None:
    for index, (line, headers) in enumerate(top[:-1]):
        if columns := _columns(headers, top[index + 1 : index + 21]):
            parts = [text_of(headers[place]) for place in columns.values()]
            if len(parts) == 1:
                return replace(sheet, header_line=line, date_header=parts[0])
            name = " + ".join(parts)
            return replace(
                sheet,
                rows=partial(_rows, sheet, line, list(headers), columns, name),
                header_line=line,
                date_header=name,
                date_parts=parts,
            )
    return None
