"""Whether someone else has changed a company's answer since a person last saw it, and who."""

from sqlalchemy.orm import Session

from portal.models import Submission, User
from portal.workflow.audit.changes import who_for
from portal.workflow.permissions import Actor
from portal.workflow.standing import submissions


def sender_of(db: Session, version: Submission, reader: Actor) -> str:
    return who_for(reader, db.get(User, version.recorded_by) if version.recorded_by else None)


def changed_by(
    db: Session, standing: Submission | None, seen_receipt: str, reader: Actor
) -> list[str]:
    """`seen_receipt` is of the version that stood then. One that is unknown means none did."""
    if standing is None or standing.receipt == seen_receipt:
        return []
    versions = submissions.versions_in_thread(db, standing)
    seen_id = next((version.id for version in versions if version.receipt == seen_receipt), 0)
    senders = [
        sender_of(db, version, reader)
        for version in versions
        if version.id > seen_id and version.recorded_by != reader.id
    ]
    return list(dict.fromkeys(senders))
