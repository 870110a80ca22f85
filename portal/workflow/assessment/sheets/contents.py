"""What a calculation's workbook is told, beyond the engine's inputs and result."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from portal.methodology import Point
from portal.methodology.price_units import price_unit


@dataclass(frozen=True)
class Cover:
    product_code: str
    product_name: str
    currency: str
    unit: str
    period_start: date
    period_end: date
    kind: Literal["closing", "initial", "final"]
    calculated_at: datetime
    zone: ZoneInfo
    methodology_version: int
    price: Decimal | None
    low: Decimal | None
    high: Decimal | None
    basis: Literal["calculated", "judgement", "rolled_over"]
    rationale: str
    chain_head: str
    invented: bool
    initial_price: Decimal | None = None  # in a final workbook
    traded_in: str | None = None

    @property
    def price_unit(self) -> str:
        return price_unit(self.currency, self.unit)

    @property
    def volume_unit(self) -> str:
        return self.traded_in or self.unit


class VersionRow(NamedTuple):
    """One point of one version of a submission, or a version that has none."""

    contributor: str  # the random ID
    receipt: str
    version: int
    arrived: datetime | None  # None in a practice
    channel: str
    status: str
    point: Point | None


class DecisionRow(NamedTuple):
    at: datetime
    who: str
    action: str
    contributor: str
    price: Decimal | None
    reason: str
