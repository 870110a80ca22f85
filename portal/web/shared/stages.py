"""Where a window stands, in a page's words, and what the table offers its reader."""

from collections.abc import Sequence
from typing import NamedTuple

from portal.models import Cancellation, Decision, Stage, Window
from portal.web.shared.context import db, me, now
from portal.workflow.lifecycle import Offers


class StageWords(NamedTuple):
    label: str
    style: str = ""
    closing: str = "Closed"  # goes before the deadline
    publishing: str = "Publishes"  # goes before the time of publication


_AFTER_COLLECTION = {
    Stage.CHECKED: StageWords("Closed and checked"),
    Stage.REVIEW: StageWords("In review", "warn"),
    Stage.SIGNING: StageWords("Awaiting sign-off", "warn"),
    Stage.APPROVED: StageWords("Approved"),
    Stage.RELEASED: StageWords("Released"),
    Stage.PUBLISHED: StageWords("Published", "good", publishing="Published"),
    Stage.IMPORTED: StageWords("Imported", publishing="Published"),
    Stage.CANCELLED: StageWords("Cancelled", closing="Its deadline was", publishing="It was due"),
}


def stage_words(window: Window) -> StageWords:
    if window.cancelled_by == Cancellation.PRACTICE:
        return StageWords("Practice over", closing="Its deadline was")
    if window.stage in _AFTER_COLLECTION:
        return _AFTER_COLLECTION[window.stage]
    moment = now()
    if moment < window.opens_at:
        return StageWords("Not open yet", closing="Closes")
    if window.is_open(moment):
        return StageWords("Open", "good", closing="Closes")
    return StageWords("Closed")


def offers_on(window: Window, decisions: Sequence[Decision] | None = None) -> Offers:
    return Offers(db(), window, now(), me(), known_decisions=decisions)
