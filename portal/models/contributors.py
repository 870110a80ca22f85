"""The companies that contribute, and those that would like to."""

from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import ForeignKey, Select, or_, select
from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base, Json, JsonText, Key


class Side(StrEnum):
    PRODUCER = "producer"
    DISTRIBUTOR = "distributor"
    CONSUMER = "consumer"


class Earlier(NamedTuple):
    name: str
    side: Side
    until: datetime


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
    # Oldest first: each name and side that it had, and `until` when.
    earlier_details: Mapped[list[Json] | None] = mapped_column(JsonText())
    other_names: Mapped[list[str] | None]  # by which others give it as their counterparty
    # Set on a second registration of one company. Its sealed records keep its own number.
    merged_into_id: Mapped[int | None] = mapped_column(index=True)
    merger: Mapped[Json | None]  # what was moved, so that it can be moved back

    @property
    def company_id(self) -> int:
        """The registration that now stands for this company."""
        return self.merged_into_id or self.id

    @property
    def earlier(self) -> list[Earlier]:
        return [
            Earlier(each["name"], Side(each["side"]), datetime.fromisoformat(each["until"]))
            for each in self.earlier_details or ()
        ]

    def name_at(self, instant: datetime) -> str:
        """With today's name beside it, if that differs."""
        if not self.earlier_details:
            return self.name
        then = next((each.name for each in self.earlier if instant < each.until), self.name)
        return then if then == self.name else f"{then} (now {self.name})"

    def agreement_ended_before(self, day: date) -> bool:
        return self.agreement_ends_on is not None and self.agreement_ends_on < day

    def has_agreement_on(self, day: date) -> bool:
        signed_on = self.agreement_signed_on
        return signed_on is not None and signed_on <= day <= (self.agreement_ends_on or date.max)


def registrations_of(contributor_id: int | None) -> Select[int]:
    """A company's own number, and those of the registrations that were merged into it."""
    return select(Contributor.id).where(
        or_(Contributor.id == contributor_id, Contributor.merged_into_id == contributor_id)
    )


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
