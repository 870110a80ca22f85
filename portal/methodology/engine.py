"""One calculation: the same for the portal, a replay and a verification."""

from decimal import localcontext
from functools import reduce
from operator import add

from portal.methodology.definition import Methodology
from portal.methodology.exact import EXACT, round_to
from portal.methodology.points import Inputs, Outcome, Result
from portal.methodology.steps.base import Phase, Run


def before_merging(methodology: Methodology, inputs: Inputs) -> Run:
    """Each row by itself: counted or not, and moved to the base."""
    settings = methodology.settings_for(inputs)
    run = Run(settings, methodology.asks, inputs, list(map(Outcome, inputs.points)))
    run.admit(run.outcomes)
    with localcontext(EXACT):
        for phase, action in methodology.actions:
            if phase < Phase.MATCH:
                action(run)
    return run


def calculate(methodology: Methodology, inputs: Inputs) -> Result:
    run = before_merging(methodology, inputs)
    settings = run.settings
    with localcontext(EXACT):
        for phase, action in methodology.actions:
            if Phase.MATCH <= phase < Phase.DECIDE:
                action(run)
        if inputs.decisions:
            for outcome in run.counted():
                outcome.included = inputs.decisions.get(outcome.point.key, outcome.included)
        for phase, action in methodology.actions:
            if phase > Phase.DECIDE:
                action(run)
    exact = price = low = high = None
    rounding = settings["round_to"], settings["round_halves"]
    if run.pools:
        exact = reduce(add, [pool.share * pool.mean for pool in run.pools])
        price = round_to(exact, *rounding)
    if run.spread:
        low, high = (round_to(end, *rounding) for end in run.spread)
    # By contributor, so that the order of arrival shows nowhere.
    run.outcomes.sort(key=lambda o: (o.point.contributor, o.point.key))
    return Result(run.outcomes, exact, price, low, high, run.figures, run.flags, run.carry)
