"""How many assessors a price needs, who has signed it, and whether enough of them exist."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal import words
from portal.methodology import Inputs, Result
from portal.methodology.records import load_result
from portal.methodology.sufficiency import Sufficiency, rests_on_talk, sufficiency
from portal.models import Action, Basis, Calculation, Decision, Role, Run, Stage, User, Window
from portal.models.windows import BEFORE_RELEASE
from portal.workflow.access.signing_in import MAY_ENTER
from portal.workflow.standing import submissions


class Shortage(NamedTuple):
    window: Window
    needed: int
    available: int

    @property
    def sentence(self) -> str:
        return (
            f"{self.window.title} needs the signatures of {words.count(self.needed, 'assessor')}, "
            f"and only {self.available} can give one."
        )


def sufficiency_of(
    window: Window, made: Sequence[Decision], inputs: Inputs, result: Result
) -> Sufficiency:
    return sufficiency(window.rules, inputs, result, submissions.inclusions(made, initial=True))


def signers(made: Sequence[Decision]) -> list[Decision]:
    """The approval in force, and the sign-offs that followed it."""
    signed: list[Decision] = []
    for decision in made:
        if decision.action in (Action.SEND_BACK, Action.REOPEN):
            signed = []
        elif decision.action in (Action.APPROVE, Action.SIGN_OFF):
            signed.append(decision)
    return signed


def sign_offs_needed(window: Window, result: Result, final: Calculation | None) -> int:
    """A concentrated market, declared insufficiency and market talk each need a second person."""
    calculated = final is None or final.basis == Basis.CALCULATED
    needs_second = (
        result.has("concentration")
        or (final is not None and final.insufficiency is not None)
        or (calculated and rests_on_talk(window.rules, result))
    )
    return max(int(window.rules.settings["sign_offs"]), 2 if needs_second else 1)


def able_to_act(db: Session, *roles: Role) -> set[int]:
    """Someone who has not accepted, or waits to be confirmed, signs nothing."""
    return set(db.scalars(select(User.id).where(User.role.in_(roles), MAY_ENTER)))


def shortages(db: Session, windows: Sequence[Window]) -> list[Shortage]:
    """The windows that would wait for ever with the assessors that there are."""
    assessors, found = able_to_act(db, Role.ASSESSOR), []
    for window in windows:
        needed, available = int(window.rules.settings["sign_offs"]), assessors
        if window.stage == Stage.SIGNING and (
            final := submissions.latest_run(db, window, Run.FINAL)
        ):
            needed = sign_offs_needed(window, load_result(final.result), final)
            available = assessors | {d.user_id for d in signers(submissions.decisions(db, window))}
        elif window.stage not in (Stage.COLLECTING, Stage.CHECKED, Stage.REVIEW):
            continue
        if len(available) < needed:
            found.append(Shortage(window, needed, len(available)))
    return found


def begun_shortages(db: Session, now: datetime) -> list[Shortage]:
    begun = Window.stage.in_(BEFORE_RELEASE), Window.opens_at <= now
    return shortages(db, db.scalars(select(Window).where(*begun).order_by(Window.id)).all())
