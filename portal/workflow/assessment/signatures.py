"""How many assessors a price needs, who has signed it, and whether enough of them exist."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.methodology import Inputs, Result
from portal.methodology.records import load_result
from portal.methodology.sufficiency import Sufficiency, sufficiency
from portal.models import Decision, Role, Run, Stage, Window
from portal.models.database import every_with_id
from portal.models.windows import BEFORE_RELEASE
from portal.workflow.access.people import able_to_act
from portal.workflow.standing import calculations, decisions
from portal.workflow.standing.calculations import sign_offs_needed
from portal.workflow.standing.decisions import signers


class Shortage(NamedTuple):
    window: Window
    needed: int
    available: int

    @property
    def sentence(self) -> str:
        needed = "an assessor’s signature"
        if self.needed > 1:
            needed = f"the signatures of {self.needed} assessors"
        able = f"only {self.available}" if self.available else "nobody"
        return f"{self.window.title} needs {needed}, and {able} can give one."


def sufficiency_of(
    window: Window, made: Sequence[Decision], inputs: Inputs, result: Result
) -> Sufficiency:
    return sufficiency(window.rules, inputs, result, decisions.inclusions(made, initial=True))


def shortages(db: Session, windows: Sequence[Window]) -> list[Shortage]:
    """The windows that would wait for ever with the assessors that there are."""
    assessors, found = able_to_act(db, Role.ASSESSOR), []
    for window in windows:
        needed, available = calculations.usual_sign_offs(window), assessors
        if window.stage == Stage.SIGNING and (
            final := calculations.latest_run(db, window, Run.FINAL)
        ):
            needed = sign_offs_needed(window, load_result(final.result), final)
            available = assessors | {d.user_id for d in signers(decisions.decisions_on(db, window))}
        elif window.stage not in (Stage.COLLECTING, Stage.CHECKED, Stage.REVIEW):
            continue
        if len(available) < needed:
            found.append(Shortage(window, needed, len(available)))
    return found


def begun_shortages(db: Session, now: datetime) -> list[Shortage]:
    begun = Window.stage.in_(BEFORE_RELEASE), Window.opens_at <= now
    return shortages(db, every_with_id(db, Window, select(Window.id).where(*begun)))
