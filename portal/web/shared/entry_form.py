"""The form for figures: a part for each product, each with its rows."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from hashlib import sha256
from typing import Any

import wtforms
from flask import request

from portal.errors import Refusal
from portal.languages import _, joined
from portal.methodology import Point
from portal.methodology.records import dump_point
from portal.models import Answer, Submission, Window
from portal.models.base import canonical
from portal.web.shared.forms import OPTIONAL, Form, typed
from portal.web.shared.row_form import RowForm
from portal.workflow.collection.entries import (
    Doubtful,
    Entry,
    same_points,
)

MOST_ROWS = 50


def digest(points: Sequence[Point], *more: object) -> str:
    """The same in every process, which the order of a set is not."""
    said = canonical([[dump_point(point) for point in points], *map(str, more)])
    return sha256(said.encode()).hexdigest()[:16]


class WindowForm(Form):
    """One product's part of the page."""

    nothing = wtforms.BooleanField(_("Nothing to report"))
    mode = wtforms.RadioField(
        _("What you sent before"),
        OPTIONAL,
        choices={"add": _("Keep it, and add these"), "replace": _("Replace it with these")},
    )
    note = wtforms.TextAreaField(_("Note for the administrator (assessors never see it)"))
    # Holds a digest of the figures, so that a tick does not carry over to other ones.
    confirmed = wtforms.StringField(_("These figures are right"))
    # Only a provider's own page has these.
    version: str | None = None
    overtaken_by: Sequence[str] = ()

    def __init__(
        self,
        window: Window,
        standing: Submission | None,
        may_be_nothing: bool = True,
        on_behalf: bool = False,
    ) -> None:
        super().__init__(prefix=f"w{window.id}")
        self.window = window
        self.stands(standing)
        self.may_be_nothing = may_be_nothing
        if not may_be_nothing:
            self.nothing.data = False
        self.several = bool(window.rules.settings["several_rows"])
        if on_behalf:
            self.mode.label.text = "What it sent before"
        self.rows = [RowForm(window, number) for number in range(self._row_count())]
        self.doubts: list[str] = []
        self.points: list[Point] = []  # as `entry` read them
        self.digest = ""

    def stands(self, standing: Submission | None) -> None:
        self.standing = standing
        self.asks_mode = bool(standing and standing.points) and not self.window.rules.one_row_only

    def _row_count(self) -> int:
        sent = typed()
        if not sent or not self.several:
            return 1
        count = sent.get(f"w{self.window.id}-rows", 1, int)
        if sent.get("more") == str(self.window.id):
            count += 1
        return max(1, min(count, MOST_ROWS))

    @staticmethod
    def typed_in(window_ids: Iterable[int]) -> list[int]:
        sent = typed()
        if not sent:
            return []
        prefixes = {name.partition("-")[0] for name, values in sent.lists() if any(values)}
        return [key for key in window_ids if f"w{key}" in prefixes]

    @property
    def answered(self) -> bool:
        return self.standing is not None and self.standing.answer != Answer.WITHDRAWN

    @property
    def touched(self) -> bool:
        return bool(
            self.nothing.data
            or len(self.rows) > 1
            or not self.rows[0].blank
            or any(self.faults())
            or (self.note.data or "").strip()
        )

    def faults(self) -> Iterator[tuple[str, str]]:
        """Each with the id of its field, for the summary."""
        name = self.window.edition.name
        for part in (self, *self.rows):
            yield from (
                (field.id, joined(": ", (name, error))) for field in part for error in field.errors
            )
        if self.doubts:
            yield self.confirmed.id, _("%(name)s: please check these figures.", name=name)

    def _sent_twice(self, points: Sequence[Point]) -> bool:
        """After a double click on a first answer, what stands is this very answer."""
        key = request.form.get("request_key")
        before = self.standing
        return bool(
            key
            and before
            and (before.request_key or "").startswith(key)
            and same_points(before, points)
        )

    def must_choose_mode(self) -> bool:
        return self.asks_mode

    def entry(self) -> Entry | None:
        self.validate()
        filled = [row for row in self.rows if not row.blank]
        points = self.points = [point for row in filled if (point := row.point())]
        note = (self.note.data or "").strip()
        if filled and self.nothing.data:
            self.refuse(Refusal(_("Clear the figures, or untick “Nothing to report”."), "nothing"))
        elif (
            filled and self.must_choose_mode() and not (self.mode.data or self._sent_twice(points))
        ):
            self.refuse(
                Refusal(_("Say whether these add to what was sent, or replace it."), "mode")
            )
        elif note and not filled and not self.nothing.data:
            self.refuse(
                Refusal(_("A note goes with figures, or with “Nothing to report”."), "note")
            )
        if self.errors or len(points) < len(filled) or not (points or self.nothing.data):
            return None
        self.digest = digest(points)
        return Entry(
            self.window.id,
            Answer.FIGURES if points else Answer.NOTHING,
            points,
            note,
            adds=self.mode.data == "add",
            confirmed=self.confirmed.data == self.digest,
        )


class EntryForm(Form):
    """A page of products, taken all together or not at all."""

    # The same on a double click, which is how the workflow knows one.
    request_key = wtforms.HiddenField(default=lambda: secrets.token_hex(12))

    def __init__(self, parts: Sequence[WindowForm]) -> None:
        super().__init__()
        self.parts = parts
        if not (self.request_key.data or "").isalnum() or len(self.request_key.data or "") > 40:
            self.request_key.data = secrets.token_hex(12)

    def faults(self) -> list[tuple[str, str]]:
        return [fault for part in self.parts for fault in part.faults()]

    def _what_to_enter(self) -> str:
        if all(part.may_be_nothing for part in self.parts):
            return _("Give figures, or tick “Nothing to report”.")
        return _("Give figures.")

    def send(self, submit: Callable[[list[Entry]], Any]) -> Any:
        """What `submit` returns, or None if the page must be shown again."""
        if request.method != "POST" or "more" in request.form:
            return None
        self.validate()
        entries = [entry for part in self.parts if (entry := part.entry())]
        if self.errors or self.faults():
            return None
        try:
            if not entries:
                raise Refusal(_("Nothing was entered.") + " " + self._what_to_enter())
            return submit(entries)
        except Refusal as refusal:
            self.turn_down(refusal)
        return None

    def turn_down(self, refusal: Refusal) -> None:
        """Doubts go beside their figures, with a tick to confirm them."""
        if isinstance(refusal, Doubtful):
            for part in self.parts:
                part.doubts = refusal.doubts.get(part.window.id, [])
        else:
            self.refuse(refusal)

    @property
    def status(self) -> int:
        return 422 if self.errors or self.faults() else 200
