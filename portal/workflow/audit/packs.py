"""The audit pack of one price: what it rests on, and the audit events that hold their hashes.

Assessors get it. So it takes its points from the calculation, which knows only IDs, and never from
submissions: their numbers, and hashes that could be guessed at, would tell who sent them.
"""

from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from exports.pack import Pack, Record, pack_document
from exports.signatures import write_document
from portal.config import Config
from portal.errors import Refusal
from portal.models import (
    AuditEvent,
    Base,
    Calculation,
    Decision,
    FittedTable,
    Installation,
    Publication,
    Sealed,
    User,
)
from portal.workflow.acts import fetch
from portal.workflow.audit.erased import Veil
from portal.workflow.audit.statements import sealed_by, signed
from portal.workflow.seals import content
from portal.workflow.standing import differentials


def _record(row: Base) -> Record:
    return content({column.key: getattr(row, column.key) for column in row.__table__.columns})


def _basis_of(db: Session, publication: Publication) -> list[Sealed]:
    rows: list[Sealed] = []
    if publication.calculation_id is not None:
        calculation = fetch(db, Calculation, publication.calculation_id)
        rows += [calculation, calculation.methodology]
        if used := calculation.inputs.get("differentials"):
            starts = {row["starts"] for row in used}
            for ruling in differentials.accepted(db, publication.product_id):
                if str(ruling.starts_on) in starts:
                    rows += [fetch(db, FittedTable, ruling.fitted_id), ruling]
    if publication.window_id is not None:
        made = select(Decision).where(Decision.window_id == publication.window_id)
        rows += db.scalars(made.order_by(Decision.id))
    return rows


def _pseudonymous(db: Session, event: AuditEvent) -> Record:
    user = fetch(db, User, event.user_id) if event.user_id else None
    by_provider = user is not None and user.contributor_id is not None
    if by_provider or event.contributor_id:
        raise Refusal("This price’s audit events would identify a contributor, so it has no pack.")
    return _record(event)


def _hidden(record: Record, veil: Veil, at: datetime) -> Record:
    """Only where people write, since a name could also spell a key of a calculation."""
    if "at" in record:
        at = datetime.fromisoformat(record["at"])
    shown = dict(record)
    for key, value in record.items():
        if key in ("who", "reason", "rationale") and isinstance(value, str):
            shown[key] = veil.hide(value, at)
        elif key == "details" and "reason" in value:
            shown[key] = value | {"reason": veil.hide(value["reason"], at)}
    return shown


def _without_erased(db: Session, pack: Pack, at: datetime) -> Pack:
    veil = Veil.of(db, only_staff=True)
    records = {
        table: [_hidden(row, veil, at) for row in rows] for table, rows in pack.records.items()
    }
    events = [_hidden(event, veil, at) for event in pack.events]
    if records == pack.records and events == pack.events:
        return pack
    return pack._replace(records=records, events=events, redacted=True)


def audit_pack(
    db: Session, config: Config, publication: Publication, as_sealed: bool = False
) -> tuple[str, bytes]:
    """The file's name and content. The caller has checked that the price may be seen.

    Unless it is wanted `as_sealed`, erased names are hidden, at the cost of its proof.
    """
    product = publication.product
    released = sealed_by(db, publication, product.id)
    records = {publication.__tablename__: [_record(publication)]}
    events = {released.id: released}
    for row in _basis_of(db, publication):
        event = sealed_by(db, row, product.id)
        # What was decided afterwards belongs to a later version of the price.
        if event.id <= released.id:
            records.setdefault(row.__tablename__, []).append(_record(row))
            events[event.id] = event
    described = select(AuditEvent).where(
        AuditEvent.product_id == product.id,
        AuditEvent.action.in_(("product.registered", "product.amended")),
    )
    latest = db.scalars(described.order_by(AuditEvent.id.desc()).limit(1))
    events |= {event.id: event for event in latest}
    edition = publication.edition
    pack = Pack(
        {"code": product.code, "currency": edition.currency, "unit": edition.unit},
        records,
        [_pseudonymous(db, events[number]) for number in sorted(events)],
        db.scalars(select(Installation.invented)).one(),
    )
    if not as_sealed:
        pack = _without_erased(db, pack, released.at)
    name = f"{product.code}-{publication.day}-{publication.status}-audit-pack.json"
    return name, write_document(signed(db, config, pack_document(pack)))
