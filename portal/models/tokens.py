"""API tokens, how much each is used, and the idempotency keys that were sent with them."""

from datetime import date, datetime
from enum import StrEnum

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.languages import _
from portal.models.base import Base, Key, refers
from portal.models.contributors import Contributor


class Scope(StrEnum):
    PRICES = "prices"
    SUBMISSIONS = "submissions"
    SUBMIT = "submit"

    @property
    def label(self) -> str:
        return {
            "prices": _("Read published prices"),
            "submissions": _("Read your company’s windows and submissions"),
            "submit": _("Send and withdraw submissions, and read them"),
        }[self]


class Token(Base):
    __tablename__ = "api_tokens"

    id: Mapped[Key]
    user_id: Mapped[int] = refers("users", index=True)
    contributor_id: Mapped[int | None] = refers("contributors")  # the only one that it acts for
    name: Mapped[str]
    token_hash: Mapped[str] = mapped_column(unique=True)
    scopes: Mapped[list[str]]
    # A digest of the owner's password hash, so that whatever replaces that ends the token.
    password_mark: Mapped[str]
    made_at: Mapped[datetime]
    revoked_at: Mapped[datetime | None]
    last_day: Mapped[date | None]  # it counts whole, in UTC

    contributor: Mapped[Contributor | None] = relationship(lazy="joined")


class Usage(Base):
    """A token's requests in its latest minute. On SQLite the rows are in a file of their own."""

    __tablename__ = "api_usage"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    since: Mapped[datetime]
    requests: Mapped[int]


class KeyedRequest(Base):
    """The key is the company's, so a retry may come with another token. Rows are never removed."""

    __tablename__ = "api_requests"

    contributor_id: Mapped[int] = mapped_column(ForeignKey("contributors.id"), primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    body_hash: Mapped[str]
    submission_id: Mapped[int] = refers("submission_versions")
