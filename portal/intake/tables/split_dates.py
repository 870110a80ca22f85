"""A date in several columns: Year, Month and perhaps Day."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from portal.errors import Refusal
from portal.intake.cells import Broken, Cell, Line, Sheet, quote, text_of
from portal.intake.tables.date_parts import (
    cell_at,
    number_in,
    part_named,
    season_in,
    within_a_year,
    written,
    year_in,
)
from portal.languages import _

_SAYS_DAY = re.compile(r"(?i)\b(date|datum|fecha|data|tarih)\b|(day|tag)\b").search
_WHOLE_YEARS = ("M13", "Q05")  # as the US Bureau of Labor Statistics numbers a year's mean
_A_NEW_YEAR = 11  # as from December to January
Columns = Mapping[str, int]  # by part


def _within(cell: Cell, part: str) -> tuple[str, int] | None:
    if found := within_a_year(cell):
        return found
    number = number_in(cell, part)
    return None if number is None else (part, number)


def _day_column(headers: Sequence[Cell], below: Sequence[Line], named: int | None) -> int | None:
    """Beside a year and a month, a “Date” that holds 1 to 31 is the day."""
    dates = [n for n, cell in enumerate(headers) if _SAYS_DAY(text_of(cell))]
    for index in dates if named is None else [named]:
        if any(0 < (number_in(cell_at(row, index), "day") or 0) <= 31 for _, row in below):
            return index
    return None


def _with_its_parts_named(headers: Sequence[Cell], below: Sequence[Line]) -> Sequence[Cell]:
    """Statistical offices leave the year and the month without a header."""
    if len(headers) < 3 or any(map(text_of, headers[:2])):
        return headers
    if any(year_in(cell_at(row, 0)) and within_a_year(cell_at(row, 1)) for _, row in below[:4]):
        return ["Year", "Month", *headers[2:]]
    return headers


def _columns(headers: Sequence[Cell], below: Sequence[Line]) -> Columns | None:
    named = [(part, index) for index, cell in enumerate(headers) if (part := part_named(cell))]
    found = dict(named)
    if len(found) < len(named) or "year" not in found:
        return None
    if not any(_year_of(cell_at(row, found["year"])) for _, row in below):
        return None
    for part in ("month", "week", "quarter"):
        if part in found and any(_within(cell_at(row, found[part]), part) for _, row in below):
            day = _day_column(headers, below, found.get("day")) if part == "month" else None
            return {"year": found["year"], part: found[part]} | (
                {} if day is None else {"day": day}
            )
    return {"year": found["year"]}


def _year_of(cell: Cell) -> int | None:
    return year_in(cell) or season_in(cell)


def _may_be_quarters(sheet: Sheet, line: int, header: Cell, index: int) -> bool:
    """Under “Period”, bare numbers that never pass 4."""
    if not text_of(header).lower().startswith("period"):
        return False
    cells = (text_of(cell_at(row, index)) for number, row in sheet.rows() if number > line)
    return all(text.lstrip("0") in ("", "1", "2", "3", "4") for text in cells)


class _Joiner:
    """A year is often written only beside its first month."""

    def __init__(self, columns: Columns) -> None:
        self.seen: set[tuple[int, int]] = set()
        self.past_december: int | None = None  # a year in which January came after December
        self.columns = list(columns.items())
        self.last: tuple[int, ...] = ()  # the row before, as numbers
        self.rising = self.falling = False

    def date_of(self, row: Sequence[Cell]) -> Cell:
        year_cell, *rest = (cell_at(row, index) for _, index in self.columns)
        as_written = " ".join(filter(None, map(text_of, (year_cell, *rest))))
        year = year_in(year_cell)
        if text_of(rest[0]).upper() in _WHOLE_YEARS:
            return "Average"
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
        if season_in(year_cell):
            return Broken(
                _("%(cell)s runs over two years: give its first day", cell=quote(year_cell))
            )
        if year is None or 0 in numbers:
            self.last = ()
            return Broken(_("%(cell)s is not a whole date", cell=quote(as_written)))
        if self._is_past_december(year, within[1]):
            return Broken(_("comes after December of its own year: give its calendar year"))
        self.falling = self.last[:1] == (year,) and (year, *numbers) < self.last
        self.rising = self.last[:1] == (year,) and (year, *numbers) > self.last
        self.last = (year, *numbers)
        if len(numbers) == 2 and within[0] == "month":
            return f"{year}-{numbers[0]:02}-{numbers[1]:02}"
        return written(year, *within)

    def _is_past_december(self, year: int, number: int) -> bool:
        """As in a crop year. Where the months start again for another series, they repeat."""
        if (year, number) in self.seen:
            return False
        if self.rising and self.last[:2] == (year, 12) and number == 1:
            self.past_december = year
        if self.past_december != year:
            self.seen.add((year, number))
        return self.past_december == year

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
    joiners: dict[tuple[Cell, ...], _Joiner] = defaultdict(lambda: _Joiner(columns))
    labels = [n for n in range(min(columns.values())) if text_of(headers[n])]
    width = len(headers)
    for number, row in sheet.rows():
        if number >= line and any(row):
            joiner = joiners[tuple(cell_at(row, n) for n in labels)]  # one for each series
            day = name if number == line or row[:width] == headers else joiner.date_of(row)
            row = [*row[:width], *[""] * (width - len(row)), day, *row[width:]]
        yield number, row


def with_whole_dates(sheet: Sheet, top: Sequence[Line]) -> Sheet | None:
    for index, (line, row) in enumerate(top[:-1]):
        below = top[index + 1 : index + 21]
        headers = _with_its_parts_named(row, below)
        if columns := _columns(headers, below):
            parts = [text_of(headers[place]) for place in columns.values()]
            month = columns.get("month")
            if month is not None and _may_be_quarters(sheet, line, headers[month], month):
                raise Refusal(
                    _(
                        "Column %(column)s could hold months or quarters. Head it Month or "
                        "Quarter.",
                        column=quote(headers[month]),
                    )
                )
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
