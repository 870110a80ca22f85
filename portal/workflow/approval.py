"""The final price: approving it, signing it off, and sending it back."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sqlalchemy import select

from portal.errors import Refusal
from portal.methodology import Result
from portal.methodology.exact import grouped, mean, round_to
from portal.methodology.records import load_inputs, load_result
from portal.models import (
    Action,
    Basis,
    Calculation,
    ContributorCode,
    Decision,
    Role,
    Run,
    Stage,
    Window,
)
from portal.workflow import calculations, history, mail, prices, records, workbooks
from portal.workflow.acts import Act
from portal.workflow.decisions import current, decide, proposal
from portal.workflow.inputs import companies_in, gather
from portal.workflow.names import nameless
from portal.workflow.permissions import Permission


@dataclass(frozen=True)
class Verdict:
    basis: Basis = Basis.CALCULATED
    rationale: str = ""  # it is published
    price: Decimal | None = None
    low: Decimal | None = None
    high: Decimal | None = None


def publishable(act: Act, text: str, field: str, required: bool = True) -> str:
    """Subscribers see no contributor, not even an ID."""
    text = nameless(act, text, field, required=required)
    mentioned = ContributorCode.code.in_(set(re.findall(r"[A-Z0-9]+", text.upper())))
    if code := act.db.scalar(select(ContributorCode.code).where(mentioned)):
        raise Refusal(f"This will be published, so take out the contributor ID {code}.", field)
    return text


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


def signers(made: Sequence[Decision]) -> list[Decision]:
    """The approval in force, and the sign-offs that followed it."""
    signed: list[Decision] = []
    for decision in made:
        if decision.action in (Action.SEND_BACK, Action.REOPEN):
            signed = []
        elif decision.action in (Action.APPROVE, Action.SIGN_OFF):
            signed.append(decision)
    return signed


def sign_offs_needed(window: Window, result: Result) -> int:
    """A concentrated market needs a supervisor's note, and so a second person."""
    return max(int(window.rules.settings["sign_offs"]), 1 + result.has("concentration"))


def _pass_on(act: Act, window: Window, final: Calculation) -> None:
    signed, result = signers(records.decisions(act.db, window)), load_result(final.result)
    price = window.product.quote(final.price or Decimal(0), window.rules.places)
    lines = [
        f"The final price is {price} ({final.basis.label.lower()}).",
        f"Publication is due on {window.when(window.publishes_at)}.",
    ]
    if len(signed) < sign_offs_needed(window, result):
        window.stage = Stage.SIGNING
        path = f"/assessor/windows/{window.id}"
        letter = mail.Letter(f"Please sign off: {window.title}", lines, (), "Review it", path)
        others = set(mail.everyone_in(act, Role.ASSESSOR)) - {d.user_id for d in signed}
        mail.send(act, "sign_off", sorted(others), letter, windows=[window])
        return
    window.stage = Stage.APPROVED
    workbook = workbooks.write(act, window, final, load_inputs(final.inputs), result)
    path = f"/admin/windows/{window.id}"
    letter = mail.Letter(f"Ready to release: {window.title}", lines, (), "Release it", path)
    administrators = mail.everyone_in(act, Role.ADMINISTRATOR)
    mail.send(act, "approved", administrators, letter, workbook_id=workbook.id)


def approve(act: Act, window_id: int, revision: int, verdict: Verdict) -> None:
    act.require(Permission.ASSESS)
    window = current(act, window_id, revision, [Stage.REVIEW])
    made = records.decisions(act.db, window)
    if records.open_referrals(made):
        raise Refusal("A referral is still open. Wait for its answer, or set it aside.")
    inputs, result = proposal(act.db, window, made)
    figures = figures_for(act, window, verdict, result)
    rationale = publishable(act, verdict.rationale, "rationale", verdict.basis != Basis.CALCULATED)
    decide(act, window, Action.APPROVE, rationale, price=figures["price"])
    final = calculations.keep(
        act, window, Run.FINAL, inputs, result, basis=verdict.basis, rationale=rationale, **figures
    )
    history.remember(act.db, window, result, companies_in(act.db, inputs))
    _pass_on(act, window, final)


def final_run(act: Act, window: Window) -> Calculation:
    final = records.latest_run(act.db, window, Run.FINAL)
    if final is None:
        raise Refusal("This price has not been approved.")
    return final


def sign_off(act: Act, window_id: int, revision: int, note: str) -> None:
    act.require(Permission.ASSESS)
    window = current(act, window_id, revision, [Stage.SIGNING])
    if act.person.id in {d.user_id for d in signers(records.decisions(act.db, window))}:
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
    initial = records.latest_run(act.db, window, Run.INITIAL)
    if initial and load_inputs(initial.inputs) != gather(act.db, window)[0]:
        calculations.recheck(act, window)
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
