"""A referral, and the rows behind its point."""

from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import (
    Action,
    Decision,
    Submission,
    SubmittedPoint,
    Window,
)
from portal.workflow.acts import fetch
from portal.workflow.standing import submissions


def rows_behind(db: Session, window: Window, key: str) -> list[tuple[Submission, SubmittedPoint]]:
    """The standing rows that make up a point: several, if they were merged."""
    stands = submissions.standing(submissions.recent_versions(db, [window]))
    return [(s, row) for s in stands for row in s.points if row.key in key.split("+")]


def find_referral(db: Session, referral_id: int) -> tuple[Decision, Window]:
    referral = fetch(db, Decision, referral_id)
    if referral.action != Action.REFER:
        raise NotFound()
    return referral, fetch(db, Window, referral.window_id)
