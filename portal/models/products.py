"""What is priced, by which rules, and on which days."""

from datetime import date, datetime
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import pairwise
from json import loads
from zoneinfo import ZoneInfo

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.calendar import Schedule, parse_schedule
from portal.languages.retelling import retold
from portal.methodology import Methodology, parse_methodology
from portal.models.base import Base, Json, JsonText, Key, Sealed, canonical, refers
from portal.models.editions import Edition


@lru_cache(maxsize=256)
def _schedule(definition: str) -> Schedule:
    return parse_schedule(loads(definition))


@lru_cache(maxsize=256)
def _methodology(definition: str) -> Methodology:
    return parse_methodology(loads(definition))


def stored_methodology(definition: Json) -> Methodology:
    return _methodology(canonical(definition))


class Holiday(Base):
    """A day on which one schedule differs from its holiday calendar."""

    __tablename__ = "holidays"

    schedule_id: Mapped[int] = mapped_column(ForeignKey("schedules.id"), primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    name: Mapped[str]
    is_holiday: Mapped[bool]


class StoredSchedule(Base):
    __tablename__ = "schedules"

    id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    definition: Mapped[Json]

    holidays: Mapped[list[Holiday]] = relationship(order_by=Holiday.day)

    @property
    def rules(self) -> Schedule:
        return _schedule(canonical(self.definition))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.definition["time_zone"])

    @property
    def overrides(self) -> dict[date, bool]:
        return {holiday.day: holiday.is_holiday for holiday in self.holidays}


class Product(Base):
    __tablename__ = "products"

    id: Mapped[Key]
    code: Mapped[str] = mapped_column(unique=True)
    # These five are its latest edition, which may be yet to start.
    name: Mapped[str]
    specification: Mapped[str]
    currency: Mapped[str]
    unit: Mapped[str]
    traded_in: Mapped[str | None]
    schedule_id: Mapped[int] = refers("schedules")
    active: Mapped[bool] = mapped_column(default=True)
    derived: Mapped[bool] = mapped_column(default=False)  # from other prices; it has no windows
    review_due_on: Mapped[date]  # of its methodology, yearly
    review_reminded: Mapped[bool] = mapped_column(default=False)
    # Figures about a price are withheld with fewer contributors, or one with this share or more.
    min_contributors: Mapped[int] = mapped_column(default=5)
    dominant_share: Mapped[Decimal] = mapped_column(default=Decimal("0.7"))
    logs_deals: Mapped[bool] = mapped_column(default=False)
    # When the scheduler next has a window to add. None: never.
    plan_at: Mapped[datetime | None]
    # Oldest first. Each has `until`, the first day on which a period that starts no longer has it.
    earlier_editions: Mapped[list[Json] | None] = mapped_column(JsonText)
    earlier_codes: Mapped[list[str] | None]
    board_group: Mapped[str | None]  # its heading on the price board
    public_delay_days: Mapped[int | None]  # None: it is not public
    named: Mapped[bool | None]  # a reporter rings round, and knows who said what
    # Set on a copy that exists for one practice window. See workflow/standing/practice.py.
    practice: Mapped[Json | None]

    schedule: Mapped[StoredSchedule] = relationship(lazy="joined", innerjoin=True)

    @property
    def zone(self) -> ZoneInfo:
        return self.schedule.zone

    @property
    def codes(self) -> list[str]:
        """Each that leads to it, oldest first."""
        return [*(self.earlier_codes or []), self.code]

    @property
    def latest_edition(self) -> Edition:
        name = retold(self.name, "practice") if self.practice else self.name
        return Edition(name, self.specification, self.currency, self.unit, self.traded_in)

    @property
    def editions(self) -> list[tuple[date | None, Edition]]:
        """Each with the day from which it applies, oldest first."""
        earlier = self.earlier_editions or []
        starts = [None, *(date.fromisoformat(each["until"]) for each in earlier)]
        return list(zip(starts, [*map(Edition.load, earlier), self.latest_edition], strict=True))

    def edition_for(self, period_start: date) -> Edition:
        for earlier in self.earlier_editions or []:
            if period_start.isoformat() < earlier["until"]:
                return Edition.load(earlier)
        return self.latest_edition

    def in_one_unit(self, period_start: date) -> tuple[date, date]:
        """Periods that start from the first day, and before the second, can be compared with it."""
        if not self.earlier_editions:
            return date.min, date.max
        changes = [
            day
            for (_, old), (day, new) in pairwise(self.editions)
            if day
            and (old.currency, old.unit, old.traded_in) != (new.currency, new.unit, new.traded_in)
        ]
        since = max((day for day in changes if day <= period_start), default=date.min)
        return since, min((day for day in changes if day > period_start), default=date.max)

    @property
    def price_unit(self) -> str:
        return self.latest_edition.price_unit

    @property
    def volume_unit(self) -> str:
        return self.latest_edition.volume_unit


# For any list of products: it leaves out the copies that practices use.
REAL = Product.practice.is_(None)


class MethodologyVersion(Sealed):
    """It governs the windows that open on or after `starts_on`, until a later version does."""

    __tablename__ = "methodology_versions"
    __table_args__ = (UniqueConstraint("product_id", "number"),)

    product_id: Mapped[int] = refers("products")
    number: Mapped[int]
    starts_on: Mapped[date]
    definition: Mapped[Json]
    reason: Mapped[str]

    @cached_property
    def rules(self) -> Methodology:
        return stored_methodology(self.definition)
