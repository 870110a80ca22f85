"""What contributors send, in every version, and the questions asked about it."""

from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.languages import _
from portal.methodology import Point
from portal.methodology.exact import plain
from portal.methodology.points import Dealt
from portal.methodology.records import load_point
from portal.models.base import Base, Json, Key, Sealed, refers
from portal.models.windows import Window


class Answer(StrEnum):
    FIGURES = "figures"
    NOTHING = "nothing"
    WITHDRAWN = "withdrawn"


class Channel(StrEnum):
    FORM = "form"
    UPLOAD = "upload"
    API = "api"
    PHONE = "phone"
    EMAIL = "email"
    FAX = "fax"
    MESSAGE = "message"
    REFERRAL = "referral"
    CORRECTION = "correction"
    MARKET_TALK = "market_talk"
    IMPORT = "import"
    MERGER = "merger"

    @property
    def label(self) -> str:
        return {
            "form": _("Form"),
            "upload": _("Upload"),
            "api": "API",
            "phone": _("Phone"),
            "email": _("Email"),
            "fax": _("Fax"),
            "message": _("Message"),
            "referral": _("Answer to a referral"),
            "correction": _("Correction"),
            "market_talk": _("Market talk"),
            "import": _("Imported"),
            "merger": _("Merger"),
        }[self]


class SubmittedPoint(Sealed):
    __tablename__ = "submissions"

    submission_id: Mapped[int] = refers("submission_versions", index=True)
    key: Mapped[str]  # an unchanged point keeps it in later versions, and so keeps its decisions
    type: Mapped[str]
    price: Mapped[Decimal]
    volume: Mapped[Decimal | None]
    details: Mapped[Json | None]  # all else, with a counterparty that is never for assessors

    def point(self, contributor: str = "") -> Point:
        volume = None if self.volume is None else plain(self.volume)
        own = {"key": self.key, "type": self.type, "price": plain(self.price), "volume": volume}
        details = self.details or {}
        point = load_point({**details, **own, "contributor": contributor})
        if "dealt" in details:
            point.dealt = Dealt(**details["dealt"])
        return point


class Submission(Sealed):
    """One version. In each thread of a window and contributor, the last to arrive stands."""

    __tablename__ = "submission_versions"
    __table_args__ = (Index(None, "contributor_id", "window_id"),)

    receipt: Mapped[str] = mapped_column(unique=True)
    window_id: Mapped[int] = refers("windows", index=True)
    contributor_id: Mapped[int | None] = refers("contributors")  # None for market talk
    # Empty for the contributor's own answer. Each thing that staff heard has its own.
    thread: Mapped[str] = mapped_column(default="")
    answer: Mapped[Answer]
    channel: Mapped[Channel]
    arrived_at: Mapped[datetime]
    recorded_at: Mapped[datetime]
    recorded_by: Mapped[int | None] = refers("users")
    note: Mapped[str | None]  # free text, so never for assessors
    doubts: Mapped[list[str] | None]  # likely slips that the submitter was asked about
    request_key: Mapped[str | None]  # tells a repeated request from a new one
    # How many of its points, counted from the end, it added to what stood. None: it replaced that.
    added: Mapped[int | None]

    points: Mapped[list[SubmittedPoint]] = relationship(order_by=SubmittedPoint.id)
    window: Mapped[Window] = relationship()

    @property
    def reason(self) -> str | None:
        """Why staff changed the figures, for their contributor to read."""
        by_staff = (Channel.REFERRAL, Channel.CORRECTION, Channel.MERGER)
        return self.note if self.channel in by_staff else None


class Evidence(Sealed):
    """The message from which staff took figures. It names its sender, so only they may open it."""

    __tablename__ = "evidence"

    submission_id: Mapped[int] = refers("submission_versions", index=True)
    name: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)


class Question(Base):
    """From the administrator to a contributor. Assessors see neither it nor its answer."""

    __tablename__ = "questions"

    id: Mapped[Key]
    window_id: Mapped[int] = refers("windows", index=True)
    contributor_id: Mapped[int] = refers("contributors", index=True)
    text: Mapped[str]
    asked_at: Mapped[datetime]
    answer: Mapped[str | None]
    answered_at: Mapped[datetime | None]

    window: Mapped[Window] = relationship()
