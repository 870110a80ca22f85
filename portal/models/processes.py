"""The web processes that a close waits for."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base


class WebProcess(Base):
    """One running `cpcp serve`. It removes its row when it stops."""

    __tablename__ = "web_processes"

    key: Mapped[str] = mapped_column(primary_key=True)
    finished_before: Mapped[datetime]  # every request that arrived earlier has been dealt with
    seen_at: Mapped[datetime]
