"""Many products as one grid. It has the cards' fields, but each row is taken by itself."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby

import wtforms
from werkzeug.datastructures import MultiDict

from portal.intake.pasted import FIGURES
from portal.languages import _
from portal.models import Answer, Submission, Window
from portal.web.provider.answer_form import OwnAnswerForm
from portal.web.shared.entry_form import EntryForm
from portal.web.shared.row_form import RowForm
from portal.workflow.collection.entries import Entry, same_points

ENTRIES = {"first": "", "second": "_again"}  # each with the ending of its fields' names
_IN_COLUMNS = {"type", *(name + ending for name in FIGURES for ending in ENTRIES.values())}


class GridRow(OwnAnswerForm):
    """One product, with a line for each of its prices."""

    just_sent = False
    unchanged = False

    def extras(self, line: RowForm) -> list[wtforms.Field]:
        """The fields that have no column of their own."""
        return [field for field in line if field.short_name not in _IN_COLUMNS]

    def problems(self) -> Iterator[tuple[str, str]]:
        """Each with the id of the field to go to."""
        first = self.rows[0]["price"].id
        yield from ((first, error) for error in self.form_errors)
        for part in (*self.rows, self):
            yield from ((field.id, error) for field in part for error in field.errors)

    @property
    def held_back(self) -> bool:
        return bool(self.overtaken_by or self.doubts or any(self.problems()))

    def must_choose_mode(self) -> bool:
        return super().must_choose_mode() and not self._repeats_what_stands()

    def _repeats_what_stands(self) -> bool:
        stands = self.standing
        if stands is None or self.mode.data == "add":
            return False
        if (self.note.data or "").strip() not in ("", stands.note):
            return False
        answer = Answer.FIGURES if self.points else Answer.NOTHING
        return stands.answer == answer and same_points(stands, self.points)

    def new_entry(self, request_key: str | None) -> Entry | None:
        """None if the row is empty, has a fault, or says what has been sent already."""
        entry = self.entry()
        if entry and self.standing and self._repeats_what_stands():
            # After a double click, `submit` gives the first receipt again.
            if self.standing.request_key == request_key:
                return entry
            self.unchanged = True
            self.overtaken_by = ()
        return None if self.unchanged or self.overtaken_by else entry

    def empty(self) -> None:
        del self.rows[1:]
        for part in (self, *self.rows):
            part.process(MultiDict())


def _dates(row: GridRow) -> tuple[str, datetime, str]:
    return row.window.period, row.window.closes_at, row.window.zone.key


class GridForm(EntryForm):
    parts: Sequence[GridRow]

    pasted = wtforms.TextAreaField(_("Cells from your spreadsheet"))
    # The field in which a script caught the paste.
    paste_at = wtforms.HiddenField()

    @property
    def windows(self) -> list[Window]:
        return [row.window for row in self.parts]

    def has(self, name: str) -> bool:
        return any(name in row.rows[0] for row in self.parts)

    @property
    def figures(self) -> list[str]:
        """The columns of each entry."""
        return [name for name in FIGURES if self.has(name)]

    @property
    def asks_mode(self) -> bool:
        return any(row.asks_mode for row in self.parts)

    @property
    def held_back(self) -> list[GridRow]:
        return [row for row in self.parts if row.held_back]

    @property
    def unchanged(self) -> list[GridRow]:
        return [row for row in self.parts if row.unchanged]

    def by_deadline(self) -> list[list[GridRow]]:
        """Neighbours that cover the same days and close together, on one market's clock."""
        return [[*rows] for _, rows in groupby(self.parts, _dates)]

    def show_what_stands(self, answers: dict[tuple[int, int | None], Submission]) -> None:
        """After sending. A row that waits keeps the version against which it was checked."""
        standing = {window_id: answer for (window_id, _), answer in answers.items()}
        for row in self.parts:
            if row.just_sent or row.unchanged:
                row.empty()
            if row.just_sent or row.overtaken_by:
                row.stands(standing.get(row.window.id))

    @property
    def status(self) -> int:
        return 422 if self.errors or self.held_back else 200
