"""Files that people sent, and how their columns were matched."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base, Json, Sealed, refers


class Upload(Sealed):
    """A deal list as it was sent. It names customers, so it is never for assessors or auditors."""

    __tablename__ = "uploads"

    contributor_id: Mapped[int] = refers("contributors", index=True)
    request_key: Mapped[str] = mapped_column(unique=True)  # its draft's key
    name: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    answers: Mapped[Json]  # how its sender said to read it
    receipts: Mapped[list[str]]
    arrived_at: Mapped[datetime]
    recorded_by: Mapped[int] = refers("users")


class DraftFile(Base):
    """A file that is waiting for answers, or for its preview to be confirmed."""

    __tablename__ = "draft_files"

    key: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = refers("users", index=True)
    kind: Mapped[str]  # `deals`, or what it imports
    contributor_id: Mapped[int | None] = refers("contributors")
    name: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    answers: Mapped[Json]
    arrived_at: Mapped[datetime | None]  # only on a contributor's behalf
    expires_at: Mapped[datetime]


class Layout(Base):
    """What a contributor last matched by hand."""

    __tablename__ = "layouts"

    contributor_id: Mapped[int] = mapped_column(ForeignKey("contributors.id"), primary_key=True)
    headers: Mapped[list[str]]
    columns: Mapped[Json]  # field to header
    names: Mapped[Json]  # its own word for a product, to that product's code
