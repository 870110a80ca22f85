"""The final price: approving it, signing it off, and sending it back."""

from decimal import Decimal

from portal.methodology.records import load_inputs, load_result
from portal.models import (
    Action,
    Basis,
    Calculation,
    Role,
    Run,
    Window,
)
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act
from portal.workflow.assessment import backing_up, calculating, rationales, remembering
from portal.workflow.assessment.inputs import companies_in, gather
from portal.workflow.assessment.proposals import proposal
from portal.workflow.assessment.recording_decisions import decide
from portal.workflow.assessment.signatures import sufficiency_of
from portal.workflow.assessment.verdicts import Verdict, declaration_in, figures_for
from portal.workflow.assessment.warning_of_shortages import warn_of_missing_signers
from portal.workflow.confidentiality.names import nameless
from portal.workflow.confidentiality.public_text import publishable_about
from portal.workflow.lifecycle import WindowAct
from portal.workflow.mail import paths
from portal.workflow.register import desks
from portal.workflow.standing import calculations, decisions
from portal.workflow.standing.calculations import final_run
from portal.workflow.standing.decisions import signers
from portal.workflow.standing.practice import when_published


def _ask_for_signatures(act: Act, window: Window, final: Calculation, lines: list[str]) -> None:
    if final.insufficiency:
        lines = [*lines, f"The assessor declares the data insufficient: {final.insufficiency}"]
    letter = mail.Letter(
        f"Please sign off: {window.title}", lines, button="Review it", path=paths.review(window.id)
    )
    signed = {signature.user_id for signature in signers(decisions.decisions_on(act.db, window))}
    others = desks.to_be_mailed(act.db, window.product_id, but=signed)
    mail.send(act, "sign_off", others, letter, windows=[window])
    warn_of_missing_signers(act, [window])


def _ask_for_release(act: Act, window: Window, final: Calculation, lines: list[str]) -> None:
    inputs = load_inputs(final.inputs)
    result = load_result(final.result)
    workbook = backing_up.write(act, window, final, inputs, result)
    letter = mail.Letter(
        f"Ready to release: {window.title}",
        lines,
        button="Release it",
        path=paths.window(window.id),
    )
    administrators = mail.everyone_in(act, Role.ADMINISTRATOR)
    mail.send(act, "approved", administrators, letter, workbook_id=workbook.id)


def _pass_on(act: Act, window: Window, final: Calculation) -> None:
    price = window.edition.quote(final.price or Decimal(0), window.rules.places)
    lines = [
        f"The final price is {price} ({final.basis.label.lower()}).",
        when_published(window),
    ]
    if lifecycle.take_if_allowed(act, WindowAct.FINISH_SIGNING, window):
        _ask_for_release(act, window, final, lines)
    else:
        _ask_for_signatures(act, window, final, lines)


def approve(act: Act, window_id: int, revision: int, verdict: Verdict) -> None:
    window = lifecycle.take(act, WindowAct.APPROVE, window_id, revision)
    made = decisions.decisions_on(act.db, window)
    inputs, result = proposal(act.db, window, made)
    figures = figures_for(act, window, verdict, result)
    declared = declaration_in(verdict, sufficiency_of(window, made, inputs, result))
    market = rationales.final_figures(act.db, window, result, figures["price"])
    public = [*figures.values(), *rationales.shown_numbers(market)]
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
    remembering.remember(act.db, window, result, companies_in(act.db, inputs))
    _pass_on(act, window, final)


def sign_off(act: Act, window_id: int, revision: int, note: str) -> None:
    window = lifecycle.take(act, WindowAct.SIGN_OFF, window_id, revision)
    final = final_run(act.db, window)
    concentrated = load_result(final.result).has("concentration")
    note = nameless(act, note, "reason", required=concentrated)
    decide(act, window, Action.SIGN_OFF, note, price=final.price)
    _pass_on(act, window, final)


def return_to_review(act: Act, window: Window, action: Action, reason: str) -> None:
    reason = nameless(act, reason, "reason")
    decide(act, window, action, reason)
    # A contributor's agreement or ID may have changed while the price was out of reach.
    initial = calculations.latest_run(act.db, window, Run.INITIAL)
    if initial and load_inputs(initial.inputs) != gather(act.db, window)[0]:
        calculating.recheck(act, window)
    letter = mail.Letter(
        f"{action.label}: {window.title}",
        [f"{act.person.name} has returned this price for review:", reason],
        button="Review the points",
        path=paths.review(window.id),
    )
    mail.send(act, "returned", desks.to_be_mailed(act.db, window.product_id), letter)


def send_back(act: Act, window_id: int, revision: int, reason: str) -> None:
    window = lifecycle.take(act, WindowAct.SEND_BACK, window_id, revision)
    return_to_review(act, window, Action.SEND_BACK, reason)
