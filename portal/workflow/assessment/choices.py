"""An assessor's choices about a window's flagged points, before they are decisions."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy.orm import Session

from portal.methodology.flags import INFORMATIVE
from portal.models import Action, Decision, Role, Window
from portal.workflow.assessment import review
from portal.workflow.assessment.review import Line, Review


class Choice(NamedTuple):
    key: str  # the point's
    action: Action  # include, exclude, refer or keep
    reason: str
    field: str  # for a refusal


def flagged_lines(sheet: Review) -> list[Line]:
    """Those in doubt that an assessor can do something about, highest price first."""
    flagged = (
        line
        for line in sheet.lines
        if line.can_be_reversed and any(flag.name not in INFORMATIVE for flag in line.outcome.flags)
    )
    return sorted(flagged, key=lambda line: line.outcome.point.price, reverse=True)


def if_chosen(
    db: Session, window: Window, made: Sequence[Decision], choices: Sequence[Choice], now: datetime
) -> Review | None:
    """The review as it would be."""
    supposed = [
        Decision(action=choice.action, point_key=choice.key, role=Role.ASSESSOR)
        for choice in choices
        if choice.action in (Action.INCLUDE, Action.EXCLUDE)
    ]
    return review.sheet(db, window, [*made, *supposed], now)


def why_not_approved_with(choices: Sequence[Choice], after: Review) -> str | None:
    """A price that needs more thought than a confirmation is approved on its review's page."""
    if after.referrals or any(choice.action == Action.REFER for choice in choices):
        return "The price then waits for the administrator’s answer."
    if after.window.rules.judged or after.result.price is None:
        return "You then set the price on the review’s page."
    if after.revealing or after.reveals_with_earlier:
        return "This price could reveal a submission, so it is approved on the review’s page."
    if after.data.thinned or not after.data.sufficient:
        return "The data is thin, so the price is approved on the review’s page."
    return None
