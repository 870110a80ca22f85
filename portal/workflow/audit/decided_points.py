"""The point that a decision's event is about. The event itself gives only an ID."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import AuditEvent, Decision, Role, Window
from portal.models.windows import BEFORE_INITIAL


def prices_of(db: Session, role: Role, events: Sequence[AuditEvent]) -> dict[int, str]:
    """By event. Only the administrator sees a submission before the initial calculation."""
    event_of = {
        int(event.seals[0].split(":")[1]): event.id
        for event in events
        if event.action.startswith("decision.") and event.details.get("contributor")
    }
    if not event_of:
        return {}
    query = select(Decision, Window).join(Window, Window.id == Decision.window_id)
    return {
        event_of[decision.id]: window.edition.quote(decision.price)
        for decision, window in db.execute(query.where(Decision.id.in_(event_of)))
        if decision.price is not None
        and (role == Role.ADMINISTRATOR or window.stage not in BEFORE_INITIAL)
    }
