"""Forms that were sent lately, so that a double click is told from a second decision."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base


class SentForm(Base):
    __tablename__ = "sent_forms"

    key: Mapped[str] = mapped_column(primary_key=True)  # stands for one person's one page
    digest: Mapped[str]  # keyed, of what they last sent from it
    head_id: Mapped[int]  # the last audit event once its act was done
    led_to: Mapped[str]
    expires_at: Mapped[datetime]
