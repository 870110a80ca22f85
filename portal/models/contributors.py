"""The companies that contribute, and those that would like to."""

from datetime import date, datetime
from enum import StrEnum

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base, Key


class Side(StrEnum):
    PRODUCER = "producer"
    DISTRIBUTOR = "distributor"
    CONSUMER = "consumer"


class Contributor(Base):
    __tablename__ = "contributors"

    id: Mapped[Key]  # shows the order of registration, so assessors never see it
    code: Mapped[str] = mapped_column(unique=True)  # the random ID
    name: Mapped[str] = mapped_column(unique=True)
    side: Mapped[Side]
    agreement_signed_on: Mapped[date | None]
    agreement_ends_on: Mapped[date | None]
    briefed_on: Mapped[date | None]  # on the methodology
    probation_since: Mapped[date | None]
    shares_deals: Mapped[bool] = mapped_column(default=False)  # in a product's anonymous log
    active: Mapped[bool] = mapped_column(default=True)

    def has_agreement_on(self, day: date) -> bool:
        signed_on = self.agreement_signed_on
        return signed_on is not None and signed_on <= day <= (self.agreement_ends_on or date.max)


class ContributorCode(Base):
    """Every ID ever issued, so that none is used twice and an old one can be traced."""

    __tablename__ = "contributor_codes"

    code: Mapped[str] = mapped_column(primary_key=True)
    contributor_id: Mapped[int] = mapped_column(ForeignKey("contributors.id"), index=True)


class Assignment(Base):
    """A product that a contributor may submit for."""

    __tablename__ = "assignments"

    contributor_id: Mapped[int] = mapped_column(ForeignKey("contributors.id"), primary_key=True)
    product_id: Mapped[int] = mapped_column(ForeignKey("products.id"), primary_key=True, index=True)
    active: Mapped[bool] = mapped_column(default=True)


class Application(Base):
    __tablename__ = "applications"

    id: Mapped[Key]
    company: Mapped[str]
    side: Mapped[Side]
    person: Mapped[str]
    email: Mapped[str]
    about: Mapped[str]
    received_at: Mapped[datetime]
    accepted: Mapped[bool | None]
    vetting: Mapped[str | None]
