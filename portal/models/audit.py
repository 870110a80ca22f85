"""The audit chain, and the installation's own row."""

from datetime import datetime

from sqlalchemy import Index, text
from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base, Json, Key, refers

GENESIS = "0" * 64
# As text, since SQLite uses a partial index only for a query that repeats its very words.
NOT_A_SUBMISSION = text("action != 'submission.received'")


class AuditEvent(Base):
    __tablename__ = "audit_events"
    __table_args__ = (
        Index(
            "ix_audit_events_contributor",
            "contributor_id",
            sqlite_where=NOT_A_SUBMISSION,
            postgresql_where=NOT_A_SUBMISSION,
        ),
    )

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)  # 1, 2, 3: no gaps
    at: Mapped[datetime] = mapped_column(index=True)
    action: Mapped[str] = mapped_column(index=True)
    user_id: Mapped[int | None] = refers("users")  # None: the scheduler or a command
    product_id: Mapped[int | None] = refers("products", index=True)
    window_id: Mapped[int | None] = refers("windows", index=True)
    contributor_id: Mapped[int | None] = refers("contributors")
    details: Mapped[Json]
    seals: Mapped[list[str]]  # "table:id:hash" for each record that the act added
    previous: Mapped[str]
    hash: Mapped[str]


class Installation(Base):
    """The only row. It holds the head of the chain, and its lock puts all acts in one order."""

    __tablename__ = "installation"

    id: Mapped[Key]
    invented: Mapped[bool]  # a demo
    head_id: Mapped[int] = mapped_column(default=0)
    head_hash: Mapped[str] = mapped_column(default=GENESIS)
    scheduler_seen_at: Mapped[datetime | None]
    # Keys by name, as the log has them. They are here since the log is slow to search.
    signing_key: Mapped[str | None]
    withdrawn_keys: Mapped[list[str] | None]
