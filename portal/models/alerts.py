"""What a reader follows. It shows their interests, so none of it is sealed or shown to staff."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.models.base import Base, Key, refers
from portal.models.products import Product


class Favourite(Base):
    __tablename__ = "favourites"

    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    product_id: Mapped[int] = mapped_column(ForeignKey("products.id"), primary_key=True)


class Trigger(StrEnum):
    ABOVE = "above"
    BELOW = "below"
    PERCENT = "percent"  # a move from the price before, either way
    AMOUNT = "amount"

    @property
    def is_a_level(self) -> bool:
        return self in (Trigger.ABOVE, Trigger.BELOW)


class Firing(Base):
    """A day whose price met an alert."""

    __tablename__ = "alert_firings"

    alert_id: Mapped[int] = mapped_column(ForeignKey("alerts.id"), primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    stands: Mapped[bool]  # False once a correction or a withdrawal has undone it


class Alert(Base):
    __tablename__ = "alerts"
    # Or a second press of "Remove" could meet a newer alert under the same number.
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[Key]
    user_id: Mapped[int] = refers("users", index=True)
    product_id: Mapped[int] = refers("products", index=True)
    kind: Mapped[Trigger]
    figure: Mapped[Decimal]
    price_unit: Mapped[str | None]  # of the figure, unless that is a percentage
    set_at: Mapped[datetime]

    product: Mapped[Product] = relationship(lazy="joined", innerjoin=True)

    def applies_in(self, price_unit: str) -> bool:
        return self.price_unit in (None, price_unit)
