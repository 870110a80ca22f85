"""An assessor's request to clarify a point, and the administrator's answer."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from portal.errors import Refusal
from portal.methodology import Point
from portal.models import (
    Action,
    Channel,
    Decision,
    Role,
    Window,
)
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act
from portal.workflow.assessment import calculating
from portal.workflow.assessment.amending import amend, refuse_others_figures
from portal.workflow.assessment.proposals import outcome_of, proposal
from portal.workflow.assessment.recording_decisions import decide
from portal.workflow.assessment.referrals import find_referral, rows_behind
from portal.workflow.collection.entries import with_figures
from portal.workflow.confidentiality.names import nameless
from portal.workflow.lifecycle import WindowAct
from portal.workflow.lifecycle.conditions import REFERRAL_HAS_ENDED
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.register import desks
from portal.workflow.standing import decisions

# A row's key -> its right price and volume.
Corrections = Mapping[str, tuple[Decimal, Decimal | None]]


def refer(act: Act, window_id: int, revision: int, key: str, reason: str) -> None:
    window = lifecycle.take(act, WindowAct.REFER, window_id, revision)
    made = decisions.decisions_on(act.db, window)
    outcome = outcome_of(proposal(act.db, window, made)[1], key)
    if any(referral.point_key == key for referral in decisions.open_referrals(made)):
        raise Refusal("That point has already been referred.")
    if outcome.has("matched"):
        raise Refusal("A matched point has two contributors. Exclude it if it is in doubt.")
    if not any(submission.contributor_id for submission, _ in rows_behind(act.db, window, key)):
        raise Refusal("That point has no contributor in this period to ask.")
    referral = decide(act, window, Action.REFER, nameless(act, reason, "reason"), outcome)
    letter = mail.Letter(
        f"A referral to answer: {window.title}",
        ["The assessor asks you to clarify a point. The price waits for your answer."],
        button="Answer the referral",
        path=paths.referral(referral.id),
    )
    mail.send(act, "referral", mail.everyone_in(act, Role.ADMINISTRATOR), letter)


def _settle(
    act: Act, what: WindowAct, referral_id: int, action: Action, reason: str
) -> tuple[Decision, Window]:
    referral, window = find_referral(act.db, referral_id)
    lifecycle.take(act, what, window.id)
    if referral not in decisions.open_referrals(decisions.decisions_on(act.db, window)):
        raise Refusal(REFERRAL_HAS_ENDED)
    about = {name: getattr(referral, name) for name in ("point_key", "contributor", "price")}
    decide(act, window, action, reason, referral_id=referral.id, **about)
    return referral, window


def set_aside(act: Act, referral_id: int, reason: str) -> Window:
    reason = nameless(act, reason, "reason")
    _, window = _settle(act, WindowAct.SET_REFERRAL_ASIDE, referral_id, Action.SET_ASIDE, reason)
    return window


def _corrected(point: Point, corrections: Corrections) -> Point:
    """A changed point loses its key, so that no decision about the old figures carries over."""
    amended = with_figures(point, *corrections.get(point.key, (point.price, point.volume)))
    return point if amended == point else replace(amended, key="")


def _amend(
    act: Act, window: Window, key: str, corrections: Corrections | None, reason: str
) -> None:
    """Correct the point's rows, or with None withdraw them. No row can be added."""
    behind = rows_behind(act.db, window, key)
    keys = {row.key for _, row in behind}
    if window.rules.asks.counterparty:  # the evidence may well speak of the other side's report
        reason = "We checked this deal with you."
    changed = False
    for before in dict.fromkeys(submission for submission, _ in behind):
        old = [row.point() for row in before.points]
        if corrections is None:
            new = [point for point in old if point.key not in keys]
        else:
            new = [_corrected(p, corrections) if p.key in keys else p for p in old]
        if new == old or before.contributor_id is None:
            continue
        amend(act, window, before.contributor_id, before, new, Channel.REFERRAL, reason)
        refuse_others_figures(act, window, before.contributor_id, reason, "evidence")
        changed = True
    if not changed:
        raise Refusal("That changes nothing. If the figures are right, answer “confirmed”.")
    calculating.recheck(act, window)


def answer_referral(
    act: Act,
    referral_id: int,
    action: Action,
    evidence: str,
    corrections: Corrections | None = None,
) -> None:
    act.require(Permission.ADMINISTER)
    if action not in (Action.CONFIRM, Action.CORRECT, Action.WITHDRAW):
        raise Refusal("Answer confirmed, corrected or withdrawn.", "action")
    evidence = nameless(act, evidence, "evidence")
    referral, window = _settle(act, WindowAct.ANSWER_REFERRAL, referral_id, action, evidence)
    if action != Action.CONFIRM:
        changes = (corrections or {}) if action == Action.CORRECT else None
        _amend(act, window, referral.point_key or "", changes, evidence)
    letter = mail.Letter(
        f"{action.label}: {window.title}",
        [f"About the point from {referral.contributor}:", evidence],
        button="Continue the review",
        path=paths.review(window.id),
    )
    mail.send(act, "referral_answer", desks.to_be_mailed(act.db, window.product_id), letter)
