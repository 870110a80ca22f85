"""The imports that have been made, and the records that each added."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import AuditEvent, Product

WITHDRAWN = "import.withdrawn"
_DONE = "import.done"
_ADDING = ("price.imported", "submission.imported")


class PastImport(NamedTuple):
    number: int  # of its event in the audit log
    at: datetime
    kind: str
    added: str
    products: list[str]
    withdrawn_because: str | None

    @property
    def can_be_withdrawn(self) -> bool:
        return self.kind in ("prices", "submissions") and self.withdrawn_because is None


def _events_of(db: Session, done: AuditEvent) -> Sequence[AuditEvent]:
    """An import is one act, so its events have one time and end with `done`."""
    before = select(AuditEvent.id).where(AuditEvent.action == _DONE, AuditEvent.id < done.id)
    previous = db.scalar(before.where(AuditEvent.at == done.at).order_by(AuditEvent.id.desc()))
    return db.scalars(
        select(AuditEvent).where(
            AuditEvent.at == done.at,
            AuditEvent.id.between((previous or 0) + 1, done.id),
            AuditEvent.action.in_(_ADDING),
        )
    ).all()


def _described(db: Session, done: Sequence[AuditEvent]) -> list[PastImport]:
    withdrawals = db.scalars(select(AuditEvent.details).where(AuditEvent.action == WITHDRAWN))
    reasons = {details["import_number"]: details["reason"] for details in withdrawals}
    names = dict(db.execute(select(Product.id, Product.name)).all())
    return [
        PastImport(
            event.id,
            event.at,
            event.details["kind"],
            event.details["added"],
            sorted({names[own.product_id] for own in _events_of(db, event) if own.product_id}),
            reasons.get(event.id),
        )
        for event in done
    ]


def latest(db: Session, most: int) -> list[PastImport]:
    done = select(AuditEvent).where(AuditEvent.action == _DONE).order_by(AuditEvent.id.desc())
    return _described(db, db.scalars(done.limit(most)).all())


def _done(db: Session, number: int) -> AuditEvent:
    event = db.get(AuditEvent, number)
    if event is None or event.action != _DONE:
        raise NotFound()
    return event


def find(db: Session, number: int) -> PastImport:
    return _described(db, [_done(db, number)])[0]


def added_to(db: Session, number: int, table: str) -> set[int]:
    seals = (seal.split(":") for event in _events_of(db, _done(db, number)) for seal in event.seals)
    return {int(key) for name, key, _ in seals if name == table}
