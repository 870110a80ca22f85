"""The sheet of every version of every submission, and formulas that read points from it."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from exports.live_formulas import Rounding, rounded
from exports.workbook import DATE, MOMENT, TIME, Column, Formula, Row, Sheet, Value
from portal.methodology import MARKS, TYPES, Outcome, Point, Result
from portal.methodology.flags import MOVES
from portal.methodology.settings import Settings
from portal.workflow.assessment.sheets.common import fitting, in_words, inclusion
from portal.workflow.assessment.sheets.contents import Cover, VersionRow

_NAME = "Submissions"
_PRICE, _VOLUME = "H", "I"
_LOW, _HIGH = "L", "M"  # the first of the further columns, where any point is a pair
_MOST_MERGED = 100  # more rows would not fit in a formula

Extra = tuple[Column, Callable[[Point], Value]]


def _figure(name: str, points: Sequence[Point]) -> Extra:
    def read(point: Point) -> Decimal | None:
        return (point.figures or {}).get(name)

    return Column(name, 12, fitting(map(read, points))), read


def _term(name: str) -> Extra:
    return Column(name, 14), lambda point: (point.terms or {}).get(name)


def _marks(point: Point) -> str:
    return "; ".join(words for mark, words in MARKS.items() if mark in point.marks)


def _extras(points: Sequence[Point], cover: Cover, price_format: str) -> list[Extra]:
    """The further columns that these points use. Never the counterparty: it may be a name."""
    offered: list[Extra] = [
        (Column("Low", 12, price_format), lambda point: point.low),
        (Column("High", 12, price_format), lambda point: point.high),
        (Column("Day", 12, DATE), lambda point: point.day),
        (Column(f"Time ({cover.zone.key})", 20, TIME), lambda point: point.time),
        (Column("Delivery", 12, DATE), lambda point: point.delivery_date),
        *(_figure(name, points) for name in sorted({n for p in points for n in p.figures or ()})),
        *(_term(name) for name in sorted({n for p in points for n in p.terms or ()})),
        (Column("Marked as", 26, wrap=True), _marks),
    ]
    return [extra for extra in offered if any(extra[1](p) not in (None, "") for p in points)]


def _moved(cell: str, amount: Decimal) -> Formula:
    """A submitted figure, and what it was moved by."""
    return Formula(f"={cell}{amount:+f}" if amount else f"={cell}")


class Submissions:
    def __init__(self, versions: Iterable[VersionRow]) -> None:
        # By ID, so that the order says nothing of who is behind one.
        self.versions = sorted(versions, key=lambda v: (v.contributor, v.arrived or 0, v.version))
        self.points = [version.point for version in self.versions if version.point]
        # Where versions share a key, the last to arrive is the one that was used.
        self._rows = {v.point.key: (n, v.point) for n, v in enumerate(self.versions, 2) if v.point}

    def _keys(self, outcome: Outcome) -> list[str]:
        key = outcome.point.key
        return [key] if key in self._rows else key.split("+")

    def sheet(self, cover: Cover, result: Result, formats: tuple[str, str]) -> Sheet:
        extras = _extras(self.points, cover, formats[0])
        outcomes = {
            self._rows[key][0]: outcome
            for outcome in result.outcomes
            for key in self._keys(outcome)
            if key in self._rows
        }
        rows: list[Row] = []
        for number, version in enumerate(self.versions, 2):
            arrived = version.arrived and version.arrived.astimezone(cover.zone)
            point = version.point
            row: list[Value] = [*version[:3], arrived, version.channel, version.status]
            if point is not None:
                row += [TYPES[point.type], point.price, point.volume]
                row += self._fate(point, outcomes.get(number), cover)
                row += [read(point) for _, read in extras]
            rows.append(row)
        columns = [
            Column("Contributor", 14),
            Column("Receipt", 18),
            Column("Version", 10, "0"),
            Column(f"Arrived ({cover.zone.key})", 21, MOMENT),
            Column("Channel", 12, wrap=True),
            Column("Status", 18, wrap=True),
            Column("Type", 15, wrap=True),
            Column(f"Price\n({cover.price_unit})", 18, formats[0]),
            Column(f"Volume\n({cover.volume_unit})", 14, formats[1]),
            Column("Included", 13),
            Column("Flags", 58, wrap=True),
            *(column for column, _ in extras),
        ]
        # No sorting from the header: formulas refer to these rows by their place.
        return Sheet(_NAME, columns, rows, filtered=cover.kind != "final")

    def _fate(self, point: Point, outcome: Outcome | None, cover: Cover) -> tuple[str, str]:
        if outcome is None:
            return "No", ""
        if outcome.has("matched") and point.type in ("bid", "offer"):
            return inclusion(outcome), in_words(outcome.flags, cover.price_unit, cover.volume_unit)
        if outcome.point.type != point.type:
            return "No", "The contributor has a firmer type of point."
        merged = ""
        if len(self._keys(outcome)) > 1:
            merged = "Merged with the contributor’s other rows.\n"
        words = merged + in_words(outcome.flags, cover.price_unit, cover.volume_unit)
        return inclusion(outcome), words.rstrip()

    def ends(self, outcome: Outcome, used: Settings) -> tuple[Value, Value]:
        """A pair's low and high, as `sources` gives a price. None for any other point."""
        point = outcome.point
        if point.low is None or not used.get("pair_ends"):
            return None, None
        if point.key not in self._rows:
            return point.ends
        number, sent = self._rows[point.key]
        moved = point.price - sent.price
        return _moved(f"{_NAME}!{_LOW}{number}", moved), _moved(f"{_NAME}!{_HIGH}{number}", moved)

    def sources(
        self, outcome: Outcome, used: Settings
    ) -> tuple[Decimal | Formula, Decimal | Formula | None]:
        """A point's price and volume as formulas over the rows that it came from, if it can be."""
        point = outcome.point
        keys = self._keys(outcome)
        if outcome.has("matched") or not all(key in self._rows for key in keys):
            return point.price, point.volume
        own = [self._rows[key] for key in keys if self._rows[key][1].type == point.type]
        prices = [f"{_NAME}!{_PRICE}{number}" for number, _ in own]
        sizes = [f"{_NAME}!{_VOLUME}{number}" for number, _ in own]
        volume = None if point.volume is None else Formula("=" + "+".join(sizes))
        if len(keys) == 1:
            return _moved(prices[0], point.price - own[0][1].price), volume
        if outcome.has(*MOVES) or len(own) > _MOST_MERGED:
            return point.price, point.volume
        if used["merge_mean"] == "volume" and volume:
            value = "+".join(f"{price}*{size}" for price, size in zip(prices, sizes, strict=True))
            mean = f"({value})/({'+'.join(sizes)})"
        else:
            mean = f"({'+'.join(prices)})/{len(own)}"
        rounding = Rounding(Decimal(1).scaleb(-used["merge_places"]))
        return Formula("=" + rounded(mean, rounding, [p.price for _, p in own])), volume
