"""Who may do what."""

from dataclasses import dataclass
from enum import Enum, auto

from portal.models import Role, User


class Permission(Enum):
    OWN_ACCOUNT = auto()
    SUBMIT = auto()
    ADMINISTER = auto()
    ASSESS = auto()
    SEE_REVIEW = auto()  # points under their contributors' IDs
    SEE_RECORDS = auto()  # workbooks, audit packs and the audit log
    RECONSIDER = auto()  # reopen a price, or try other settings on its history
    LOOK_UP_IDENTITY = auto()
    SEE_PRICES = auto()
    DECLARE = auto()  # one's own standing, each year


_EVERYONE = {Permission.OWN_ACCOUNT, Permission.SEE_PRICES}
_STAFF = _EVERYONE | {Permission.SEE_RECORDS, Permission.DECLARE}
_GRANTS = {
    Role.PROVIDER: _EVERYONE | {Permission.SUBMIT, Permission.DECLARE},
    Role.SUBSCRIBER: _EVERYONE,
    Role.ADMINISTRATOR: _STAFF
    | {Permission.ADMINISTER, Permission.RECONSIDER, Permission.LOOK_UP_IDENTITY},
    Role.ASSESSOR: _STAFF | {Permission.ASSESS, Permission.SEE_REVIEW, Permission.RECONSIDER},
    Role.AUDITOR: _STAFF | {Permission.SEE_REVIEW, Permission.LOOK_UP_IDENTITY},
}


@dataclass(frozen=True)
class Actor:
    """The person behind a request, apart from any database session."""

    id: int
    role: Role
    name: str
    email: str
    contributor_id: int | None  # the one company that they are acting for
    locale: str
    language: str | None = None
    browser_language: str | None = None

    @classmethod
    def of(cls, user: User) -> "Actor":
        return cls(
            user.id,
            user.role,
            user.name,
            user.email,
            user.contributor_id,
            user.locale,
            user.language,
            user.browser_language,
        )

    def may(self, permission: Permission) -> bool:
        if permission == Permission.SUBMIT and self.contributor_id is None:
            return False
        return permission in _GRANTS[self.role]
