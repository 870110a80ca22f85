"""Who an account was at the time of an audit event."""

from collections import defaultdict

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Detail, FormerDetail


class Past:
    def __init__(self, db: Session) -> None:
        self._former: dict[tuple[int, Detail], list[FormerDetail]] = defaultdict(list)
        for row in db.scalars(select(FormerDetail).order_by(FormerDetail.id)):
            self._former[row.user_id, row.detail].append(row)

    def at(self, event_id: int, user_id: int, detail: Detail, present: str) -> str:
        former = self._former.get((user_id, detail), [])
        return next((row.value for row in former if event_id <= row.last_event), present)
