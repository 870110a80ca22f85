"""What people have decided about a window, and what follows from it."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal

from sqlalchemy import bindparam, exists, select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import (
    Action,
    Calculation,
    Decision,
    Role,
    Run,
    Window,
)
from portal.models.windows import BEFORE_INITIAL, FROM_REVIEW
from portal.workflow.acts import fetch

_DECISIONS = (
    select(Decision)
    .where(Decision.window_id.in_(bindparam("windows", expanding=True)))
    .order_by(Decision.id)
)


def decisions_on(db: Session, window: Window) -> Sequence[Decision]:
    return decisions_by_window(db, [window])[window.id]


def decisions_by_window(db: Session, windows: Iterable[Window]) -> dict[int, list[Decision]]:
    made: dict[int, list[Decision]] = {window.id: [] for window in windows}
    for row in db.scalars(_DECISIONS, {"windows": [*made]}):
        made[row.window_id].append(row)
    return made


def inclusions(made: Iterable[Decision], initial: bool = False) -> dict[str, bool]:
    """By point key. Only the administrator's decisions_on belong to the initial price."""
    chosen: dict[str, bool] = {}
    for decision in made:
        if decision.point_key is None or decision.action not in (Action.INCLUDE, Action.EXCLUDE):
            continue
        if decision.role != Role.ADMINISTRATOR:
            if not initial:
                chosen[decision.point_key] = decision.action == Action.INCLUDE
        elif decision.action == Action.EXCLUDE:
            chosen[decision.point_key] = False
        else:
            # The administrator can undo their own exclusion, but cannot overrule a check.
            chosen.pop(decision.point_key, None)
    return chosen


def parameters(made: Iterable[Decision]) -> dict[str, object]:
    given = (d.parameters or {} for d in made if d.action == Action.SET_PARAMETERS)
    return {key: value for each in given for key, value in each.items()}


def adjustments(made: Iterable[Decision]) -> dict[str, Decimal]:
    """By row. A point that was merged from several rows moves with each of them."""
    amounts = {
        key: Decimal(decision.parameters["amount"])
        for decision in made
        if decision.action == Action.ADJUST and decision.parameters and decision.point_key
        for key in decision.point_key.split("+")
    }
    return {key: amount for key, amount in amounts.items() if amount}


def lapsed_adjustments(made: Sequence[Decision], keys: Iterable[str]) -> list[Decision]:
    """Each contributor's last adjustment of figures that have since been changed or withdrawn."""
    gone = adjustments(made).keys() - {row for key in keys for row in key.split("+")}
    lapsed: dict[str | None, Decision] = {}
    for decision in made:
        if decision.action == Action.ADJUST and gone & {*(decision.point_key or "").split("+")}:
            lapsed[decision.contributor] = decision
    return [*lapsed.values()]


def open_referrals(made: Sequence[Decision]) -> list[Decision]:
    closed = {decision.referral_id for decision in made}
    return [d for d in made if d.action == Action.REFER and d.id not in closed]


def signers(made: Sequence[Decision]) -> list[Decision]:
    """The approval in force, and the sign-offs that followed it."""
    signed: list[Decision] = []
    for decision in made:
        if decision.action in (Action.SEND_BACK, Action.REOPEN):
            signed = []
        elif decision.action in (Action.APPROVE, Action.SIGN_OFF):
            signed.append(decision)
    return signed


def has_closed(window: Window, made: Sequence[Decision], now: datetime) -> bool:
    """Once, at any time: a short extension must not lead to a longer one that nobody agreed."""
    return now >= window.closes_at or any(d.action == Action.EXTEND for d in made)


def pending_extension(window: Window, made: Sequence[Decision], now: datetime) -> Decision | None:
    """The latest request, unless it has been answered, or the calculation or the clock ended it."""
    asked = [decision for decision in made if decision.action == Action.ASK_EXTENSION]
    if not asked or window.stage not in BEFORE_INITIAL:
        return None
    request = asked[-1]
    answered = any(decision.referral_id == request.id for decision in made)
    return None if answered or (request.closes_at or now) <= now else request


def could_have_been_seen(db: Session, window: Window, made: Sequence[Decision]) -> bool:
    """Whether an assessor has had any way to learn a figure of this period.

    The audit log has the reason for a take-out, and a later review has the earlier prices.
    """
    # A window that was cancelled in its review has left that stage.
    was_reviewed = exists().where(
        Calculation.window_id == Window.id, Calculation.kind == Run.INITIAL
    )
    shown = (
        select(Window.id)
        .where(
            Window.product_id == window.product_id,
            Window.period_start >= window.period_start,
            Window.stage.in_(FROM_REVIEW) | was_reviewed,
        )
        .limit(1)
    )
    return any(decision.point_key for decision in made) or db.scalar(shown) is not None


def find_extension_request(db: Session, request_id: int) -> tuple[Decision, Window]:
    request = fetch(db, Decision, request_id)
    if request.action != Action.ASK_EXTENSION:
        raise NotFound()
    return request, fetch(db, Window, request.window_id)
