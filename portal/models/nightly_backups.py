"""The scheduler's backups."""

from datetime import date, datetime

from sqlalchemy.orm import Mapped

from portal.models.base import Base, Key


class NightlyBackup(Base):
    """One try. It is good once it has finished with no error."""

    __tablename__ = "nightly_backups"

    id: Mapped[Key]
    night: Mapped[date]
    started_at: Mapped[datetime]
    finished_at: Mapped[datetime | None]
    next_try_at: Mapped[datetime | None]  # None: its night needs no other
    # Of the file, from when it is written until retention deletes it.
    name: Mapped[str | None]
    sha256: Mapped[str | None]
    error: Mapped[str | None]

    @property
    def is_good(self) -> bool:
        return self.finished_at is not None and self.error is None
