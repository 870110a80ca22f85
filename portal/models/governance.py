"""Corrections, notices and complaints."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.languages import _
from portal.languages.retelling import retold
from portal.models.accounts import User
from portal.models.authors import author_of
from portal.models.base import Base, Json, Key, Sealed, refers
from portal.models.derived import ReferenceFigure
from portal.models.products import Product
from portal.models.publications import Publication


class Cause(StrEnum):
    """The only grounds for a correction. Data that came late is not one."""

    CLERICAL = "clerical"
    CALCULATION = "calculation"
    METHODOLOGY = "methodology"


class Correction(Sealed):
    """A proposal to restate a published price or a reference figure."""

    __tablename__ = "corrections"

    publication_id: Mapped[int | None] = refers("publications", index=True)
    figure_id: Mapped[int | None] = refers("reference_figures")
    cause: Mapped[Cause]
    reason: Mapped[str]
    price: Mapped[Decimal]
    low: Mapped[Decimal | None]
    high: Mapped[Decimal | None]
    changes: Mapped[Json | None]  # to the price's calculation. None: the figures were typed
    user_id: Mapped[int] = refers("users")
    who: Mapped[str]  # as sealed. Show `author`
    at: Mapped[datetime]

    if TYPE_CHECKING:
        author: Mapped[str]

    publication: Mapped[Publication | None] = relationship()
    figure: Mapped[ReferenceFigure | None] = relationship()
    ruling: Mapped["Ruling | None"] = relationship(viewonly=True)

    @property
    def figures(self) -> dict[str, Decimal | None]:
        return {"price": self.price, "low": self.low, "high": self.high}


class Ruling(Sealed):
    """The second person's answer to a proposed correction."""

    __tablename__ = "rulings"

    correction_id: Mapped[int] = mapped_column(ForeignKey("corrections.id"), unique=True)
    approved: Mapped[bool]
    note: Mapped[str]
    user_id: Mapped[int] = refers("users")
    who: Mapped[str]  # as sealed. Show `author`
    at: Mapped[datetime]

    if TYPE_CHECKING:
        author: Mapped[str]


Correction.author = author_of(Correction)
Ruling.author = author_of(Ruling)


class Topic(StrEnum):
    PROPOSAL = "proposal"
    DECISION = "decision"
    DISCONTINUATION = "discontinuation"
    DELAY = "delay"
    DATES = "dates"
    SPECIFICATION = "specification"
    OTHER = "other"

    @property
    def label(self) -> str:
        return {
            "proposal": _("Proposed change"),
            "decision": _("Decision"),
            "delay": _("Delay"),
            "discontinuation": _("Discontinuation"),
            "dates": _("Change of dates"),
            "specification": _("Change to a product"),
            "other": _("Notice"),
        }[self]


class Notice(Sealed):
    __tablename__ = "notices"

    topic: Mapped[Topic]
    product_id: Mapped[int | None] = refers("products", index=True)  # None: for everybody
    title: Mapped[str]
    text: Mapped[str]
    at: Mapped[datetime]
    comments_until: Mapped[date | None]  # for a proposal; the whole day counts, in UTC
    proposal_id: Mapped[int | None] = refers("notices")  # for a decision
    day: Mapped[date | None]  # for a delay: the price that is late

    product: Mapped[Product | None] = relationship(lazy="joined")

    @property
    def heading(self) -> str:
        """Its title for a reader: translated if the portal worded it, and else as it was typed."""
        names = [edition.name for _since, edition in self.product.editions] if self.product else []
        is_ours = self.topic in (Topic.DATES, Topic.SPECIFICATION, Topic.DELAY) or any(
            self.title in (f"{name} is discontinued", f"{name} is resumed") for name in names
        )
        return retold(self.title, "notice") if is_ours else self.title

    def told(self, text: str) -> str:
        """The same for its text, or a line of that."""
        return retold(text, "notice") if self.topic in (Topic.DATES, Topic.SPECIFICATION) else text


class Comment(Base):
    __tablename__ = "comments"

    id: Mapped[Key]
    notice_id: Mapped[int] = refers("notices", index=True)
    user_id: Mapped[int] = refers("users")
    contributor_id: Mapped[int | None] = refers("contributors")  # for which it was written
    text: Mapped[str]
    at: Mapped[datetime]
    may_be_shown: Mapped[bool]  # its author agrees
    shown: Mapped[bool] = mapped_column(default=False)

    user: Mapped[User] = relationship(lazy="joined", innerjoin=True)


class Complaint(Base):
    __tablename__ = "complaints"

    id: Mapped[Key]
    user_id: Mapped[int | None] = refers("users", index=True)  # None: it came by another route
    contributor_id: Mapped[int | None] = refers("contributors")  # for which it was made
    complainant: Mapped[str]
    product_id: Mapped[int] = refers("products")
    day: Mapped[date | None]  # of the price, if it is about one
    text: Mapped[str]  # may name anyone, so never for assessors
    received_at: Mapped[datetime]
    due_at: Mapped[datetime]  # for the next step
    reminded: Mapped[bool] = mapped_column(default=False)
    investigator_id: Mapped[int | None] = refers("users")
    brief: Mapped[str | None]  # the administrator's summary, with no names
    outcome: Mapped[str | None]
    closed_at: Mapped[datetime | None]

    product: Mapped[Product] = relationship(lazy="joined", innerjoin=True)
    investigator: Mapped[User | None] = relationship(foreign_keys="Complaint.investigator_id")

    def is_overdue(self, at: datetime) -> bool:
        return self.closed_at is None and at > self.due_at
