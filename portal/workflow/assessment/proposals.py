"""What a price would be with the decisions made so far."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.methodology import Inputs, Outcome, Result, calculate
from portal.methodology.flags import INFORMATIVE
from portal.methodology.records import as_today, load_inputs
from portal.models import Decision, Run, Window
from portal.workflow.standing import calculations, decisions


def proposal(db: Session, window: Window, made: Sequence[Decision]) -> tuple[Inputs, Result]:
    """What the final price would be now: the initial price's inputs, with every decision."""
    initial = calculations.latest_run(db, window, Run.INITIAL)
    if initial is None:
        raise Refusal("The initial calculation has not been run.")
    inputs = replace(
        as_today(load_inputs(initial.inputs)),
        decisions=decisions.inclusions(made),
        adjustments=decisions.adjustments(made),
        final=True,
    )
    return inputs, calculate(window.rules, inputs)


def outcome_of(result: Result, key: str) -> Outcome:
    for outcome in result.outcomes:
        if outcome.point.key == key:
            return outcome
    raise Refusal("That point has been corrected or withdrawn since you opened the page.")


def can_take_out(outcome: Outcome) -> bool:
    return outcome.included and any(flag.name not in INFORMATIVE for flag in outcome.flags)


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


def can_be_adjusted(window: Window, outcome: Outcome) -> bool:
    uncovered = outcome.has("outside_bands", "before_tables", "no_reference", "not_above_zero")
    is_this_periods = not outcome.has("borrowed")
    return window.rules.uses("adjustment") and is_this_periods and (outcome.counted or uncovered)


def with_adjustment(inputs: Inputs, key: str, amount: Decimal) -> Inputs:
    amounts = {**inputs.adjustments, **dict.fromkeys(key.split("+"), amount)}
    return replace(inputs, adjustments={row: own for row, own in amounts.items() if own})


def holding(result: Result, key: str) -> Outcome | None:
    """The point with these rows. Moving one can merge it with others, or part a matched pair."""
    row = key.split("+")[0]
    return next((o for o in result.outcomes if row in o.point.key.split("+")), None)
