"""How derived prices are made, and the outside figures that they may use."""

from datetime import date
from decimal import Decimal

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.methodology.derived import Rule
from portal.models.base import Base, Json, Sealed, refers
from portal.models.products import Product


class Derivation(Sealed):
    """It governs the days from `starts_on`, until a later one does."""

    __tablename__ = "derivations"

    product_id: Mapped[int] = refers("products", index=True)
    starts_on: Mapped[date]
    definition: Mapped[Json]
    reason: Mapped[str]

    product: Mapped[Product] = relationship(lazy="joined", innerjoin=True)

    @property
    def rule(self) -> Rule:
        return Rule.load(self.definition)


class ReferenceFigure(Sealed):
    """An exchange rate, a freight rate or the like. The latest row for a code and day stands."""

    __tablename__ = "reference_figures"
    __table_args__ = (Index(None, "code", "day"),)

    code: Mapped[str]
    day: Mapped[date]
    value: Mapped[Decimal]
    source: Mapped[str]


class Gap(Base):
    """A derived price that is due, and what it lacks."""

    __tablename__ = "gaps"

    product_id: Mapped[int] = mapped_column(ForeignKey("products.id"), primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    missing: Mapped[list[str]]

    product: Mapped[Product] = relationship(lazy="joined", innerjoin=True)
