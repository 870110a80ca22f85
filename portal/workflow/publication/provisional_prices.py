"""What a provisional price may be."""

from sqlalchemy.orm import Session

from portal.methodology import Inputs, Result, calculate
from portal.methodology.sufficiency import rests_on_talk
from portal.models import (
    Basis,
    Stage,
    Window,
)
from portal.workflow.assessment.inputs import gather
from portal.workflow.assessment.proposals import proposal
from portal.workflow.assessment.signatures import sufficiency_of
from portal.workflow.standing import decisions

NOT_PROVISIONALLY = (
    "There is sufficient data, so a provisional price must be the one calculated from the "
    "contributors’ points. Anything else needs a second assessor, by way of the final price."
)


def standing_work(db: Session, window: Window) -> tuple[Inputs, Result] | None:
    """The calculation as it stands, once the initial one has been run."""
    if window.stage not in (Stage.REVIEW, Stage.SIGNING, Stage.APPROVED):
        return None
    return proposal(db, window, decisions.decisions_on(db, window))


def provisional_bases(db: Session, window: Window) -> list[Basis]:
    """Those that need no second assessor. Before the review, the checks tell what data there is."""
    made = decisions.decisions_on(db, window)
    work = standing_work(db, window)
    inputs = work[0] if work else gather(db, window)[0]
    result = work[1] if work else calculate(window.rules, inputs)
    data = sufficiency_of(window, made, inputs, result)
    bases = []
    if work and not (data.thinned or rests_on_talk(window.rules, result)):
        bases.append(Basis.CALCULATED)
    if not data.sufficient:
        bases += [Basis.JUDGEMENT, Basis.ROLLED_OVER]
    return bases
