"""Who an account was at the time of an audit event, which holds only its number."""

from collections import defaultdict

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import Detail, FormerDetail, User
from portal.models.base import Json

_DUTIES = ("investigator", "assessor", "deputy")


class Past:
    def __init__(self, db: Session) -> None:
        present = select(User.id, User.name, User.email, User.role, User.erased_at)
        self._present = {row.id: row for row in db.execute(present)}
        self._former: dict[tuple[int, Detail], list[FormerDetail]] = defaultdict(list)
        for row in db.scalars(select(FormerDetail).order_by(FormerDetail.id)):
            self._former[row.user_id, row.detail].append(row)

    def at(self, event_id: int, user_id: int, detail: Detail) -> str:
        for former in self._former.get((user_id, detail), ()):
            if event_id <= former.last_event:
                return former.value
        present = self._present[user_id]
        if detail == Detail.EMAIL and present.erased_at:
            return str(present.name)
        return str(getattr(present, detail))

    def has_changed(self, user_id: int) -> bool:
        return any((user_id, detail) in self._former for detail in Detail)

    @staticmethod
    def names_anyone(details: Json) -> bool:
        return any(isinstance(details.get(key), int) for key in ("account", *_DUTIES))

    def details(self, event_id: int, sealed: Json) -> Json:
        """With people in place of their numbers. Release 1.0.0 sealed the text itself."""
        details = dict(sealed)
        for duty in _DUTIES:
            if isinstance(holder := details.get(duty), int):
                details[duty] = self.at(event_id, holder, Detail.NAME)
        account = details.get("account")
        if not isinstance(account, int):
            return details
        details["account"] = self.at(event_id, account, Detail.EMAIL)
        old_address = self.at(event_id - 1, account, Detail.EMAIL)
        if old_address != details["account"]:
            details["was"] = old_address
        name = self.at(event_id, account, Detail.NAME)
        if name != self.at(event_id - 1, account, Detail.NAME):
            details["name"] = name
        return details
