"""Who has undertaken what: agreements, yearly declarations, and products' own assessors."""

from datetime import date, datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base, Sealed, refers


class Agreement(Sealed):
    """A signed agreement. It names the company, so it is for administrators only."""

    __tablename__ = "agreements"

    contributor_id: Mapped[int] = refers("contributors", index=True)
    signed_on: Mapped[date]
    ends_on: Mapped[date | None]  # its last day
    name: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    at: Mapped[datetime]


class Declaration(Base):
    """A person's latest confirmation of their standing. The audit log has each earlier one."""

    __tablename__ = "declarations"

    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    at: Mapped[datetime] = mapped_column(index=True)
    authorised: Mapped[bool]
    conflict: Mapped[str | None]  # may name anyone, so for administrators only
    reminded: Mapped[bool] = mapped_column(default=False)


class Desk(Base):
    """A product's own assessor, and their deputy."""

    __tablename__ = "desks"

    product_id: Mapped[int] = mapped_column(ForeignKey("products.id"), primary_key=True)
    assessor_id: Mapped[int] = refers("users")
    deputy_id: Mapped[int | None] = refers("users")
