"""Whether someone else has changed a company's answer since a person last saw it."""

from sqlalchemy.orm import Session

from portal.models import Submission
from portal.workflow.standing import submissions


def changed_by_another(
    db: Session, standing: Submission | None, seen_receipt: str, user_id: int
) -> bool:
    """`seen_receipt` is of the version that stood then. One that is unknown means none did."""
    if standing is None or standing.receipt == seen_receipt:
        return False
    versions = submissions.versions_in_thread(db, standing)
    seen_id = next((version.id for version in versions if version.receipt == seen_receipt), 0)
    return any(version.id > seen_id and version.recorded_by != user_id for version in versions)
