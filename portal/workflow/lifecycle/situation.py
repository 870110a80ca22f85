"""What the conditions in the table are judged on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy.orm import Session

from portal.models import Decision, Window
from portal.workflow.permissions import Actor
from portal.workflow.standing.decisions import decisions_on


@dataclass
class Situation:
    db: Session
    window: Window
    now: datetime
    actor: Actor | None
    arrived_at: datetime | None = None  # of a submission. A page that only asks gives none
    known_decisions: Sequence[Decision] | None = None  # saves a query where a page has them

    @property
    def decisions(self) -> Sequence[Decision]:
        if self.known_decisions is None:
            self.known_decisions = decisions_on(self.db, self.window)
        return self.known_decisions
