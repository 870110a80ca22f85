"""When a company was expected to answer for which products, as the audit log tells it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import AuditEvent
from portal.models.audit import NOT_A_SUBMISSION
from portal.models.contributors import registrations_of


class Stretch(NamedTuple):
    since: datetime  # until the next one's
    codes: frozenset[str]  # of products, as they were written then


@dataclass
class _Registration:
    own: set[str] = field(default_factory=set)
    brought: set[str] = field(default_factory=set)  # by a merger
    suspended: bool = False
    merged: bool = False


def stretches(db: Session, contributor_id: int) -> list[Stretch]:
    """Oldest first. A company is asked for whatever any of its registrations is."""
    events = (
        select(AuditEvent.at, AuditEvent.contributor_id, AuditEvent.action, AuditEvent.details)
        .where(AuditEvent.contributor_id.in_(registrations_of(contributor_id)), NOT_A_SUBMISSION)
        .where(AuditEvent.action.startswith("contributor."))
    )
    registrations: dict[int | None, _Registration] = {}
    moving: set[str] = set()
    found = []
    # Sorted here, or the database might walk the whole log in its order.
    for at, key, action, details, _ in sorted(
        db.execute(events.add_columns(AuditEvent.id)), key=lambda event: event.id
    ):
        its = registrations.setdefault(key, _Registration())
        match action.removeprefix("contributor."):
            case "registered" | "changed":
                its.own, its.brought = set(details.get("products") or ()), set()
            case "suspended" | "restored" as change:
                its.suspended = change == "suspended"
            case "merged":
                its.merged, moving = True, its.own | its.brought
                continue  # the next event says who takes its products
            case "merger_kept":
                its.brought, moving = its.brought | moving, set()
            case "merger_undone":
                its.merged, its.brought = False, set()
        asked = [each for each in registrations.values() if not (each.suspended or each.merged)]
        found.append(Stretch(at, frozenset().union(*(each.own | each.brought for each in asked))))
    return found


def throughout(
    history: list[Stretch], codes: Collection[str], opens_at: datetime, closes_at: datetime
) -> bool:
    """Whether it was asked for a product with one of these codes all the while."""
    at_opening = [each for each in history if each.since <= opens_at][-1:]
    later = [each for each in history if opens_at < each.since < closes_at]
    return bool(at_opening) and all(not each.codes.isdisjoint(codes) for each in at_opening + later)
