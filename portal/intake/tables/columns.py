"""From a located table to its values: read each distinct cell, settle styles, list problems."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import islice

from portal.intake.cells import STRUCK, Cell, Moment, quote, text_of
from portal.intake.model import Field, Options, Problem, Progress, Table, place
from portal.intake.tables.body import Body, read_body
from portal.intake.tables.date_parts import part_named
from portal.intake.tables.locate import Located
from portal.intake.tables.mixed_units import odd_units, row_units
from portal.intake.tables.period_columns import settle_periods
from portal.intake.tables.row_filter import RowFilter, groupings
from portal.intake.tables.totals_and_notes import TotalsAndNotes
from portal.intake.values import dates, numbers
from portal.intake.values.ranges import settle_ranges
from portal.intake.values.readings import Readings, read_texts
from portal.intake.values.times import read_times
from portal.intake.values.units import Unit
from portal.languages import N_, _, figure
from portal.languages.terms import term

_NOT_IN_ORDER = {
    "dmy": N_("%(cell)s is not a date in this column's order: day, month, year"),
    "mdy": N_("%(cell)s is not a date in this column's order: month, day, year"),
    "ymd": N_("%(cell)s is not a date in this column's order: year, month, day"),
}
_NOT_WITH_MARK = {
    "point": N_("%(cell)s is not a number with this column's decimal point"),
    "comma": N_("%(cell)s is not a number with this column's decimal comma"),
}


def read_columns(
    located: Located, fields: Sequence[Field], options: Options, progress: Progress | None
) -> Table:
    sheet = located.sheet
    match = located.match
    present = [wanted for wanted in fields if wanted.name in match.columns]
    chosen = RowFilter(located, options.where)
    body = read_body(located, present, chosen, progress)
    readings = {f.name: _readings(f, body.distinct[f.name], located) for f in present}
    table = Table(sheet.name, match.headers, match.names, [], {}, {}, [], [])
    table.notes += [
        _(
            "The %(field)s is read from column “%(column)s”.",
            field=term(name),
            column=match.names[name],
        )
        for name in match.loose
    ]

    table.notes += [*sheet.notes, *chosen.notes()]
    table.also_used = [*sheet.date_parts, *(match.headers[index] for index in chosen.wanted)]
    table.other_names = sheet.other_names
    table.is_unfolded = table.has_many_a_line = sheet.is_unfolded
    table.groupings = partial(groupings, located)
    if unit := sheet.header_units.get(match.columns.get("price", -1)):
        table.notes.append(
            _(
                "The unit of %(column)s is %(unit)s.",
                column=quote(match.names["price"]),
                unit=quote(unit.strip("()[]")),
            )
        )
    if others := ", ".join(map(quote, located.other_sheets)):
        table.notes.append(
            _(
                "Only sheet %(sheet)s is read, and not %(others)s.",
                sheet=quote(sheet.name or ""),
                others=others,
            )
        )

    totals_and_notes = TotalsAndNotes(located, present, body, readings)
    unreadable = {index for name in readings for index in _invalid_rows(body, name, readings[name])}
    passed_over = totals_and_notes.find(unreadable)
    table.notes += totals_and_notes.notes
    table.remarks = located.titles + sheet.remarks + totals_and_notes.remarks
    used_bits = sum({1 << index for index in match.columns.values()})
    struck = {
        line: STRUCK
        for line, columns in sheet.struck.items()
        if columns & used_bits and line not in chosen.left_out
    }
    faults = sheet.faults | body.misaligned | struck
    for index in passed_over:
        faults.pop(body.lines[index], None)
    table.problems += [
        Problem(sheet.name, line, None, fault)
        for line, fault in faults.items()
        if line > located.line
    ]
    if passed_over or faults:
        body.drop(passed_over | {i for i, line in enumerate(body.lines) if line in faults})
        for name, column in readings.items():
            column.keep_only(set(body.cells[name]))

    _settle_dates(table, present, body, readings, options)
    _settle_numbers(table, present, body, readings, options, sheet.delimiter)
    bounds = settle_ranges(readings["price"]) if "price" in readings else {}
    invalid: set[int] = set()
    for wanted in present:
        column = readings[wanted.name]
        found = _invalid_rows(body, wanted.name, column)
        if column.units and not wanted.converts:
            found = (
                _mixed_units(table, wanted, body, readings, totals_and_notes.units[wanted.name])
                | found
            )
        invalid.update(found)
        table.problems += [_problem(table, body, located, wanted.name, i, found[i]) for i in found]
    table.problems.sort(key=lambda problem: problem.line)
    if invalid:
        body.drop(invalid)

    table.lines = body.lines
    table.columns = {wanted.name: [None] * len(body.lines) for wanted in fields}
    for name, column in readings.items():
        table.columns[name] = list(map(column.sure.__getitem__, body.cells[name]))
        if column.units or totals_and_notes.units.get(name):
            table.units[name] = row_units(
                body.cells[name], column.units, totals_and_notes.units[name]
            )
    if bounds:
        _fill_in_ranges(table, body.cells["price"], bounds)
    _note_footnotes(table, body, readings)
    if hidden := sheet.hidden_rows.intersection(body.lines):
        first = place(sheet.name, min(hidden))
        table.notes.append(
            _(
                "Hidden rows are read too: %(count)s, starting at %(first)s.",
                count=len(hidden),
                first=first,
            )
        )
    return table


def _problem(
    table: Table, body: Body, located: Located, name: str, index: int, why: str
) -> Problem:
    problem = table.problem(body.lines[index], name, why)
    day = body.cells["date"][index] if located.sheet.is_unfolded and "date" in body.cells else None
    return replace(problem, column=text_of(day)) if isinstance(day, str | Moment) else problem


def _fill_in_ranges(
    table: Table, cells: list[Cell], bounds: dict[Cell, tuple[Decimal, Decimal]]
) -> None:
    """A range takes the place of the price, as a low and a high in columns of their own would."""
    ends = [table.columns.setdefault(name, [None] * len(cells)) for name in ("low", "high")]
    for index, cell in enumerate(cells):
        if cell in bounds:
            table.has_ranges = True
            table.columns["price"][index] = None
            ends[0][index], ends[1][index] = bounds[cell]
            if units := table.units.get("price"):
                for name in ("low", "high"):
                    table.units.setdefault(name, [None] * len(cells))[index] = units[index]


def _note_footnotes(table: Table, body: Body, readings: dict[str, Readings]) -> None:
    for name, column in readings.items():
        if column.marked and (marked := [c for c in body.cells[name] if c in column.marked]):
            signs = ", ".join(map(quote, dict.fromkeys(map(column.marked.__getitem__, marked))))
            table.notes.append(
                _(
                    "In column “%(column)s”, the figures with a mark (%(marks)s) are read without "
                    "it: %(count)s, such as %(cell)s.",
                    column=table.matches[name],
                    marks=signs,
                    count=figure(len(marked)),
                    cell=quote(marked[0]),
                )
            )


def _readings(wanted: Field, cells: Iterable[Cell], located: Located) -> Readings:
    if wanted.kind == "date":
        part = part_named(located.match.texts[located.match.columns[wanted.name]])
        numbered = part if part in ("week", "quarter") else "month"
        readings = dates.read_dates(
            cells, located.sheet.from_1904, wanted.periods != "never", numbered
        )
    elif wanted.kind == "time":
        columns = located.match.columns
        readings = read_times(cells, columns[wanted.name] == columns.get(wanted.after or ""))
    elif wanted.kind == "number":
        readings = numbers.read_numbers(cells, wanted.ranges)
    else:
        readings = read_texts(cells)
    if not wanted.may_be_blank:
        for cell in [cell for cell, value in readings.sure.items() if value is None]:
            missing = N_("the %(field)s is missing")
            if text_of(cell):
                missing = N_("the %(field)s is missing: it holds %(cell)s")
            readings.note(cell, missing, field=term(wanted.name))
    return readings


def _invalid_rows(body: Body, name: str, readings: Readings) -> dict[int, str]:
    invalid = readings.invalid
    if not invalid:
        return {}
    return {index: invalid[cell] for index, cell in enumerate(body.cells[name]) if cell in invalid}


def _settle_dates(
    table: Table, fields: list[Field], body: Body, readings: dict[str, Readings], options: Options
) -> None:
    for wanted in (wanted for wanted in fields if wanted.kind == "date"):
        name = wanted.name
        column = readings[name]
        order = options.date_order
        distinct = set(body.cells[name]) if column.periods else set()
        if note := settle_periods(
            column, distinct, wanted, table.matches[name], options.short_dates
        ):
            table.notes.append(note)
        table.has_times |= sum(map(dates.has_a_time, islice(body.distinct[name], 50))) > 1
        for cell in dates.swapped_by_spreadsheet(column):
            column.reject(
                cell, N_("%(cell)s seems to have had its day and month swapped by the spreadsheet")
            )
        if order is None:
            order, note = dates.date_order(column, body.cells[name], table.matches[name])
            if note:
                table.notes.append(note)
        column.settle(order, _NOT_IN_ORDER[order])


def _settle_numbers(
    table: Table,
    fields: list[Field],
    body: Body,
    readings: dict[str, Readings],
    options: Options,
    delimiter: str | None,
) -> None:
    names = [wanted.name for wanted in fields if wanted.kind == "number"]
    own = {name: numbers.own_style(readings[name], body.cells[name]) for name in names}
    habit = {",": "point", ";": "comma"}.get(delimiter or "")
    # Dates such as 04.03.2026 come from places where 1.050 is a thousand and fifty.
    date_columns = [body.cells[wanted.name] for wanted in fields if wanted.kind == "date"]
    if any(dates.is_dotted(cells[0]) for cells in date_columns if cells):
        habit = "comma"
    for name in names:
        style = options.decimal
        if style is None:
            elsewhere = {mark for other, mark in own.items() if mark and other != name}
            style, note = numbers.decimal_style(
                readings[name], body.cells[name], table.matches[name], elsewhere, habit
            )
            if note:
                table.notes.append(note)
        readings[name].settle(style, _NOT_WITH_MARK[style])


def _mixed_units(
    table: Table, wanted: Field, body: Body, readings: dict[str, Readings], header: Unit | None
) -> dict[int, str]:
    cells = body.cells[wanted.name]
    column = readings[wanted.name]
    groups: list[str] = [""] * len(cells)
    if wanted.units_per in readings:
        groups = [text_of(cell).casefold() for cell in body.cells[wanted.units_per]]
    if header is None and any(value and c not in column.units for c, value in column.sure.items()):
        table.notes.append(
            _(
                "In column “%(matches)s” only some cells state a unit, such as %(text)s. Nothing "
                "is converted.",
                matches=table.matches[wanted.name],
                text=quote(next(iter(column.units.values())).text),
            )
        )
    return odd_units(cells, column.units, header, groups)
