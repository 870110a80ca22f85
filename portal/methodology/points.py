"""What goes into the engine and what comes out."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from portal.languages import _
from portal.methodology.exact import ONE, ratio

# Best evidence first.
TYPES = {
    "transaction": _("Transaction"),
    "floating": _("Floating price"),
    "matched": _("Matched bid and offer"),
    "bid": _("Firm bid"),
    "offer": _("Firm offer"),
    "indicative": _("Indicative"),
    "opinion": _("Opinion"),
}

DEALS = ("transaction", "floating", "matched")

# What a submitter can say of a point. The portal adds `no_agreement`, `probation` and TALK.
MARKS = {
    "related_party": _("Between related parties"),
    "unusual_terms": _("On unusual terms"),
    "unconfirmed": _("Only heard, not confirmed"),
    "withdrawn": _("Withdraws my standing bid or offer"),
}
TALK = "talk"  # it belongs to no contributor
SIDES = {"sell": _("We sold"), "buy": _("We bought")}


class Dealt(NamedTuple):
    """What a contributor says of a deal's other party. No record of a calculation holds it."""

    side: str | None = None
    name: str | None = None


@dataclass(slots=True)
class Point:
    """One price. `key` is unique in its period; a decision refers to a point by it."""

    key: str
    contributor: str
    price: Decimal
    volume: Decimal | None = None
    type: str = "transaction"
    day: datetime.date | None = None
    time: datetime.time | None = None  # on the market's own clock
    low: Decimal | None = None
    high: Decimal | None = None
    counterparty: str | None = None
    figures: Mapping[str, Decimal] | None = None  # quality figures, by name
    terms: Mapping[str, str] | None = None  # such as {"delivery": "FOB"}
    marks: frozenset[str] = frozenset()
    group: str | None = None  # a random label, shared by the companies of one group
    delivery_date: datetime.date | None = None
    dealt: Dealt | None = None
    deal: str | None = None  # the same on all reports of one deal: see counterparties.py

    @property
    def ends(self) -> tuple[Decimal, Decimal]:
        """Its low and high, or else its price twice."""
        if self.low is None or self.high is None:
            return self.price, self.price
        return self.low, self.high

    @property
    def party(self) -> str:
        """Whom the cap, concentration and the disclosure limits take it to come from."""
        return self.group or self.contributor


class Past(NamedTuple):
    """One contributor's earlier periods, as far as the checks need them."""

    last_price: Decimal
    volume_total: Decimal
    volume_count: int


@dataclass(frozen=True, slots=True)
class Inputs:
    """All that a calculation uses, apart from the methodology."""

    period_end: datetime.date
    points: list[Point]
    history: Mapping[str, Past] = field(default_factory=dict)
    # Point key -> whether a person put it in or took it out.
    decisions: Mapping[str, bool] = field(default_factory=dict)
    # Settings that the assessor gave for this period alone.
    parameters: Mapping[str, object] = field(default_factory=dict)
    # Figures that an earlier period left for later ones.
    carried: Mapping[str, Fraction] = field(default_factory=dict)
    previous_points: list[Point] = field(default_factory=list)
    final: bool = True
    # Of the stored record. Those of format 1 keep the rules of their time: see `Setting.was`.
    format: int = 2
    # For a timed market: its window's deadline, on the market's clock. A replay has none.
    close: datetime.datetime | None = None
    # A row's key -> the amount by which the assessor moved it.
    adjustments: Mapping[str, Decimal] = field(default_factory=dict)
    # Rows for the setting `differentials`, from tables that were fitted and accepted.
    differentials: Sequence[Mapping[str, Any]] = ()


class Flag(NamedTuple):
    name: str
    figures: Mapping[str, Decimal | str]


class Pool(NamedTuple):
    """A share of the price, divided among points in proportion to their sizes."""

    share: Fraction
    size: Decimal
    mean: Fraction


@dataclass(slots=True)
class Outcome:
    """What became of a point. One that is not `counted` took no part in any step."""

    point: Point
    counted: bool = True
    included: bool = True
    flags: tuple[Flag, ...] = ()
    pool: Pool | None = None
    size: Decimal = ONE

    @property
    def weight(self) -> Fraction:
        if self.pool is None:
            return Fraction(0)
        return self.pool.share * ratio(self.size, self.pool.size)

    def flag(self, name: str, /, **figures: Decimal | str) -> None:
        self.flags += (Flag(name, figures),)

    def leave_out(self, name: str, /, **figures: Decimal | str) -> None:
        self.included = False
        self.flag(name, **figures)

    def discount(self, name: str, /, **figures: Decimal | str) -> None:
        self.counted = False
        self.leave_out(name, **figures)

    def has(self, *names: str) -> bool:
        return any(flag.name in names for flag in self.flags)


@dataclass(frozen=True, slots=True)
class Result:
    outcomes: list[Outcome]
    exact: Fraction | None  # before rounding
    price: Decimal | None
    low: Decimal | None
    high: Decimal | None
    # For the whole period: `mean`, `range_low`, `range_high`, `floor`, `ceiling`.
    figures: Mapping[str, Decimal]
    flags: list[Flag]
    carry: Mapping[str, Fraction]

    @property
    def included(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.included]

    def has(self, name: str) -> bool:
        return any(flag.name == name for flag in self.flags)
