"""Mail, as a row first."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.languages.catalogues import ENGLISH
from portal.models.accounts import User
from portal.models.base import Base, Json, Key, refers
from portal.models.contributors import Contributor


class Delivery(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    FAILED = "failed"
    DROPPED = "dropped"  # no longer true, or its recipient may not have it


class Mail(Base):
    __tablename__ = "outbox"
    __table_args__ = (Index(None, "status", "next_try_at"),)

    id: Mapped[Key]
    key: Mapped[str] = mapped_column(unique=True)  # the event and the recipient
    kind: Mapped[str]
    user_id: Mapped[int] = refers("users")
    # The company for which its recipient gets it. It goes only while they report for that one.
    contributor_id: Mapped[int | None] = refers("contributors")
    address: Mapped[str | None]  # if it is not for the account's own
    subject: Mapped[str]
    letter: Mapped[Json]  # what it says; the text and the HTML are both made from this
    # With a feed's name, this is a file for that feed: `subject` names it and `letter` holds it.
    feed: Mapped[str | None]
    workbook_id: Mapped[int | None] = refers("workbooks")
    # Set on a schedule's mail, which is written again from these just before it goes.
    window_ids: Mapped[list[int] | None]
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime | None]
    status: Mapped[Delivery]
    next_try_at: Mapped[datetime]
    tries: Mapped[int] = mapped_column(default=0)
    error: Mapped[str | None]
    sent_at: Mapped[datetime | None]
    # When it was last offered to a server that has a rate, whatever came of it.
    handed_at: Mapped[datetime | None] = mapped_column(index=True)

    user: Mapped[User] = relationship(lazy="joined", innerjoin=True)
    contributor: Mapped[Contributor | None] = relationship(lazy="joined")

    @property
    def to(self) -> str:
        return self.address or self.user.email

    @property
    def for_company(self) -> Contributor | None:
        """Set only for someone who has several, and so has to be told which."""
        return self.contributor if self.user.several_companies else None

    @property
    def said(self) -> Json:
        """The letter and its subject, in the language in which it goes."""
        english = {"subject": self.subject, "language": ENGLISH, **self.letter}
        return {**english, **self.letter.get("translation", {})}

    @property
    def heading(self) -> str:
        subject: str = self.said["subject"]
        return f"{self.for_company.name}: {subject}" if self.for_company else subject
