"""What a step is, and the state that steps work on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from operator import mul

from portal.errors import Refusal
from portal.methodology.exact import ONE, ZERO, ratio
from portal.methodology.points import DEALS, TALK, Flag, Inputs, Outcome, Point, Pool
from portal.methodology.settings import Setting, Settings


class Phase(IntEnum):
    """Steps run phase by phase, and within a phase in the methodology's order."""

    ADMIT = 1
    NORMALISE = 2
    COMPARE = 3
    MOVE = 4  # after two reports of one deal have been compared as they were sent
    MATCH = 5
    MERGE = 6
    SCREEN = 7
    BORROW = 8
    DECIDE = 9  # people's decisions, applied by the engine
    SELECT = 10
    WEIGH = 11
    NOTE = 12


@dataclass
class Asks:
    """What a methodology needs to be told about a point, beyond its price and type."""

    volume_for: set[str] = field(default_factory=set)  # the types that must have one
    signed_for: set[str] = field(default_factory=set)
    day: bool = False
    time: bool = False
    time_required: bool = False
    delivery: bool = False
    counterparty: bool = False  # and the side
    stamped: bool = False  # the portal takes the day and the time from a point's arrival
    sentiment: list[str] = field(default_factory=list)  # types that are offered, and never count
    figures: list[str] = field(default_factory=list)
    terms: dict[str, list[str]] = field(default_factory=dict)
    marks: list[str] = field(default_factory=list)
    # Marks with which a point never counts, each with the flag that it then gets.
    barred: dict[str, str] = field(default_factory=dict)


@dataclass(slots=True)
class Run:
    settings: Settings
    asks: Asks
    inputs: Inputs
    outcomes: list[Outcome]
    figures: dict[str, Decimal] = field(default_factory=dict)
    flags: list[Flag] = field(default_factory=list)
    pools: list[Pool] = field(default_factory=list)
    carry: dict[str, Fraction] = field(default_factory=dict)
    spread: tuple[Decimal, Decimal] | None = None

    def admit(self, outcomes: Iterable[Outcome]) -> None:
        """Set aside what no step can use. A point may have been taken under earlier rules."""
        types = self.settings["types"]
        needs_volume = self.asks.volume_for
        for outcome in outcomes:
            point = outcome.point
            if point.type not in types:
                outcome.discount("type_not_counted")
            elif point.marks and (bars := self._bars(point)):
                for flag in bars:
                    outcome.discount(flag)
            elif not point.volume and point.type in needs_volume:
                outcome.discount("incomplete", what="volume")
            elif point.time is None and self.asks.time_required:
                outcome.discount("incomplete", what="time")

    def _bars(self, point: Point) -> list[str]:
        flags = {flag for mark, flag in self.asks.barred.items() if mark in point.marks}
        if not flags and TALK in point.marks and point.type in DEALS:
            return [] if self.settings["judged"] else ["talk"]
        return sorted(flags)

    def counted(self, *types: str) -> list[Outcome]:
        counted = [o for o in self.outcomes if o.counted]
        return [o for o in counted if o.point.type in types] if types else counted

    def included(self, *types: str) -> list[Outcome]:
        included = [o for o in self.outcomes if o.included]
        return [o for o in included if o.point.type in types] if types else included

    def put_in(self, outcome: Outcome) -> bool:
        """Whether a person has said that this point belongs in the price."""
        return self.inputs.decisions.get(outcome.point.key) is True

    def is_adjusted(self, outcome: Outcome) -> bool:
        """The assessor's amount then stands in for a table that does not cover the point."""
        return outcome.point.key in self.inputs.adjustments

    def move(self, outcome: Outcome, price: Decimal, flag: str, **figures: Decimal | str) -> None:
        """Give a point another price. Its flag keeps the one that it had."""
        point = outcome.point
        moved = price - point.price
        lowest = point.ends[0] + moved if self.settings.get("pair_ends") else price
        if lowest <= 0 and not self.settings["signed"]:
            outcome.discount("not_above_zero", price=lowest)
        elif moved:
            outcome.flag(flag, submitted=point.price, price=price, **figures)
            low, high = (None if end is None else end + moved for end in (point.low, point.high))
            outcome.point = replace(point, price=price, low=low, high=high)

    def flag(self, name: str, /, **figures: Decimal | str) -> None:
        self.flags.append(Flag(name, figures))

    def pool(
        self, share: Fraction, members: Sequence[Outcome], sizes: Sequence[Decimal] | None = None
    ) -> Pool:
        """Give `share` of the price to `members`: by `sizes`, or equally."""
        sizes = sizes or [ONE] * len(members)
        size = sum(sizes, ZERO)
        value = sum(map(mul, sizes, [o.point.price for o in members]), ZERO)
        pool = Pool(share, size, ratio(value, size))
        for outcome, own in zip(members, sizes, strict=True):
            outcome.pool = pool
            outcome.size = own
        self.pools.append(pool)
        return pool

    def pool_equally(self, share: Fraction, members: Sequence[Outcome]) -> None:
        """Where each contributor has one point, a group's points share the weight of one."""
        if not one_point_each(self.settings) or not any(o.point.group for o in members):
            self.pool(share, members)
            return
        voices = with_groups_as_one(members)
        for own in voices:
            self.pool(share / len(voices), own)


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    # For the methodology page. `{key}` is a setting's value; a function chooses the text.
    words: str | Callable[[Settings], str]
    does: Mapping[Phase, Callable[[Run], None]]
    settings: tuple[Setting, ...] = ()
    asks: Callable[[Settings, Asks], None] | None = None
    check: Callable[[Settings], None] | None = None  # of settings that must agree
    optional: bool = False  # any product can switch it on
    looks_back: bool = False  # it reads contributors' history
    # Whether, with these settings, it only adds flags, and no other step reads them.
    only_flags: Callable[[Settings], bool] | None = None


def deals_and_quotes_only(settings: Settings) -> None:
    """The check of a step that could give no weight to any other type."""
    others = [kind for kind in settings["types"] if kind not in ("transaction", "bid", "offer")]
    if others:
        raise Refusal(
            f"The setting types cannot include {others[0]}: this methodology weighs only "
            "transactions, bids and offers.",
            "types",
        )


def by_contributor(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(outcome.point.contributor, []).append(outcome)
    return groups


def by_party(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    """As `by_contributor`, with the companies of one group together."""
    parties: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        parties.setdefault(outcome.point.party, []).append(outcome)
    return parties


def with_groups_as_one(outcomes: Iterable[Outcome]) -> list[list[Outcome]]:
    """Each point alone, except that those of one group are together."""
    alone = []
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.point.group:
            groups.setdefault(outcome.point.group, []).append(outcome)
        else:
            alone.append([outcome])
    return [*alone, *groups.values()]


def shared_groups(outcomes: Iterable[Outcome]) -> set[str]:
    """The groups with more than one company here. Nobody needs to be shown any other."""
    return {party for party, own in by_party(outcomes).items() if len(by_contributor(own)) > 1}


def one_point_each(settings: Settings) -> bool:
    """Whether a contributor has only one point, or only one of each type."""
    return "merge_by" in settings or not settings["several_rows"]


def volumes(outcomes: Iterable[Outcome]) -> list[Decimal]:
    return [outcome.point.volume or ZERO for outcome in outcomes]


def prices(outcomes: Iterable[Outcome]) -> list[Decimal]:
    return [outcome.point.price for outcome in outcomes]
