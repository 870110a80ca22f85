"""One product on a provider's own page, which carries the version that it was drawn from."""

from collections.abc import Iterator
from datetime import datetime

from sqlalchemy.orm import Session

from portal.models import Submission, Window
from portal.web.shared.context import db, me, portal
from portal.web.shared.entry_form import WindowForm
from portal.web.shared.forms import typed
from portal.workflow.collection.later_versions import changed_by_another

_UNANSWERED = "none"


class OwnAnswerForm(WindowForm):
    def __init__(self, window: Window, standing: Submission | None) -> None:
        super().__init__(window, standing)
        # A receipt, since an id would tell how much other companies send.
        self.version = standing.receipt if standing else _UNANSWERED
        sent = typed()
        # A script written for 1.0.0 sends none.
        self.drawn_from = sent.get(f"version-{window.id}") if sent else None
        self.overtaken = self.touched and self.is_overtaken(db(), standing, portal().clock())
        if self.overtaken:
            # Any choice was about another answer than the one that now stands.
            self.mode.data = None
            self.mode.raw_data = []
        elif not self.several and not self.mode.data:
            # Where the form asks for one figure, a second is most often meant to correct it.
            self.mode.data = "replace"

    def is_overtaken(self, db: Session, standing: Submission | None, now: datetime) -> bool:
        """Never after the close: a post that came in time would be lost to the question."""
        if self.drawn_from is None or now >= self.window.closes_at:
            return False
        return changed_by_another(db, standing, self.drawn_from, me().id)

    def must_choose_mode(self) -> bool:
        out_of_date = self.drawn_from not in (None, self.version)
        if out_of_date and portal().clock() >= self.window.closes_at:
            return False
        return super().must_choose_mode()

    def faults(self) -> Iterator[tuple[str, str]]:
        if self.overtaken:
            name = self.window.product.name
            yield (
                f"w{self.window.id}-changed",
                f"{name}: someone else has changed your company’s answer.",
            )
        yield from super().faults()
