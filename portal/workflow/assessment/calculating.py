"""Running the engine on a window: the checks at the close, and the initial price."""

from dataclasses import replace
from typing import Any

from sqlalchemy import select

from portal.errors import Refusal
from portal.methodology import Inputs, Result, calculate
from portal.methodology.records import dump_inputs, dump_result
from portal.models import (
    Basis,
    Calculation,
    Role,
    Run,
    Stage,
    Window,
)
from portal.models.windows import BEFORE_INITIAL
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import backing_up, remembering
from portal.workflow.assessment.inputs import gather
from portal.workflow.assessment.recording_decisions import refer_disputes
from portal.workflow.lifecycle import WindowAct
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.register import desks
from portal.workflow.standing import decisions
from portal.workflow.standing.practice import when_published


def keep(
    act: Act, window: Window, kind: Run, inputs: Inputs, result: Result, **judgement: Any
) -> Calculation:
    """Store a run. `judgement` holds the columns in which a person overrules the engine."""
    engine = {
        "basis": Basis.CALCULATED,
        "price": result.price,
        "low": result.low,
        "high": result.high,
    }
    calculation = Calculation(
        window_id=window.id,
        methodology_id=window.methodology.id,
        kind=kind,
        at=act.now,
        inputs=dump_inputs(inputs),
        result=dump_result(result),
        **(engine | judgement),
    )
    window.revision += 1
    # No price here: the log is no way round an embargo.
    act.record(f"calculation.{kind}", calculation, window=window, version=window.methodology.number)
    return calculation


def run_checks(act: Act, window: Window, backed_up: bool = False) -> Inputs:
    inputs, companies = gather(act.db, window)
    undecided = replace(inputs, decisions={})
    result = calculate(window.rules, undecided)
    checks = keep(act, window, Run.CHECKS, undecided, result)
    if backed_up:
        backing_up.write(act, window, checks, undecided, result)
    remembering.remember(act.db, window, result, companies)
    return inputs


def _initial_price(act: Act, window: Window, inputs: Inputs, subject: str) -> Result:
    result = calculate(window.rules, inputs)
    calculation = keep(act, window, Run.INITIAL, inputs, result)
    workbook = backing_up.write(act, window, calculation, inputs, result)
    price = "There is no calculated price."
    if result.price is not None:
        name = "suggested" if window.rules.judged else "initial"
        price = f"The {name} price is {window.edition.quote(result.price, window.rules.places)}."
    letter = mail.Letter(
        f"{subject}: {window.title}",
        [
            f"{price} Points included: {len(result.included)} of {len(result.outcomes)}.",
            f"{when_published(window)} The workbook is attached.",
        ],
        button="Review the points",
        path=paths.review(window.id),
    )
    mail.send(
        act,
        "review",
        desks.to_be_mailed(act.db, window.product_id),
        letter,
        workbook_id=workbook.id,
    )
    return result


def close(act: Act, window_id: int) -> None:
    """Does nothing unless the window is due, so any number of schedulers may call it."""
    window = fetch(act.db, Window, window_id)
    if not lifecycle.take_if_allowed(act, WindowAct.CLOSE, window):
        return
    run_checks(act, window, backed_up=True)
    if window.product.named:  # its review follows by itself
        return
    subject, event = "Ready for the initial calculation", window.closes_at.isoformat()
    if window.product.practice:  # its mail must not stand in for that of a real close
        subject, event = f"{subject}: {window.title}", f"{event}:{window.id}"
    letter = mail.Letter(
        subject,
        [f"The checks have run on what closed on {window.when(window.deadline)}."],
        button="Open the board",
        path=paths.BOARD,
    )
    administrators = mail.everyone_in(act, Role.ADMINISTRATOR)
    mail.send(act, "checked", administrators, letter, event=event)


def recheck(act: Act, window: Window) -> None:
    """After any change to a closed window's inputs. Earlier runs are kept."""
    if lifecycle.take_if_allowed(act, WindowAct.RECHECK, window):
        inputs = run_checks(act, window)
        if window.stage == Stage.REVIEW:
            result = _initial_price(act, window, inputs, "Recalculated")
            if act.actor and act.actor.role == Role.ADMINISTRATOR:
                refer_disputes(act, window, result)


def run_initial(act: Act, window_id: int) -> Result:
    act.require(Permission.ADMINISTER)
    window = fetch(act.db, Window, window_id)
    waiting = select(Window).where(
        Window.product_id == window.product_id,
        Window.period_start <= window.period_start,
        Window.stage.in_(BEFORE_INITIAL),
    )
    periods = act.db.scalars(waiting.order_by(Window.period_start)).all()
    # If the scheduler is down, earlier periods are not yet in this one's history.
    for period in periods:
        close(act, period.id)
    lifecycle.take(act, WindowAct.CALCULATE, window_id)
    made = decisions.decisions_by_window(act.db, periods)
    # A review quotes earlier periods' prices, which must stay hidden until they have a range.
    for period in reversed(periods):
        if period.rules.missing(decisions.parameters(made[period.id])):
            raise Refusal(
                f"{window.title} cannot be calculated until the assessor sets the range for "
                f"{period.period}."
            )
    inputs, _ = gather(act.db, window)
    result = _initial_price(act, window, inputs, "Ready for review")
    refer_disputes(act, window, result)
    return result
