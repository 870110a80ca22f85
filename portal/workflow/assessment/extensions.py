"""Where a request to reopen a closed window stands."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import Action, Decision, Window
from portal.models.windows import BEFORE_INITIAL
from portal.workflow.acts import fetch


def has_closed(window: Window, made: Sequence[Decision], now: datetime) -> bool:
    """Once, at any time: a short extension must not lead to a longer one that nobody agreed."""
    return now >= window.closes_at or any(d.action == Action.EXTEND for d in made)


def pending(window: Window, made: Sequence[Decision], now: datetime) -> Decision | None:
    """The latest request, unless it has been answered, or the calculation or the clock ended it."""
    asked = [decision for decision in made if decision.action == Action.ASK_EXTENSION]
    if not asked or window.stage not in BEFORE_INITIAL:
        return None
    request = asked[-1]
    answered = any(decision.referral_id == request.id for decision in made)
    return None if answered or (request.closes_at or now) <= now else request


def find_request(db: Session, request_id: int) -> tuple[Decision, Window]:
    request = fetch(db, Decision, request_id)
    if request.action != Action.ASK_EXTENSION:
        raise NotFound()
    return request, fetch(db, Window, request.window_id)
