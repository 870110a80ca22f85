"""Deciding all of a window's flagged points in one act."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from portal.errors import Refusal
from portal.methodology.advice import what_if
from portal.models import Action
from portal.workflow import lifecycle
from portal.workflow.acts import Act
from portal.workflow.assessment import referring
from portal.workflow.assessment.choices import Choice
from portal.workflow.assessment.proposals import objection, outcome_of, proposal
from portal.workflow.assessment.recording_decisions import decide
from portal.workflow.confidentiality.names import nameless
from portal.workflow.lifecycle import WindowAct
from portal.workflow.standing import decisions


@contextmanager
def _about(choice: Choice) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal(refusal.message, choice.field) from None


def decide_together(act: Act, window_id: int, revision: int, choices: Sequence[Choice]) -> int:
    """All or none, and each with its own reason. Returns the window's new revision."""
    window = lifecycle.take(act, WindowAct.DECIDE, window_id, revision)
    inputs, before = proposal(act.db, window, decisions.decisions_on(act.db, window))
    turned = {
        choice.key: choice.action == Action.INCLUDE
        for choice in choices
        if choice.action in (Action.INCLUDE, Action.EXCLUDE)
    }
    after = what_if(window.rules, inputs, turned)
    # Referrals come first: a point that is put back may merge with another, and lose its key.
    for choice in sorted(choices, key=lambda choice: choice.action != Action.REFER):
        with _about(choice):
            outcome = outcome_of(before, choice.key)
            if choice.action == Action.REFER:
                referring.refer(act, window_id, window.revision, choice.key, choice.reason)
                continue
            if choice.key in turned and (
                why := objection(before, after, [choice.key], turned[choice.key])
            ):
                raise Refusal(why)
            decide(act, window, choice.action, nameless(act, choice.reason, "reason"), outcome)
    return window.revision
