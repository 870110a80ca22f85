"""A named product's call list, and its reporter's notes."""

from datetime import datetime
from typing import TYPE_CHECKING

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.models.authors import author_of
from portal.models.base import Base, Sealed, refers
from portal.models.submissions import Submission


class CallListEntry(Base):
    """No assignment: nothing that concerns a company's ID may reach a named product."""

    __tablename__ = "call_lists"

    product_id: Mapped[int] = mapped_column(ForeignKey("products.id"), primary_key=True)
    contributor_id: Mapped[int] = mapped_column(ForeignKey("contributors.id"), primary_key=True)
    # For addresses. A contributor's own number shows when it was registered.
    key: Mapped[str] = mapped_column(unique=True)
    active: Mapped[bool]
    contact: Mapped[str | None]  # whom to ring. It is not sealed, so that it can be erased


class Conversation(Sealed):
    """Its points are a submission of no contributor's. The latest in a thread stands."""

    __tablename__ = "conversations"

    window_id: Mapped[int] = refers("windows", index=True)
    contributor_id: Mapped[int] = refers("contributors", index=True)
    thread: Mapped[str]
    at: Mapped[datetime]
    user_id: Mapped[int] = refers("users")
    who: Mapped[str]  # as sealed. Show `author`
    reached: Mapped[bool]
    notes: Mapped[str]
    submission_id: Mapped[int | None] = refers("submission_versions")
    request_key: Mapped[str]

    submission: Mapped[Submission | None] = relationship()

    if TYPE_CHECKING:
        author: Mapped[str]


Conversation.author = author_of(Conversation)
