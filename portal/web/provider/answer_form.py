"""One product on a provider's own page, which carries the version that it was drawn from."""

from collections.abc import Iterator
from datetime import datetime

from flask import request
from sqlalchemy.orm import Session

from portal.languages import _
from portal.models import Submission, Window
from portal.web.shared.context import db, me, portal
from portal.web.shared.entry_form import WindowForm
from portal.web.shared.forms import typed
from portal.workflow.collection.later_versions import changed_by

_UNANSWERED = "none"


class OwnAnswerForm(WindowForm):
    def __init__(self, window: Window, standing: Submission | None) -> None:
        super().__init__(window, standing)
        sent = typed()
        # A script written for 1.0.0 sends none.
        self.drawn_from = sent.get(f"version-{window.id}") if sent else None
        self.notice_changes()

    def stands(self, standing: Submission | None) -> None:
        super().stands(standing)
        # A receipt, since an id would tell how much other companies send.
        self.version = standing.receipt if standing else _UNANSWERED
        if self.overtaken_by:
            self._forget_choice()

    def notice_changes(self) -> None:
        if self.touched and not self.overtaken_by:
            self.overtaken_by = self.who_overtook(db(), self.standing, portal().clock())
        if self.overtaken_by:
            self._forget_choice()

    def _forget_choice(self) -> None:
        """It was about another answer than the one that now stands."""
        self.mode.data = None
        self.mode.raw_data = []

    def who_overtook(self, db: Session, standing: Submission | None, now: datetime) -> list[str]:
        """Never after the close: a post that came in time would be lost to the question."""
        if self.drawn_from is None or now >= self.window.closes_at:
            return []
        return changed_by(db, standing, self.drawn_from, me())

    def must_choose_mode(self) -> bool:
        """Figures that are taken without a choice replace what stands."""
        if not self.asks_mode or self.overtaken_by:
            return self.asks_mode
        has_closed = portal().clock() >= self.window.closes_at
        if self.several:
            return self.drawn_from in (None, self.version) or not has_closed
        # In 1.0.0 a second figure replaced the first, and scripts rely on that. They may copy
        # the hidden fields, but only a browser sends the name of the button that was pressed.
        return "send" in request.form and self.drawn_from == self.version and not has_closed

    def faults(self) -> Iterator[tuple[str, str]]:
        if self.overtaken_by:
            name = self.window.edition.name
            yield (
                f"w{self.window.id}-changed",
                _("%(name)s: someone else has changed your company’s answer.", name=name),
            )
        yield from super().faults()
