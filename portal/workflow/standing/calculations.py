"""A window's stored calculations."""

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session, undefer_group

from portal.errors import Refusal
from portal.methodology import Result
from portal.methodology.sufficiency import rests_on_an_adjustment, rests_on_talk
from portal.models import (
    Basis,
    Calculation,
    Run,
    Window,
)

_LATEST_RUN = (
    select(Calculation)
    .where(Calculation.window_id == bindparam("window"), Calculation.kind == bindparam("kind"))
    .options(undefer_group("working"))
    .order_by(Calculation.id.desc())
    .limit(1)
)


def latest_run(db: Session, window: Window, kind: Run) -> Calculation | None:
    return db.scalar(_LATEST_RUN, {"window": window.id, "kind": kind})


def final_run(db: Session, window: Window) -> Calculation:
    final = latest_run(db, window, Run.FINAL)
    if final is None:
        raise Refusal("This price has not been approved.")
    return final


def adjustment_needs_peer(window: Window, result: Result) -> bool:
    wanted = window.rules.settings.get("adjustment_needs_peer")
    return bool(wanted) and rests_on_an_adjustment(result)


def usual_sign_offs(window: Window) -> int:
    """A reporter who knows who said what never signs alone."""
    return max(int(window.rules.settings["sign_offs"]), 2 if window.product.named else 1)


def sign_offs_needed(window: Window, result: Result, final: Calculation | None) -> int:
    """Concentration, declared insufficiency, talk and an adjustment each need a second person."""
    calculated = final is None or final.basis == Basis.CALCULATED
    needs_second = (
        result.has("concentration")
        or (final is not None and final.insufficiency is not None)
        or (calculated and rests_on_talk(window.rules, result))
        or (calculated and adjustment_needs_peer(window, result))
    )
    return max(usual_sign_offs(window), 2 if needs_second else 1)
