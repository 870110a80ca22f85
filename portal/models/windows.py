"""One product's one period, on its way from collection to publication."""

from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from zoneinfo import ZoneInfo

from sqlalchemy import Index, false, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal import words
from portal.languages import joined
from portal.methodology import Methodology
from portal.models.base import Base, Key, refers
from portal.models.editions import Edition
from portal.models.products import MethodologyVersion, Product

SECOND = timedelta(seconds=1)


class Stage(StrEnum):
    COLLECTING = "collecting"  # the clock, not the stage, says whether it is open
    CHECKED = "checked"
    REVIEW = "review"
    SIGNING = "signing"
    APPROVED = "approved"
    RELEASED = "released"
    PUBLISHED = "published"
    IMPORTED = "imported"
    CANCELLED = "cancelled"


class Cancellation(StrEnum):
    PERSON = "person"
    CALENDAR = "calendar"  # another window may have its days
    DISCONTINUATION = "discontinuation"
    PRACTICE = "practice"  # it was one, and is over


_STANDING = text("stage != 'cancelled'")

BEFORE_INITIAL = (Stage.COLLECTING, Stage.CHECKED)
BEFORE_APPROVAL = (*BEFORE_INITIAL, Stage.REVIEW)
BEFORE_RELEASE = (*BEFORE_APPROVAL, Stage.SIGNING, Stage.APPROVED)
UNFINISHED = (*BEFORE_RELEASE, Stage.RELEASED)
# Those in which assessors have been shown the submissions.
FROM_REVIEW = (Stage.REVIEW, Stage.SIGNING, Stage.APPROVED, Stage.RELEASED, Stage.PUBLISHED)


class Window(Base):
    __tablename__ = "windows"
    # Without AUTOINCREMENT, SQLite would give a replanned window an old link's number.
    __table_args__ = (
        Index(None, "product_id", "period_start"),
        Index(
            "uq_windows_standing",
            "product_id",
            "period_start",
            unique=True,
            sqlite_where=_STANDING,
            postgresql_where=_STANDING,
        ),
        Index(None, "stage", "publishes_at"),
        {"sqlite_autoincrement": True},
    )

    id: Mapped[Key]
    product_id: Mapped[int] = refers("products")
    methodology_id: Mapped[int] = refers("methodology_versions")
    period_start: Mapped[date]
    period_end: Mapped[date]
    notice_at: Mapped[datetime]
    opens_at: Mapped[datetime]
    reminder_at: Mapped[datetime]
    closes_at: Mapped[datetime]  # the first instant that is too late
    publishes_at: Mapped[datetime]
    stage: Mapped[Stage]  # set by the life cycle's table alone
    revision: Mapped[int] = mapped_column(default=0)  # tells an out-of-date page
    warned: Mapped[bool] = mapped_column(default=False)  # that its publication may be missed
    next_mail: Mapped[str | None]
    next_mail_at: Mapped[datetime | None] = mapped_column(index=True)
    cancelled_by: Mapped[Cancellation | None]
    cancelled_because: Mapped[str | None]  # it is published
    extra: Mapped[bool] = mapped_column(server_default=false(), default=False)  # in no schedule

    product: Mapped[Product] = relationship(lazy="joined", innerjoin=True)
    methodology: Mapped[MethodologyVersion] = relationship(lazy="joined", innerjoin=True)

    @property
    def rules(self) -> Methodology:
        return self.methodology.rules

    @property
    def edition(self) -> Edition:
        return self.product.edition_for(self.period_start)

    @property
    def zone(self) -> ZoneInfo:
        return self.product.zone

    @property
    def deadline(self) -> datetime:
        """The last second that counts."""
        return self.closes_at - SECOND

    @property
    def begins_at(self) -> datetime:
        """From when staff can take deals for it, which may be before its form opens."""
        first_day = datetime.combine(self.period_start, time.min, self.zone).astimezone(UTC)
        return min(self.opens_at, first_day)

    @property
    def period(self) -> str:
        return words.period(self.period_start, self.period_end)

    @property
    def title(self) -> str:
        return joined(", ", (self.edition.name, self.period))

    @property
    def day(self) -> date:
        """The date that its price carries."""
        return self.publishes_at.astimezone(self.zone).date()

    @property
    def holds_its_days(self) -> bool:
        """A cancelled week stays a gap: no window of the schedule is given its days."""
        if self.cancelled_by is None:
            return True
        return self.cancelled_by != Cancellation.CALENDAR and not self.extra

    def due_at(self, mail: str) -> datetime:
        return {
            "notice": self.notice_at,
            "opening": self.opens_at,
            "reminder": self.reminder_at,
            "closing": self.closes_at,
        }[mail]

    def realign_mail(self, now: datetime) -> None:
        """After its times have moved. A later deadline earns another reminder."""
        if self.next_mail not in ("notice", "opening") and self.closes_at > now:
            if self.reminder_at > now:
                self.next_mail = "reminder"
            elif self.next_mail is None:
                self.next_mail = "closing"
        self.next_mail_at = self.due_at(self.next_mail) if self.next_mail else None

    def is_open(self, at: datetime) -> bool:
        return self.opens_at <= at < self.closes_at and self.stage != Stage.CANCELLED

    def deadline_has_passed(self, at: datetime) -> bool:
        return at >= self.closes_at

    def publication_is_due(self, at: datetime) -> bool:
        return at >= self.publishes_at

    def when(self, moment: datetime, seconds: bool = False) -> str:
        return words.when(moment, self.zone, seconds)
