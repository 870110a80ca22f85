"""What someone is told who tries an act in a stage that does not have it."""

from collections.abc import Callable

from portal.errors import Refusal
from portal.languages import _
from portal.languages.retelling import retold
from portal.models import Stage
from portal.workflow.lifecycle import conditions
from portal.workflow.lifecycle.situation import Situation

Explanation = Callable[[Situation], Refusal]

_STANDING = {
    Stage.COLLECTING: "is still being collected",
    Stage.CHECKED: "is waiting for its initial calculation",
    Stage.REVIEW: "is in review",
    Stage.SIGNING: "is waiting to be signed off",
}


def says(message: str) -> Explanation:
    return lambda situation: Refusal(message)


def not_now(situation: Situation) -> Refusal:
    stage = situation.window.stage
    standing = _STANDING.get(stage, f"has been {stage}")
    return Refusal(f"That cannot be done now: this price {standing}.")


def _cancelled(situation: Situation) -> Refusal | None:
    if situation.window.stage != Stage.CANCELLED:
        return None
    return Refusal(
        _("%(window)s is cancelled.", window=situation.window.title)
        + " "
        + retold(situation.window.cancelled_because or "", "notice")
    )


def _calculated(situation: Situation) -> Refusal:
    return Refusal(
        _(
            "%(window)s has been calculated, and takes no more figures.",
            window=situation.window.title,
        )
    )


def no_more_submissions(situation: Situation) -> Refusal:
    late = conditions.arrived_while_open(situation)
    return _cancelled(situation) or late or _calculated(situation)


def no_more_entries(situation: Situation) -> Refusal:
    late = conditions.reached_staff_in_time(situation)
    return _cancelled(situation) or late or _calculated(situation)


def deadline_stays(situation: Situation) -> Refusal:
    if cancelled := _cancelled(situation):
        return cancelled
    if situation.window.stage == Stage.CHECKED:
        return Refusal(conditions.NEEDS_AN_ASSESSOR)
    return Refusal("The deadline cannot move once the initial price has been calculated.")


def not_ready_to_calculate(situation: Situation) -> Refusal:
    window = situation.window
    if window.stage == Stage.COLLECTING:
        unclosed = conditions.deadline_has_passed(situation)
        return unclosed or conditions.nothing_is_in_flight(situation) or not_now(situation)
    already = Refusal(f"The initial calculation for {window.title} has already been run.")
    return _cancelled(situation) or already


def not_to_be_reopened(situation: Situation) -> Refusal:
    if situation.window.stage == Stage.PUBLISHED:
        return Refusal(conditions.ONLY_A_CORRECTION)
    return not_now(situation)
