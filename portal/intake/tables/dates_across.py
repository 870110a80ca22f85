"""Dates along the top: one in each header, or months over a column of years, or the reverse."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from portal.intake.cells import STRUCK, Broken, Cell, Line, Sheet, quote, text_of
from portal.intake.model import place
from portal.intake.tables.date_parts import (
    RUNS_PAST_DECEMBER,
    cell_at,
    counted_periods,
    dated,
    first_of_a_season,
    part_named,
    season_in,
    within_a_year,
    written,
    year_in,
)
from portal.intake.tables.total_words import JUST_TOTAL
from portal.intake.values.numbers import read_numbers
from portal.intake.values.readings import NO_VALUE
from portal.languages import _

DATE, PRICE = "date", "price"
_MONTH_NUMBERS = [str(number) for number in range(1, 13)]
_MOST_NOTES = 50
_HEADERS_WITHIN = 30


@dataclass(frozen=True)
class _Grid:
    line: int
    headers: Sequence[Cell]
    columns: Sequence[int]  # those with figures
    date_of: Callable[[Sequence[Cell], int], Cell]  # from a row, and a column's number
    down: int | None = None  # the column that holds the other part of each date


def _joined(year: Cell, within: Cell, first: int | None = None) -> Cell:
    """`first` is the month with which a crop or financial year begins."""
    number, part = year_in(year), within_a_year(within)
    if first and part and (start := season_in(year)):
        return written(start + (part[1] < first), *part)
    if first and number:
        return Broken(RUNS_PAST_DECEMBER)
    if number and part:
        return written(number, *part)
    said = quote(f"{text_of(year)} {text_of(within)}")
    return Broken(_("%(cell)s is not a whole date", cell=said))


def _any_year(cell: Cell) -> int | None:
    return year_in(cell) or season_in(cell)


def _side_column(below: Sequence[Line], before: int, holds: Callable[[Cell], object]) -> int | None:
    for index in reversed(range(before)):
        if sum(bool(holds(cell_at(row, index))) for _, row in below) * 2 >= len(below[:4]):
            return index
    return None


def _as_dates(line: int, headers: Sequence[Cell], found: list[int]) -> _Grid:
    """A header between two dates is taken for one too, so that a slip in it is not passed over."""
    between = range(found[0], found[-1] + 1)
    columns = [n for n in between if text_of(headers[n]) and not JUST_TOTAL(text_of(headers[n]))]
    return _Grid(line, headers, columns, lambda row, index: headers[index])


def _with_named_months(headers: Sequence[Cell]) -> Sequence[Cell]:
    """Year, 1, 2 and so on to 12."""
    numbers = [text_of(cell).lstrip("0") for cell in headers[1:14]]
    if numbers[:12] != _MONTH_NUMBERS or "13" in numbers or part_named(headers[0]) != "year":
        return headers
    return [headers[0], *(f"M{number}" for number in _MONTH_NUMBERS), *headers[13:]]


def _has_figures(cells: Sequence[Cell]) -> bool:
    return any(map(read_numbers(cells).reads, cells))


def _months_across(top: Sequence[Line], index: int, headers: Sequence[Cell]) -> _Grid | None:
    """With their years down the side, or in the row above."""
    line, below = top[index][0], top[index + 1 : index + 13]
    months = [n for n, cell in enumerate(headers) if within_a_year(cell)]
    if not months or len(months) * 2 < _filled(headers) or _has_figures(headers):
        return None
    if (down := _side_column(below, months[0], _any_year)) is not None:
        first = first_of_a_season(headers)
        return _Grid(
            line,
            headers,
            months,
            lambda row, n: _joined(cell_at(row, down), headers[n], first),
            down,
        )
    years = top[index - 1][1] if index else []
    if not (starts := [n for n, cell in enumerate(years) if _any_year(cell)]):
        return None
    days: dict[int, Cell] = {}
    for start, end in pairwise([*starts, len(headers)]):
        own_first = first_of_a_season(headers[start:end])
        days |= {n: _joined(years[start], headers[n], own_first) for n in range(start, end)}
    return _Grid(line, headers, months, lambda row, n: days.get(n) or _joined("", headers[n]))


def _years_across(top: Sequence[Line], index: int, from_1904: bool) -> _Grid | None:
    """Over months down the side, or over nothing but series."""
    (line, headers), below = top[index], top[index + 1 : index + 13]
    years = [n for n, cell in enumerate(headers) if _any_year(cell)]
    numbers = [_any_year(headers[n]) or 0 for n in years]
    # A row of prices near 2,000 is no row of years, which go up or down one at a time.
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    if not years or steps not in (set(), {1}, {-1}) or any(map(within_a_year, headers)):
        return None
    if any(within_a_year(cell_at(below[0][1], n)) for n in years):
        return None
    side = _side_column(below, years[0], within_a_year)
    if side is not None and len(years) * 2 >= _filled(headers):
        first = first_of_a_season(cell_at(row, side) for _, row in below)
        return _Grid(
            line,
            headers,
            years,
            lambda row, n: _joined(headers[n], cell_at(row, side), first),
            side,
        )
    others = [cell for cell in headers if not year_in(cell)]
    is_the_first = all(_filled(row) < _filled(headers) for _, row in top[:index])
    if len(years) < 2 or not (years[0] and is_the_first) or dated(others, from_1904):
        return None
    if _has_figures(others):
        return None
    return _Grid(line, headers, years, lambda row, n: str(year_in(headers[n]) or headers[n]))


def _filled(row: Sequence[Cell]) -> int:
    return sum(bool(text_of(cell)) for cell in row)


def _grid_at(top: Sequence[Line], index: int, from_1904: bool) -> _Grid | None:
    line, below = top[index][0], top[index + 1 : index + 13]
    headers = _with_named_months(top[index][1])
    if _filled(headers) < 2:
        return None
    if grid := _months_across(top, index, headers) or _years_across(top, index, from_1904):
        return grid
    days = dated(headers, from_1904) or counted_periods([c for c in headers if not year_in(c)])
    found = [n for n, cell in enumerate(headers) if cell in days]
    if found and _heads_figures(headers, found, below, from_1904):
        return _as_dates(line, headers, found)
    return None


def _heads_figures(
    headers: Sequence[Cell], found: list[int], below: Sequence[Line], from_1904: bool
) -> bool:
    """A row of data has dates too, but also figures, and more dates below them."""
    others = [cell for n, cell in enumerate(headers) if n not in found]
    under = [cell_at(row, n) for _, row in below for n in found[:20]]
    if dated(under, from_1904) or _has_figures(others):
        return False
    is_sure = len(found) > 1 or found[0] == len(headers) - 1 > 0
    return is_sure and any(map(read_numbers(under, ranges=True).reads, under))


def _rows(source: Sheet, plain: Sheet, grid: _Grid) -> Iterator[Line]:
    labels = [n for n in range(grid.columns[0]) if n != grid.down]
    for line, row in source.rows():
        if line < grid.line:
            yield line, row
        elif line == grid.line:
            yield line, [*(_label(grid.headers[n], labels) for n in labels), DATE, PRICE]
        elif list(row) != list(grid.headers) and _is_data(source, plain, grid, line, row):
            own = [cell_at(row, n) for n in labels]
            struck = source.struck.get(line, 0)
            for index in grid.columns:
                if text_of(cell := cell_at(row, index)).lower() not in NO_VALUE:
                    is_struck = struck >> index & 1 or struck & ~(-1 << grid.columns[0])
                    yield (
                        line,
                        [*own, grid.date_of(row, index), Broken(STRUCK) if is_struck else cell],
                    )


def _label(header: Cell, labels: list[int]) -> Cell:
    """One column of names beside the figures says what each row's prices are of."""
    unnamed = not text_of(header) or text_of(header).lower() in (DATE, PRICE) or part_named(header)
    return "product" if unnamed and len(labels) == 1 else header


