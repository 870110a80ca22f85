"""The one way to add a decision, and the referrals that need nobody to ask for them."""

from typing import Any

from portal.methodology import Outcome, Result
from portal.models import Action, Decision, Window
from portal.models.authors import numbered
from portal.workflow.acts import Act
from portal.workflow.register.staffing import note_a_stand_in
from portal.workflow.standing import decisions


def decide(
    act: Act,
    window: Window,
    action: Action,
    reason: str,
    about: Outcome | None = None,
    **more: Any,
) -> Decision:
    """Add a decision. `reason` has been through `nameless`."""
    if about:
        point = about.point
        more |= {"point_key": point.key, "contributor": point.contributor, "price": point.price}
    if action != Action.SIGN_OFF:  # a second signature is meant to be someone else's
        note_a_stand_in(act, window)
    person = act.person
    decision = Decision(
        window_id=window.id,
        action=action,
        at=act.now,
        user_id=person.id,
        who=numbered(person.id),
        role=person.role,
        reason=reason,
        **more,
    )
    window.revision += 1
    act.record(
        f"decision.{action}",
        decision,
        window=window,
        contributor=decision.contributor,
        reason=reason or None,
    )
    return decision


def refer_disputes(act: Act, window: Window, result: Result) -> None:
    """Deals on which the two sides differ. The administrator who calculates is the one to ask."""
    made = decisions.decisions_on(act.db, window)
    asked = {decision.point_key for decision in made if decision.action == Action.REFER}
    for outcome in result.outcomes:
        for flag in outcome.flags:
            if flag.name == "disputed" and outcome.point.key not in asked:
                asked.add(outcome.point.key)
                reason = (
                    f"The two sides of a deal differ on its {flag.figures['what']}. Ask this "
                    "company to check its own figures, and do not say that the other reports too."
                )
                decide(act, window, Action.REFER, reason, outcome)
