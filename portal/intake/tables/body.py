"""The rows below the headers, streamed so that only the wanted columns are kept."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from portal.intake import limits
from portal.intake.cells import Cell, Line, text_of
from portal.intake.model import Field, Progress
from portal.intake.tables.locate import Located
from portal.intake.tables.row_filter import RowFilter
from portal.intake.tables.shifted_cells import ShiftedCells
from portal.intake.tables.total_words import JUST_TOTAL, TOTAL

_BATCH = 500
_LAST_ROWS = 50
_KEPT_BY_HAND = 5000  # rows
_MANY_CELLS = 400_000

Rows = Sequence[list[Cell]]


class Outline(NamedTuple):
    """Enough of a whole row to tell a total or a note from data."""

    first: str
    text: str
    filled: int
    total: str  # the label that may make it one
    just_total: bool


@dataclass
class Body:
    lines: list[int] = field(default_factory=list)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    # Each column's distinct cells, in the order they came.
    distinct: dict[str, dict[Cell, Cell]] = field(default_factory=dict)
    # By line, for the last rows and for any that may not be data.
    outlines: dict[int, Outline] = field(default_factory=dict)
    # By line, rows whose cells may not be under their headers.
    misaligned: dict[int, str] = field(default_factory=dict)

    def drop(self, indexes: set[int]) -> None:
        kept = [index for index in range(len(self.lines)) if index not in indexes]
        self.lines = [self.lines[index] for index in kept]
        for name, cells in self.cells.items():
            self.cells[name] = [cells[index] for index in kept]


def outline(row: Sequence[Cell]) -> Outline:
    texts = [text for text in map(text_of, filter(None, row)) if text]
    total = next(filter(TOTAL, texts), "")
    first = texts[0][:200] if texts else ""
    just_total = bool(total) and any(map(JUST_TOTAL, texts))
    whole_text = " ".join(texts)[:200] if len(texts) > 1 else first
    return Outline(first, whole_text, len(texts), total, just_total)


def read_body(
    located: Located, fields: Sequence[Field], chosen: RowFilter, progress: Progress | None
) -> Body:
    """A batch at a time and by column, since a loop over each row is what makes reading slow."""
    columns = located.match.columns
    sheet = located.sheet
    body = Body(cells={name: [] for name in columns}, distinct={name: {} for name in columns})
    # A row with its date is data or a problem. Where there is no date, every row needs a look.
    dates = [columns[f.name] for f in fields if f.kind == "date" and f.name in columns]
    date_column = dates[0] if dates else None
    last: deque[Line] = deque(maxlen=_LAST_ROWS)
    shifts = ShiftedCells(located, fields)
    checked = False
    for lines, rows in _batches(located):
        shifts.even_out(lines, rows)
        shifts.watch(lines, rows)  # type: ignore[arg-type]  # only CSV is watched
        if chosen.wanted:
            kept = [each for each in zip(lines, rows, strict=True) if chosen.keeps(*each)]
            if not kept:
                continue
            lines, rows = zip(*kept, strict=True)
        if not _plainly_data(lines, rows, located, date_column):
            lines, rows = _look_over(lines, rows, located, date_column, body.outlines)
        if not checked and sum(map(len, body.distinct.values())) + len(body.outlines) > _MANY_CELLS:
            # Before keeping more, make sure that no later row is past a limit.
            deque(sheet.rows(), maxlen=0)
            checked = True
        body.lines += lines
        if len(body.lines) > limits.ROWS:  # dates across the top make a row of each figure
            raise limits.too_many_rows()
        for name, index in columns.items():
            cells = [row[index] for row in rows]
            # One object for each distinct cell keeps a large file small.
            body.cells[name] += map(body.distinct[name].setdefault, cells, cells)
        last += zip(lines[-_LAST_ROWS:], rows[-_LAST_ROWS:], strict=True)
        if progress:
            progress(len(body.lines))
    body.outlines.update((line, outline(row)) for line, row in last)
    body.misaligned = shifts.found(len(body.lines) + len(chosen.left_out))
    return body


def _batches(located: Located) -> Iterator[tuple[Sequence[int], Rows]]:
    every_row = located.sheet.rows()
    while batch := list(islice(every_row, _BATCH)):
        if below := [item for item in batch if item[0] > located.line]:
            lines, rows = zip(*below, strict=True)
            yield lines, rows


def _may_be_date(cell: Cell) -> bool:
    # Text that sorts within these bounds starts with a digit.
    return not isinstance(cell, str) or "0" <= cell < ":"


def _labels_until(located: Located) -> int:
    """A day's subtotal has a date, and may have its label in a column that is not read."""
    return _KEPT_BY_HAND if len(located.match.texts) > len(located.match.columns) else 0


def _plainly_data(lines: Sequence[int], rows: Rows, located: Located, date: int | None) -> bool:
    if date is None or min(lines) < _labels_until(located):
        return False
    return all(map(_may_be_date, {row[date] for row in rows}))


def _look_over(
    lines: Sequence[int],
    rows: Rows,
    located: Located,
    date: int | None,
    outlines: dict[int, Outline],
) -> tuple[Sequence[int], Rows]:
    """The rows that are not empty. Those that may not be data are added to `outlines`."""
    labels_until = _labels_until(located)
    filled = []
    for line, row in zip(lines, rows, strict=True):
        if date is None or not _may_be_date(row[date]):
            shape = outline(row)
            if not shape.filled:
                continue
            if shape.total or shape.filled < len(located.match.columns):
                outlines[line] = shape
        elif line < labels_until and (shape := outline(row)).total:
            outlines[line] = shape
        filled.append((line, row))
    return [line for line, _ in filled], [row for _, row in filled]
