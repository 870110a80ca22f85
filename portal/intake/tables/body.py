"""The rows below the headers, streamed so that only the wanted columns are kept."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from portal.intake.cells import Cell, Line, text_of
from portal.intake.model import Field, Progress
from portal.intake.tables.locate import Located
from portal.intake.tables.shifted_cells import ShiftedCells

_TOTAL_WORDS = (
    r"(?:grand |sub-? ?|weekly |weighted |wtd\.? )?(?:totals?|totale|totaal|sum|summe|gesamt"
    r"|gesamtsumme|suma|toplam|razem|итого|всего|合计|总计|合計|小計|합계"
    r"|average|avg|mean|vwap|count)"
)
JUST_TOTAL = re.compile(rf"{_TOTAL_WORDS}(?: ?/ ?{_TOTAL_WORDS})?[ .:]*", re.IGNORECASE).fullmatch
# "Total for March" is a total, but "Total Energies" is not: these need more proof.
TOTAL = re.compile(
    rf"{_TOTAL_WORDS}\b.{{0,40}}|.{{1,40}} (?:sub)?totals?:?", re.IGNORECASE
).fullmatch
_BATCH = 500
_LAST_ROWS = 50
_KEPT_BY_HAND = 5000  # rows
_MANY_CELLS = 400_000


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


def read_body(located: Located, fields: Sequence[Field], progress: Progress | None) -> Body:
    columns = located.match.columns
    sheet = located.sheet
    body = Body(cells={name: [] for name in columns}, distinct={name: {} for name in columns})
    width = len(located.match.texts)
    # A row with its date is data or a problem. Where there is no date, every row needs a look.
    dates = [columns[f.name] for f in fields if f.kind == "date" and f.name in columns]
    date_column = dates[0] if dates else None
    pick = itemgetter(*columns.values(), 0)
    batch: list[tuple[Cell, ...]] = []
    last: deque[Line] = deque(maxlen=_LAST_ROWS)
    shifts = ShiftedCells(located, fields)
    # A day's subtotal has a date, and may have its label in a column that is not read.
    labels_until = _KEPT_BY_HAND if width > len(columns) else 0
    checked = False

    def flush() -> None:
        nonlocal checked
        kept = sum(map(len, body.distinct.values())) + len(body.outlines)
        if not checked and kept > _MANY_CELLS:
            # Before keeping more, make sure that no later row is past a limit.
            deque(sheet.rows(), maxlen=0)
            checked = True
        for name, cells in zip(columns, zip(*batch, strict=True), strict=False):
            # One object for each distinct cell keeps a large file small.
            body.cells[name].extend(map(body.distinct[name].setdefault, cells, cells))
        batch.clear()
        if progress:
            progress(len(body.lines))

    for item in sheet.rows():
        line, row = item
        if line <= located.line:
            continue
        if len(row) != width:
            shifts.uneven(line, row)
            row += [""] * (width - len(row))
        if shifts.watched:
            shifts.watch(line, row)  # type: ignore[arg-type]  # only CSV is watched
        dated = "" if date_column is None else row[date_column]
        # Text that sorts within these bounds starts with a digit.
        if isinstance(dated, str) and not "0" <= dated < ":":
            shape = outline(row)
            if not shape.filled:
                continue
            if shape.total or shape.filled < len(columns):
                body.outlines[line] = shape
        elif line < labels_until and (shape := outline(row)).total:
            body.outlines[line] = shape
        body.lines.append(line)
        batch.append(pick(row))
        last.append(item)
        if len(batch) == _BATCH:
            flush()
    flush()
    body.outlines.update((line, outline(row)) for line, row in last)
    body.misaligned = shifts.found(len(body.lines))
    return body
