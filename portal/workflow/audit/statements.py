"""What every signed file has in common, and finding the audit event behind a record."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime

from sqlalchemy import Text, select, true, type_coerce
from sqlalchemy.orm import Session

from exports.signatures import Document, sign
from exports.statements import VERSION, Statement
from portal.config import Config
from portal.errors import Refusal
from portal.models import AuditEvent, Installation, Sealed
from portal.workflow.audit.known_keys import key_in_use
from portal.workflow.seals import seal
from portal.workflow.standing.agency import agency_of


def sealed_by(db: Session, row: Sealed, product_id: int) -> AuditEvent:
    holds = type_coerce(AuditEvent.seals, Text).contains(f'"{row.__tablename__}:{row.id}:')
    # The narrowest search first.
    scopes = [AuditEvent.product_id == product_id, true()]
    if window_id := getattr(row, "window_id", None):
        scopes.insert(0, AuditEvent.window_id == window_id)
    for scope in scopes:
        query = select(AuditEvent).where(scope, holds).order_by(AuditEvent.id).limit(1)
        if event := db.scalar(query):
            return event
    raise Refusal("A record behind this is not in the audit log. Run `cpcp verify`.")


def require_unaltered(db: Session, rows: Sequence[Sealed], product_id: int) -> None:
    """Of the records of one act, before they are signed."""
    held = set(sealed_by(db, rows[0], product_id).seals)
    for row in rows:
        columns = {column.key: getattr(row, column.key) for column in row.__table__.columns}
        if seal(row.__tablename__, columns) not in held:
            raise Refusal(
                "This cannot be signed, because its record does not match the audit log. "
                "Tell the agency, which should run `cpcp verify`."
            )


def instant(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def signed(db: Session, config: Config, document: Document) -> Document:
    # As a reader will parse it, so that what is signed is what is read.
    return sign(json.loads(json.dumps(document)), key_in_use(db, config))


def statement(
    db: Session, config: Config, kind: Statement, now: datetime, **said: object
) -> Document:
    document = {
        "format": kind,
        "version": VERSION,
        "about": "Check this file with: cpcp verify FILE --public-key KEY.pem",
        "agency": agency_of(db, config).name,
        "site": config.base_url,
        "invented": db.scalars(select(Installation.invented)).one(),
        **said,
        "signed_at": instant(now),
    }
    return signed(db, config, document)
