"""The messages from which staff entered figures. Only administrators may have them."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Evidence, Submission, Window


def by_submission(db: Session, window: Window) -> dict[int, list[Evidence]]:
    kept = select(Evidence).join(Submission).where(Submission.window_id == window.id)
    found: dict[int, list[Evidence]] = {}
    for file in db.scalars(kept.order_by(Evidence.id)):
        found.setdefault(file.submission_id, []).append(file)
    return found