def _is_data(source: Sheet, plain: Sheet, grid: _Grid, line: int, row: Sequence[Cell]) -> bool:
    beside = " ".join(filter(None, map(text_of, row[: grid.columns[0]])))
    if source.delimiter and any(map(text_of, row[len(grid.headers) :])):
        plain.faults[line] = _(
            "has %(cells)s cells under %(headers)s headers: a value with %(mark)s needs quotes",
            cells=len(row),
            headers=len(grid.headers),
            mark=_("a tab") if source.delimiter == "\t" else f"“{source.delimiter}”",
        )
        return False
    has_figures = any(text_of(cell_at(row, n)) for n in grid.columns)
    if has_figures and not JUST_TOTAL(beside):
        return True
    note = _(
        "Passed over %(where)s: %(label)s.", where=place(source.name, line), label=quote(beside)
    )
    if beside and note not in plain.notes and len(plain.notes) < _MOST_NOTES:
        plain.notes.append(note)
        plain.remarks.append(beside[:200])
    return False


def unfolded(sheet: Sheet, top: Sequence[Line]) -> Sheet | None:
    """With a row for each figure."""
    for index in range(min(len(top) - 1, _HEADERS_WITHIN)):
        if grid := _grid_at(top, index, sheet.from_1904):
            used = {*grid.columns, *range(grid.columns[0])}
            unread = [
                quote(cell)
                for n, cell in enumerate(grid.headers)
                if n not in used and text_of(cell)
            ]
            plain = replace(
                sheet, struck={}, header_line=grid.line, date_header=DATE, is_unfolded=True
            )
            plain.remarks = list(sheet.remarks)
            plain.notes = [
                _(
                    "The dates are read across the top, from %(place)s.",
                    place=place(sheet.name, grid.line),
                )
            ]
            if unread:
                plain.notes.append(
                    _(
                        "Columns that have no date are not read: %(list)s.",
                        list=", ".join(unread[:10]),
                    )
                )
            plain.rows = partial(_rows, sheet, plain, grid)
            return plain
    return None
