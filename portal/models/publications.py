"""Prices as they went out."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal import words
from portal.models.base import Base, Json, Sealed, refers
from portal.models.calculations import Basis
from portal.models.editions import Edition
from portal.models.products import Product


class Status(StrEnum):
    PROVISIONAL = "provisional"
    FINAL = "final"
    CORRECTED = "corrected"
    WITHDRAWN = "withdrawn"  # it repeats the figures, and the day then has no price


class Publication(Sealed):
    """One version of a product's price for one day. The latest that is visible stands."""

    __tablename__ = "publications"
    __table_args__ = (Index(None, "product_id", "day"),)

    product_id: Mapped[int] = refers("products")
    day: Mapped[date]  # when it was due
    period_start: Mapped[date]
    period_end: Mapped[date]
    published_at: Mapped[datetime] = mapped_column(index=True)  # hidden until then
    status: Mapped[Status]
    basis: Mapped[Basis]
    price: Mapped[Decimal]
    low: Mapped[Decimal | None]
    high: Mapped[Decimal | None]
    places: Mapped[int]
    rationale: Mapped[str | None]
    explanation: Mapped[Json | None]
    # Of a derived price. It holds other products' prices, so it is for staff only.
    working: Mapped[Json | None]
    window_id: Mapped[int | None] = refers("windows", index=True)
    calculation_id: Mapped[int | None] = refers("calculations")
    # Of the tree of its calculation's points. The root is public, and the seed for staff only.
    inputs_root: Mapped[str | None]
    inputs_seed: Mapped[str | None]

    product: Mapped[Product] = relationship()

    @property
    def edition(self) -> Edition:
        return self.product.edition_for(self.period_start)

    @property
    def period(self) -> str:
        return words.period(self.period_start, self.period_end)


class Retraction(Sealed):
    """A release that was taken back before anyone could see it, or a tonnage now withheld."""

    __tablename__ = "retractions"

    publication_id: Mapped[int] = mapped_column(ForeignKey("publications.id"), unique=True)


class Announcement(Base):
    """A publication whose mail has yet to be queued."""

    __tablename__ = "announcements"

    publication_id: Mapped[int] = mapped_column(ForeignKey("publications.id"), primary_key=True)


class Entitlement(Base):
    """A product whose prices a subscriber may see."""

    __tablename__ = "entitlements"

    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    product_id: Mapped[int] = mapped_column(ForeignKey("products.id"), primary_key=True)
    active: Mapped[bool] = mapped_column(default=True)
