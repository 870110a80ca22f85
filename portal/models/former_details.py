"""What an account used to say, so that its past acts are shown as they stood."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy.orm import Mapped

from portal.models.base import Base, Key, refers


class Detail(StrEnum):
    NAME = "name"
    EMAIL = "email"
    ROLE = "role"


class FormerDetail(Base):
    """Not sealed, so that a name or an address can be erased."""

    __tablename__ = "former_details"

    id: Mapped[Key]
    user_id: Mapped[int] = refers("users", index=True)
    detail: Mapped[Detail]
    value: Mapped[str]
    until: Mapped[datetime]
    last_event: Mapped[int]  # the last audit event at which it held


class Fingerprint(Base):
    """A hash of an erased name or address, by which it is hidden in records that cannot change."""

    __tablename__ = "fingerprints"

    id: Mapped[Key]
    user_id: Mapped[int | None] = refers("users", index=True)  # None: they had no account
    digest: Mapped[str]
    words: Mapped[int]  # in the name; 0 for an address
    placeholder: Mapped[str]
    of_staff: Mapped[bool]  # assessors knew of them, so hiding it tells them nothing
    # It hides only what was recorded between these, as an address can pass to someone else.
    since: Mapped[datetime | None]
    erased_at: Mapped[datetime]
