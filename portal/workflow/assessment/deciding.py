"""People's decisions about points, before the price is approved."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from portal.errors import Refusal
from portal.methodology import calculate
from portal.methodology.advice import what_if
from portal.methodology.exact import plain
from portal.models import Action, Role, Stage
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act
from portal.workflow.assessment import calculating
from portal.workflow.assessment.inputs import gather
from portal.workflow.assessment.period_settings import RANGE_IS_FIXED, fixed_settings
from portal.workflow.assessment.proposals import (
    can_be_adjusted,
    can_take_out,
    holding,
    objection,
    outcome_of,
    proposal,
    with_adjustment,
)
from portal.workflow.assessment.recording_decisions import decide
from portal.workflow.confidentiality.names import nameless
from portal.workflow.lifecycle import WindowAct
from portal.workflow.mail import paths
from portal.workflow.standing import decisions


def take_out(act: Act, window_id: int, revision: int, key: str, reason: str, undo: bool) -> None:
    """The administrator's one say over points: flagged ones, before the initial price."""
    window = lifecycle.take(act, WindowAct.TAKE_OUT, window_id, revision)
    inputs, _ = gather(act.db, window)
    outcome = outcome_of(calculate(window.rules, inputs), key)
    if undo and key not in inputs.decisions:
        raise Refusal("Only the assessor can put back a point that a check left out.")
    if not undo and not can_take_out(outcome):
        raise Refusal("Only a point that is flagged and still included can be taken out.")
    action = Action.INCLUDE if undo else Action.EXCLUDE
    decide(act, window, action, nameless(act, reason, "reason"), outcome)


def include_or_exclude(
    act: Act, window_id: int, revision: int, keys: Sequence[str], include: bool, reason: str
) -> None:
    window = lifecycle.take(act, WindowAct.DECIDE, window_id, revision)
    reason = nameless(act, reason, "reason")
    inputs, result = proposal(act.db, window, decisions.decisions_on(act.db, window))
    after = what_if(window.rules, inputs, dict.fromkeys(keys, include))
    if why := objection(result, after, keys, include):
        raise Refusal(why)
    for key in dict.fromkeys(keys):
        outcome = outcome_of(result, key)
        decide(act, window, Action.INCLUDE if include else Action.EXCLUDE, reason, outcome)


def adjust(act: Act, window_id: int, revision: int, key: str, amount: Decimal, reason: str) -> None:
    """In place of any earlier amount for the point. With 0, that is taken back."""
    window = lifecycle.take(act, WindowAct.DECIDE, window_id, revision)
    reason = nameless(act, reason, "reason")
    inputs, result = proposal(act.db, window, decisions.decisions_on(act.db, window))
    outcome = outcome_of(result, key)
    if not can_be_adjusted(window, outcome):
        raise Refusal("The methodology does not let that point be adjusted.")
    adjusted = with_adjustment(inputs, key, amount)
    if adjusted.adjustments == inputs.adjustments:
        raise Refusal("That changes nothing.", "amount")
    after = holding(calculate(window.rules, adjusted), key)
    if amount and after and after.has("not_above_zero"):
        raise Refusal("The price would not be above zero.", "amount")
    said = f"By {amount:+,f} {window.edition.price_unit}." if amount else "Taken back."
    parameters = {"amount": plain(amount)}
    decide(act, window, Action.ADJUST, f"{said} {reason}", outcome, parameters=parameters)


def set_parameters(
    act: Act, window_id: int, given: Mapping[str, object], reason: str, revision: int | None = None
) -> None:
    """Settings for one period, such as its range. `revision` is that of the page, if any."""
    window = lifecycle.take(act, WindowAct.SET_PARAMETERS, window_id, revision)
    reason = nameless(act, reason, "reason")
    made = decisions.decisions_on(act.db, window)
    rules = window.rules
    before = decisions.parameters(made)
    old, new = rules.for_period(before), rules.for_period({**before, **given})
    changed = {s.key: s for s in rules.per_period if old[s.key] != new[s.key]}
    for setting in rules.missing({key: new[key] for key in (*before, *changed)}):
        raise Refusal(f"Give the {setting.label.lower()}.", setting.key)
    if not changed:
        raise Refusal("Nothing was changed.")
    if any(setting.key in changed for setting in fixed_settings(act.db, window, made)):
        raise Refusal(RANGE_IS_FIXED)
    said = "; ".join(f"{s.label}: {s.show(new[key])}" for key, s in changed.items())
    stored = {key: setting.store(new[key]) for key, setting in changed.items()}
    decide(act, window, Action.SET_PARAMETERS, f"{said}. {reason}", parameters=stored)
    calculating.recheck(act, window)
    if window.stage == Stage.CHECKED and rules.missing(before):
        letter = mail.Letter(
            f"The range is set: {window.title}",
            ["The initial calculation can now be run."],
            button="Open the board",
            path=paths.BOARD,
        )
        mail.send(act, "checked", mail.everyone_in(act, Role.ADMINISTRATOR), letter)
