"""Telling from sides and counterparties which reports are of one deal.

It is done before the engine runs. Assessors can read a calculation's inputs, so those get only
the outcome: a label that the reports of one deal share.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

from portal import words
from portal.methodology.points import TALK, Dealt, Point

# The contributor that a name means, or else any text that is the same for its other spellings.
Resolver = Callable[[str], str]


class _Report(NamedTuple):
    point: Point
    side: str | None
    other: str | None


Deal = list[_Report]


def dealt_from(side: str | None, name: str | None) -> Dealt | None:
    """The name is never looked up here, so no answer can tell who else contributes."""
    name = words.line(name, "counterparty", required=False)
    return Dealt(side or None, name or None) if side or name else None


def differences(one: Point, other: Point) -> list[str]:
    """What only one of them states is no difference."""
    pairs = {
        "price": (one.price, other.price),
        "volume": (one.volume, other.volume),
        "date": (one.day, other.day),
    }
    return [name for name, (a, b) in pairs.items() if a is not None and b is not None and a != b]


def _agree(one: object, other: object) -> bool:
    return one is None or other is None or one == other


def _is_a_repeat(one: _Report, other: _Report) -> bool:
    a, b = one.point, other.point
    alike = _agree(one.side, other.side) and _agree(one.other, other.other)
    return alike and a.contributor == b.contributor and a.day == b.day and _agree(a.time, b.time)


def _closeness(one: _Report, other: _Report) -> int:
    """2 if they name each other, 1 if there is another sign of one deal's two sides, or else 0."""
    a, b = one.point, other.point
    if a.contributor == b.contributor or (one.side and one.side == other.side):
        return 0
    if not (_agree(one.other, b.contributor) and _agree(other.other, a.contributor)):
        return 0
    if one.other and other.other:
        return 2
    if not _agree(a.time, b.time):
        return 0
    if one.other or other.other:
        return int(_agree(a.day, b.day))
    timed = a.time is not None and b.time is not None
    return int(a.day == b.day and (timed or a.party == b.party))


def _own_deals(alike: Sequence[_Report]) -> list[Deal]:
    """The fullest report first, so that a vague one cannot join two deals into one."""

    def vagueness(report: _Report) -> tuple[object, ...]:
        point = report.point
        return point.time is None, report.other is None, report.side is None, point.key

    deals: list[Deal] = []
    for report in sorted(alike, key=vagueness):
        same = next((deal for deal in deals if _is_a_repeat(deal[0], report)), None)
        if same is None:
            deals.append([report])
        else:
            same.append(report)
    return deals


def _possible_pairs(
    alike: Sequence[Sequence[Deal]],
) -> Iterator[tuple[tuple[int, ...], Deal, Deal]]:
    """Each with its rank. Sides that differ must name each other."""
    for deals in alike:
        for one, other in combinations(deals, 2):
            a, b = one[0].point, other[0].point
            if (closeness := _closeness(one[0], other[0])) and not differences(a, b):
                yield (0, -closeness, a.time != b.time), one, other
    between: dict[tuple[str, str | None], list[Deal]] = {}
    for deal in (deal for deals in alike for deal in deals):
        between.setdefault((deal[0].point.contributor, deal[0].other), []).append(deal)
    for (sender, named), own in between.items():
        theirs = between.get((named, sender), []) if named and sender < named else []
        for one, other in product(own, theirs):
            differing = differences(one[0].point, other[0].point)
            is_the_only_one = len(own) == len(theirs) == 1 and "date" not in differing
            if _closeness(one[0], other[0]) and (len(differing) <= 1 or is_the_only_one):
                yield (1, len(differing), "date" in differing), one, other


def labelled(points: Sequence[Point], resolve: Resolver) -> list[Point]:
    """Without what they said of sides and counterparties, and with `deal` where that matters."""
    if not any(point.dealt for point in points):
        return list(points)
    figures: dict[object, list[_Report]] = {}
    for point in points:
        if point.type in ("transaction", "floating") and TALK not in point.marks:
            side, name = point.dealt or Dealt()
            report = _Report(point, side, resolve(name) if name else None)
            figures.setdefault((point.price, point.volume), []).append(report)
    alike = [_own_deals(reports) for reports in figures.values()]
    labels = {
        report.point.key: deal[0].point.key
        for deals, reports in zip(alike, figures.values(), strict=True)
        if len(reports) > 1 and any(report.point.dealt for report in reports)
        for deal in deals
        for report in deal
    }
    paired: set[str] = set()
    for _rank, one, other in sorted(
        _possible_pairs(alike),
        key=lambda pair: (pair[0], pair[1][0].point.key, pair[2][0].point.key),
    ):
        keys = [report.point.key for report in (*one, *other)]
        if paired.isdisjoint(keys) and (keys[0] in labels or one[0].other):
            paired.update(keys)
            labels |= dict.fromkeys(keys, keys[0])
            # What both sides list twice is two deals, since both would hardly make the same slip.
            for a, b in zip(one[1:], other[1:], strict=False):
                if _closeness(a, b) == 2:
                    labels |= dict.fromkeys((a.point.key, b.point.key), a.point.key)
    # The label must not show whose report said more.
    lowest: dict[str, str] = {}
    for key in sorted(labels):
        lowest.setdefault(labels[key], key)
    return [
        replace(point, dealt=None, deal=lowest.get(labels.get(point.key, ""))) for point in points
    ]
