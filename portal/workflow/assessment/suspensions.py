"""Contributors that were suspended while a window was in hand."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.methodology import Result
from portal.models import Assignment, AuditEvent, ContributorCode, Window
from portal.models.windows import BEFORE_APPROVAL, BEFORE_RELEASE

_SUSPENDED = "contributor.suspended"


class Suspension(NamedTuple):
    code: str  # the ID that its points carry, or else any that it has had
    has_points: bool
    counts: bool
    can_still_change: bool


def _suspended(db: Session, window: Window, now: datetime) -> Mapping[str, int]:
    """By ID. One that was suspended before the window began was never part of it."""
    until = now if window.stage in BEFORE_RELEASE else min(now, window.publishes_at)
    changes = (
        select(ContributorCode.code, ContributorCode.contributor_id, AuditEvent.action)
        .join(AuditEvent, AuditEvent.contributor_id == ContributorCode.contributor_id)
        .join(Assignment, Assignment.contributor_id == ContributorCode.contributor_id)
        .where(
            Assignment.product_id == window.product_id,
            AuditEvent.at.between(window.begins_at, until),
            AuditEvent.action.in_((_SUSPENDED, "contributor.restored")),
        )
        .order_by(AuditEvent.id)
    )
    last = {code: (company, action) for code, company, action in db.execute(changes)}
    return {code: company for code, (company, action) in last.items() if action == _SUSPENDED}


def suspensions(db: Session, window: Window, result: Result, now: datetime) -> list[Suspension]:
    if window.product.practice:  # its points carry no real ID
        return []
    by_company: dict[int, Suspension] = {}
    for code, company in sorted(_suspended(db, window, now).items()):
        own = [outcome for outcome in result.outcomes if outcome.point.contributor == code]
        if own or company not in by_company:
            counts = any(outcome.included for outcome in own)
            by_company[company] = Suspension(
                code, bool(own), counts, window.stage in BEFORE_APPROVAL
            )
    return sorted(by_company.values())
