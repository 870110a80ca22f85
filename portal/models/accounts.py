"""People's accounts, and how they get in."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.models.base import Base, Json, Key, refers
from portal.models.contributors import Contributor


class Role(StrEnum):
    PROVIDER = "provider"
    ADMINISTRATOR = "administrator"
    ASSESSOR = "assessor"
    AUDITOR = "auditor"
    SUBSCRIBER = "subscriber"

    @property
    def is_staff(self) -> bool:
        return self in (Role.ADMINISTRATOR, Role.ASSESSOR, Role.AUDITOR)


class User(Base):
    """One address, one role, for good: that is what keeps the duties apart."""

    __tablename__ = "users"

    id: Mapped[Key]
    email: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    role: Mapped[Role]
    contributor_id: Mapped[int | None] = refers("contributors", index=True)
    locale: Mapped[str] = mapped_column(default="en_US")
    active: Mapped[bool] = mapped_column(default=True)
    wants_prices: Mapped[bool] = mapped_column(default=False)  # by mail, at publication
    password_hash: Mapped[str | None]
    totp_secret: Mapped[str | None]
    totp_step: Mapped[int | None]  # the last one used, so that no code works twice
    recovery_hashes: Mapped[list[str] | None]

    contributor: Mapped[Contributor | None] = relationship()


class SignIn(Base):
    """A session. The cookie holds a random token, and this row its hash."""

    __tablename__ = "sign_ins"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = refers("users", index=True)
    expires_at: Mapped[datetime] = mapped_column(index=True)
    complete: Mapped[bool]  # False while a second factor is still owed
    pending_totp_secret: Mapped[str | None]
    draft: Mapped[Json | None]  # what was typed into a form that had expired


class AccountLink(Base):
    """An invitation or a reset. The link is the nonce signed with the secret key."""

    __tablename__ = "account_links"

    nonce: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = refers("users", index=True)
    expires_at: Mapped[datetime]


class Attempt(Base):
    """One try at something that is throttled."""

    __tablename__ = "attempts"
    __table_args__ = (Index(None, "key", "expires_at"),)

    id: Mapped[Key]
    key: Mapped[str]
    expires_at: Mapped[datetime] = mapped_column(index=True)
