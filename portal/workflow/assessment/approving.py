"""The final price: approving it, signing it off, and sending it back."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from portal.errors import Refusal
from portal.methodology import Result
from portal.methodology.exact import grouped, mean, round_to
from portal.methodology.records import load_inputs, load_result
from portal.methodology.sufficiency import Sufficiency
from portal.models import (
    Action,
    Basis,
    Calculation,
    Role,
    Run,
    Stage,
    Window,
)
from portal.workflow import mail
from portal.workflow.acts import Act
from portal.workflow.assessment import backing_up, calculating
from portal.workflow.assessment.deciding import current, decide, proposal
from portal.workflow.assessment.inputs import companies_in, gather
from portal.workflow.assessment.signatures import sign_offs_needed, signers, sufficiency_of
from portal.workflow.assessment.warning_of_shortages import warn_of_missing_signers
from portal.workflow.confidentiality.names import nameless
from portal.workflow.confidentiality.public_text import publishable_about
from portal.workflow.permissions import Permission
from portal.workflow.publication import explanations
from portal.workflow.standing import history, prices, submissions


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
    settings, names = window.rules.settings, ["price"]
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
    bounds, price = result.figures if result else {}, figures["price"]
    if not bounds.get("floor", price) <= price <= bounds.get("ceiling", price):
        sides = {"best bid": bounds.get("floor"), "best offer": bounds.get("ceiling")}
        said = " and ".join(f"the {k}, {grouped(v)}" for k, v in sides.items() if v is not None)
        raise Refusal(f"The value must not lie beyond {said}.", field)
    return figures


def figures_for(
    act: Act, window: Window, verdict: Verdict, result: Result | None
) -> dict[str, Any]:
    if verdict.basis == Basis.ROLLED_OVER:
        last = prices.latest(act.db, window.product_id, act.now, before=window.day)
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


def _declaration(verdict: Verdict, data: Sufficiency) -> str:
    """The assessor's reason for setting sufficient data aside, where one is needed."""
    given, calculated = verdict.insufficiency.strip(), verdict.basis == Basis.CALCULATED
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


def _pass_on(act: Act, window: Window, final: Calculation) -> None:
    signed, result = signers(submissions.decisions(act.db, window)), load_result(final.result)
    price = window.product.quote(final.price or Decimal(0), window.rules.places)
    lines = [
        f"The final price is {price} ({final.basis.label.lower()}).",
        f"Publication is due on {window.when(window.publishes_at)}.",
    ]
    if len(signed) < sign_offs_needed(window, result, final):
        window.stage = Stage.SIGNING
        if final.insufficiency:
            lines.append(f"The assessor declares the data insufficient: {final.insufficiency}")
        path = f"/assessor/windows/{window.id}"
        letter = mail.Letter(f"Please sign off: {window.title}", lines, (), "Review it", path)
        others = set(mail.everyone_in(act, Role.ASSESSOR)) - {d.user_id for d in signed}
        mail.send(act, "sign_off", sorted(others), letter, windows=[window])
        warn_of_missing_signers(act, [window])
        return
    window.stage = Stage.APPROVED
    workbook = backing_up.write(act, window, final, load_inputs(final.inputs), result)
    path = f"/admin/windows/{window.id}"
    letter = mail.Letter(f"Ready to release: {window.title}", lines, (), "Release it", path)
    administrators = mail.everyone_in(act, Role.ADMINISTRATOR)
    mail.send(act, "approved", administrators, letter, workbook_id=workbook.id)


def approve(act: Act, window_id: int, revision: int, verdict: Verdict) -> None:
    act.require(Permission.ASSESS)
    window = current(act, window_id, revision, [Stage.REVIEW])
    made = submissions.decisions(act.db, window)
    if submissions.open_referrals(made):
        raise Refusal("A referral is still open. Wait for its answer, or set it aside.")
    inputs, result = proposal(act.db, window, made)
    figures = figures_for(act, window, verdict, result)
    declared = _declaration(verdict, sufficiency_of(window, made, inputs, result))
    market = explanations.final_figures(act.db, window, result, figures["price"])
    public = [*figures.values(), *explanations.shown_numbers(market)]
    declared = publishable_about(act, window, declared, "insufficiency", False, public)
    needs_rationale = verdict.basis != Basis.CALCULATED and not declared
    rationale = publishable_about(
        act, window, verdict.rationale, "rationale", needs_rationale, public
    )
    decide(act, window, Action.APPROVE, f"{rationale} {declared}".strip(), price=figures["price"])
    final = calculating.keep(
        act,
        window,
        Run.FINAL,
        inputs,
        result,
        basis=verdict.basis,
        rationale=rationale,
        insufficiency=declared or None,
        **figures,
    )
    history.remember(act.db, window, result, companies_in(act.db, inputs))
    _pass_on(act, window, final)


def final_run(act: Act, window: Window) -> Calculation:
    final = submissions.latest_run(act.db, window, Run.FINAL)
    if final is None:
        raise Refusal("This price has not been approved.")
    return final


def sign_off(act: Act, window_id: int, revision: int, note: str) -> None:
    act.require(Permission.ASSESS)
    window = current(act, window_id, revision, [Stage.SIGNING])
    if act.person.id in {d.user_id for d in signers(submissions.decisions(act.db, window))}:
        raise Refusal("You have already signed this price. It needs a different person.")
    final = final_run(act, window)
    concentrated = load_result(final.result).has("concentration")
    note = nameless(act, note, "reason", required=concentrated)
    decide(act, window, Action.SIGN_OFF, note, price=final.price)
    _pass_on(act, window, final)


def return_to_review(act: Act, window: Window, action: Action, reason: str) -> None:
    reason = nameless(act, reason, "reason")
    decide(act, window, action, reason)
    window.stage = Stage.REVIEW
    # A contributor's agreement or ID may have changed while the price was out of reach.
    initial = submissions.latest_run(act.db, window, Run.INITIAL)
    if initial and load_inputs(initial.inputs) != gather(act.db, window)[0]:
        calculating.recheck(act, window)
    letter = mail.Letter(
        f"{action.label}: {window.title}",
        [f"{act.person.name} has returned this price for review:", reason],
        button="Review the points",
        path=f"/assessor/windows/{window.id}",
    )
    mail.send(act, "returned", mail.everyone_in(act, Role.ASSESSOR), letter)


def send_back(act: Act, window_id: int, revision: int, reason: str) -> None:
    act.require(Permission.ASSESS)
    window = current(act, window_id, revision, [Stage.SIGNING])
    return_to_review(act, window, Action.SEND_BACK, reason)
