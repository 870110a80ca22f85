"""The price that a person settles on, checked against the methodology."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from portal.errors import Refusal
from portal.methodology import Result
from portal.methodology.exact import grouped, mean, round_to
from portal.methodology.sufficiency import Sufficiency
from portal.models import (
    Basis,
    Window,
)
from portal.workflow.acts import Act
from portal.workflow.standing import prices


@dataclass(frozen=True)
class Verdict:
    basis: Basis = Basis.CALCULATED
    rationale: str = ""  # it is published
    price: Decimal | None = None
    low: Decimal | None = None
    high: Decimal | None = None
    insufficiency: str = ""  # why data that the rules would use is not enough; published too


def judged_figures(window: Window, verdict: Verdict) -> dict[str, Any]:
    """The price, low and high that a person gave, checked against the methodology."""
    settings = window.rules.settings
    names = ["price"]
    if window.rules.gives_range:
        names = ["low", "high"]
    given = {name: getattr(verdict, name) for name in names}
    for name, value in given.items():
        if value is None:
            raise Refusal(f"Give the {name}.", name)
        if value <= 0 and not settings["signed"]:
            raise Refusal(f"The {name} must be above zero.", name)
        if round_to(value, settings["round_to"]) != value:
            raise Refusal(f"The {name} must be a multiple of {settings['round_to']}.", name)
    if not window.rules.gives_range:
        return {**given, "low": None, "high": None}
    if given["low"] > given["high"]:
        raise Refusal("The low must not be above the high.", "high")
    midpoint = round_to(mean(list(given.values())), settings["round_to"], settings["round_halves"])
    return {**given, "price": midpoint}


def _within_market(figures: dict[str, Any], result: Result | None, field: str) -> dict[str, Any]:
    bounds = result.figures if result else {}
    price = figures["price"]
    if not bounds.get("floor", price) <= price <= bounds.get("ceiling", price):
        sides = {"best bid": bounds.get("floor"), "best offer": bounds.get("ceiling")}
        said = " and ".join(f"the {k}, {grouped(v)}" for k, v in sides.items() if v is not None)
        raise Refusal(f"The value must not lie beyond {said}.", field)
    return figures


def figures_for(
    act: Act, window: Window, verdict: Verdict, result: Result | None
) -> dict[str, Any]:
    if verdict.basis == Basis.ROLLED_OVER:
        last = prices.comparable(act.db, window, act.now)
        if last is None:
            raise Refusal("There is no earlier price to roll over.", "basis")
        figures = {"price": last.price, "low": last.low, "high": last.high}
        return _within_market(figures, result, "basis")
    if verdict.basis == Basis.JUDGEMENT:
        return _within_market(judged_figures(window, verdict), result, "price")
    if verdict.basis != Basis.CALCULATED or window.rules.judged:
        raise Refusal("Under this methodology the assessor sets the price.", "basis")
    if result is None or result.price is None:
        raise Refusal("There is no calculated price. Set one, or roll the last one over.", "basis")
    return {"price": result.price, "low": result.low, "high": result.high}


def declaration_in(verdict: Verdict, data: Sufficiency) -> str:
    """The assessor's reason for setting sufficient data aside, where one is needed."""
    given = verdict.insufficiency.strip()
    calculated = verdict.basis == Basis.CALCULATED
    if not (data.thinned if calculated else data.sufficient):
        if given and calculated:
            raise Refusal(
                "You declare the data insufficient: choose judgement or roll-over, or clear this.",
                "insufficiency",
            )
        return given
    if not given:
        departure = "approve a price from so few" if calculated else "depart from their price"
        raise Refusal(
            f"Before your own exclusions there are {data.contributors} contributors, which is "
            f"sufficient. To {departure}, say why the data is not. That is published, and a "
            "second assessor must agree.",
            "insufficiency",
        )
    return given
