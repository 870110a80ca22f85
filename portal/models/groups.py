"""Companies that are under one control, and so count as one."""

from datetime import date, datetime

from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base, Key, Sealed, refers


class Group(Base):
    __tablename__ = "contributor_groups"

    id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    code: Mapped[str] = mapped_column(unique=True)  # the random label that calculations hold


class Membership(Sealed):
    """A company's group from `starts_on`. Of the rows that have started, the last added stands."""

    __tablename__ = "memberships"

    contributor_id: Mapped[int] = refers("contributors", index=True)
    group_id: Mapped[int | None] = refers("contributor_groups")  # None: it stands alone
    starts_on: Mapped[date]
    recorded_at: Mapped[datetime]
