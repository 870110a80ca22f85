"""Trying other rules on a product's stored history. Nothing is stored."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Load, Session

from portal.methodology import Methodology, calculate
from portal.methodology.records import as_today, load_inputs, load_result
from portal.models import Calculation, Stage, Window
from portal.workflow.assessment.inputs import companies_in
from portal.workflow.standing import history

PERIODS = 104


class Trial(NamedTuple):
    window: Window
    then: Decimal | None  # what the engine gave under the rules in force
    now: Decimal | None

    @property
    def difference(self) -> Decimal | None:
        return None if self.then is None or self.now is None else self.now - self.then


def backtest(db: Session, product_id: int, rules: Methodology, keep_decisions: bool) -> list[Trial]:
    """The latest finished periods that are in the product's currency and unit, oldest first."""
    finished = Window.stage.in_((Stage.PUBLISHED, Stage.IMPORTED))
    last_run = select(func.max(Calculation.id)).where(Calculation.window_id == Window.id)
    runs = db.execute(
        select(Window, Calculation)
        .join(Calculation, Calculation.id == last_run.correlate(Window).scalar_subquery())
        .where(Window.product_id == product_id, finished)
        .options(Load(Calculation).undefer_group("working"))
        .order_by(Window.period_start.desc())
        .limit(PERIODS)
    ).all()
    trials = []
    carried: Mapping[str, Fraction] | None = None
    for window, run in reversed(runs):
        if window.edition.price_unit != window.product.price_unit:
            continue
        inputs = replace(load_inputs(run.inputs), final=True)
        then = load_result(run.result)
        if not keep_decisions:
            inputs = replace(inputs, decisions={})
            then = calculate(window.rules, inputs)
        past = inputs.history or history.pasts(db, window, companies_in(db, inputs))
        carried = inputs.carried if carried is None else carried
        result = calculate(rules, replace(as_today(inputs), history=past, carried=carried))
        carried = result.carry
        trials.append(Trial(window, then.price, result.price))
    return trials
