"""How far the web processes have got with the requests that have reached them."""

from datetime import datetime, timedelta

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.clock import LONGEST_WAIT
from portal.models import Stage, WebProcess, Window

# A process that has been silent for this long was killed, and its queue went with it.
PRESUMED_DEAD = timedelta(seconds=30)


def finished_before(db: Session, now: datetime) -> datetime:
    """No request that arrived before this moment is still to be dealt with, by any process."""
    alive = WebProcess.seen_at > now - PRESUMED_DEAD
    slowest = db.scalar(select(func.min(WebProcess.finished_before)).where(alive))
    return max(min(slowest or now, now), now - LONGEST_WAIT)


def any_deadline_between(db: Session, after: datetime, until: datetime) -> bool:
    return (
        db.scalar(
            select(Window.id)
            .where(
                Window.stage == Stage.COLLECTING,
                Window.closes_at > after,
                Window.closes_at <= until,
            )
            .limit(1)
        )
        is not None
    )
