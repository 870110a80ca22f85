"""Who reports for which company."""

from datetime import date, datetime

from sqlalchemy import BindParameter, ColumnElement, ForeignKey, and_, or_
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.models.base import Base, Key, refers
from portal.models.contributors import Contributor


class Mandate(Base):
    """A person's authority to report for a company. The audit log holds those that have ended."""

    __tablename__ = "mandates"

    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    contributor_id: Mapped[int] = mapped_column(
        ForeignKey("contributors.id"), primary_key=True, index=True
    )
    lead: Mapped[bool] = mapped_column(default=False)
    # Cover for an absence has both. Each day counts whole, in UTC.
    first_day: Mapped[date | None]
    last_day: Mapped[date | None]
    # For a further company of someone who is already in. It stays shut until this is read out.
    joining_code: Mapped[str | None]
    # Its holder waits to be confirmed even if the company has sent no figures.
    always_waits: Mapped[bool] = mapped_column(default=False)

    contributor: Mapped[Contributor] = relationship(lazy="joined", innerjoin=True)

    @classmethod
    def in_force(cls, now: datetime) -> ColumnElement[bool]:
        return cls.in_force_on(now.date())

    @classmethod
    def in_force_on(cls, day: date | BindParameter[date]) -> ColumnElement[bool]:
        within_dates = and_(cls.first_day <= day, cls.last_day >= day)
        return and_(cls.joining_code.is_(None), or_(cls.first_day.is_(None), within_dates))


class Nomination(Base):
    """Someone whom a lead has invited, until they are confirmed."""

    __tablename__ = "nominations"

    id: Mapped[Key]
    contributor_id: Mapped[int] = refers("contributors", index=True)
    name: Mapped[str]
    email: Mapped[str]
    first_day: Mapped[date | None]
    last_day: Mapped[date | None]
    # None: the address is in use. The lead is not told, as that would show who else contributes.
    user_id: Mapped[int | None] = refers("users")
