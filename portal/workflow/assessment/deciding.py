"""People's decisions about points, before the price is approved."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.methodology import Inputs, Outcome, Result, calculate
from portal.methodology.advice import what_if
from portal.methodology.flags import INFORMATIVE
from portal.methodology.records import as_today, load_inputs
from portal.models import Action, Decision, Role, Run, Stage, Window
from portal.models.windows import BEFORE_APPROVAL, BEFORE_INITIAL
from portal.workflow import mail
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import calculating
from portal.workflow.assessment.inputs import gather
from portal.workflow.confidentiality.names import nameless
from portal.workflow.permissions import Permission
from portal.workflow.standing import submissions

_STANDING = {
    Stage.COLLECTING: "is still being collected",
    Stage.CHECKED: "is waiting for its initial calculation",
    Stage.REVIEW: "is in review",
    Stage.SIGNING: "is waiting to be signed off",
}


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
    person = act.person
    decision = Decision(
        window_id=window.id,
        action=action,
        at=act.now,
        user_id=person.id,
        who=person.name,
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


def current(act: Act, window_id: int, revision: int, stages: Collection[Stage]) -> Window:
    """The window, if it is still as the person saw it."""
    window = fetch(act.db, Window, window_id)
    if window.revision != revision:
        raise Refusal(
            "This price changed after you opened the page, so nothing was done. "
            "Look at it as it is now, then decide again."
        )
    if window.stage not in stages:
        standing = _STANDING.get(window.stage, f"has been {window.stage}")
        raise Refusal(f"That cannot be done now: this price {standing}.")
    return window


def proposal(db: Session, window: Window, made: Sequence[Decision]) -> tuple[Inputs, Result]:
    """What the final price would be now: the initial price's inputs, with every decision."""
    initial = submissions.latest_run(db, window, Run.INITIAL)
    if initial is None:
        raise Refusal("The initial calculation has not been run.")
    inputs = replace(
        as_today(load_inputs(initial.inputs)), decisions=submissions.inclusions(made), final=True
    )
    return inputs, calculate(window.rules, inputs)


def outcome_of(result: Result, key: str) -> Outcome:
    for outcome in result.outcomes:
        if outcome.point.key == key:
            return outcome
    raise Refusal("That point has been corrected or withdrawn since you opened the page.")


def can_take_out(outcome: Outcome) -> bool:
    return outcome.included and any(flag.name not in INFORMATIVE for flag in outcome.flags)


def take_out(act: Act, window_id: int, revision: int, key: str, reason: str, undo: bool) -> None:
    """The administrator's one say over points: flagged ones, before the initial price."""
    act.require(Permission.ADMINISTER)
    window = current(act, window_id, revision, [Stage.CHECKED])
    inputs, _ = gather(act.db, window)
    outcome = outcome_of(calculate(window.rules, inputs), key)
    if undo and key not in inputs.decisions:
        raise Refusal("Only the assessor can put back a point that a check left out.")
    if not undo and not can_take_out(outcome):
        raise Refusal("Only a point that is flagged and still included can be taken out.")
    action = Action.INCLUDE if undo else Action.EXCLUDE
    decide(act, window, action, nameless(act, reason, "reason"), outcome)


def objection(before: Result, after: Result, keys: Sequence[str], include: bool) -> str | None:
    """Why these points cannot be put in or left out, given what trying it came to."""
    # A duplicate that is put back may merge into its contributor's other rows.
    used = {part for o in after.included for part in (o.point.key, *o.point.key.split("+"))}
    for outcome in (o for o in before.outcomes if o.point.key in keys):
        if outcome.included == include:
            return f"That point is already {'included' if include else 'left out'}."
        if (outcome.point.key in used) != include:
            wanted = "counted" if include else "left out"
            return f"The methodology does not let that point be {wanted}."
    return None


def include_or_exclude(
    act: Act, window_id: int, revision: int, keys: Sequence[str], include: bool, reason: str
) -> None:
    act.require(Permission.ASSESS)
    window, reason = (
        current(act, window_id, revision, [Stage.REVIEW]),
        nameless(act, reason, "reason"),
    )
    inputs, result = proposal(act.db, window, submissions.decisions(act.db, window))
    after = what_if(window.rules, inputs, dict.fromkeys(keys, include))
    if why := objection(result, after, keys, include):
        raise Refusal(why)
    for key in dict.fromkeys(keys):
        outcome = outcome_of(result, key)
        decide(act, window, Action.INCLUDE if include else Action.EXCLUDE, reason, outcome)


def could_have_been_seen(db: Session, window: Window, made: Sequence[Decision]) -> bool:
    """Whether an assessor has had any way to learn a figure of this period.

    The audit log has the reason for a take-out, and a later review has the earlier prices.
    """
    unseen = (*BEFORE_INITIAL, Stage.CANCELLED, Stage.IMPORTED)
    own = Window.product_id == window.product_id, Window.period_start >= window.period_start
    shown = select(Window.id).where(*own, Window.stage.not_in(unseen)).limit(1)
    return any(decision.point_key for decision in made) or db.scalar(shown) is not None


def set_parameters(
    act: Act, window_id: int, given: Mapping[str, object], reason: str, revision: int | None = None
) -> None:
    """Settings for one period, such as its range. `revision` is that of the page, if any."""
    act.require(Permission.ASSESS)
    window, reason = fetch(act.db, Window, window_id), nameless(act, reason, "reason")
    if window.stage not in BEFORE_APPROVAL:
        raise Refusal("This price has been approved. Reopen it first.")
    if revision is not None:
        current(act, window_id, revision, BEFORE_APPROVAL)
    made = submissions.decisions(act.db, window)
    rules, before = window.rules, submissions.parameters(made)
    old, new = rules.for_period(before), rules.for_period({**before, **given})
    changed = {s.key: s for s in rules.per_period if old[s.key] != new[s.key]}
    for setting in rules.missing({key: new[key] for key in (*before, *changed)}):
        raise Refusal(f"Give the {setting.label.lower()}.", setting.key)
    if not changed:
        raise Refusal("Nothing was changed.")
    moves_range = any(s.required and old[key] is not None for key, s in changed.items())
    if moves_range and could_have_been_seen(act.db, window, made):
        raise Refusal(
            "The range cannot change once any of its submissions could have been seen. "
            "In the review you can re-include a point that it leaves out."
        )
    said = "; ".join(f"{s.label}: {s.show(new[key])}" for key, s in changed.items())
    stored = {key: setting.store(new[key]) for key, setting in changed.items()}
    decide(act, window, Action.SET_PARAMETERS, f"{said}. {reason}", parameters=stored)
    calculating.recheck(act, window)
    if window.stage == Stage.CHECKED and rules.missing(before):
        letter = mail.Letter(
            f"The range is set: {window.title}",
            ["The initial calculation can now be run."],
            button="Open the board",
            path="/admin/",
        )
        mail.send(act, "checked", mail.everyone_in(act, Role.ADMINISTRATOR), letter)
