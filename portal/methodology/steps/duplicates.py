"""Counting a deal once, though it was reported twice or by both sides."""

from datetime import time
from itertools import combinations

from portal.languages import _
from portal.methodology.counterparties import differences
from portal.methodology.points import TALK, Outcome, Point
from portal.methodology.settings import Settings
from portal.methodology.steps.base import Asks, Phase, Run, Step


def same_deal(one: Point, other: Point) -> bool:
    """Of two reports with one price and volume."""
    if one.deal or other.deal:
        return one.deal == other.deal
    if one.time is not None and other.time is not None and one.time != other.time:
        return False
    if one.contributor == other.contributor:
        unnamed = one.counterparty is None or other.counterparty is None
        return unnamed or one.counterparty == other.counterparty
    if one.counterparty or other.counterparty:
        one_fits = one.counterparty in (None, other.contributor)
        other_fits = other.counterparty in (None, one.contributor)
        return one_fits and other_fits
    # Two companies often deal at the same round price and volume; the same moment too is rare.
    return one.party == other.party or (one.time is not None and other.time is not None)


def _fullest_first(outcome: Outcome) -> tuple[object, ...]:
    """The report that is kept comes first. A vague one must not swallow two distinct deals."""
    point = outcome.point
    vague = point.time is None, point.counterparty is None, point.type != "transaction"
    order = point.contributor, point.time or time.min, point.counterparty or "", point.key
    return TALK in point.marks, *vague, *order


def _compare_sides(run: Run, first: Outcome, second: Outcome, sent: dict[str, Point]) -> None:
    """By what each side sent: they may state the quality a little differently."""
    one, other = sent[first.point.key], sent[second.point.key]
    if differing := differences(one, other):
        first.flag("disputed", of=other.contributor, what=differing[0])
        second.flag("disputed", of=one.contributor, what=differing[0])
    elif not (run.put_in(second) or first.has("confirmed")):
        first.flag("confirmed", of=other.contributor)


def _duplicates(run: Run) -> None:
    alike: dict[object, list[Outcome]] = {}
    deals = run.counted("transaction", "floating")
    for outcome in sorted(deals, key=_fullest_first):
        point = outcome.point
        alike.setdefault(point.deal or (point.price, point.volume, point.day), []).append(outcome)
    sent = {point.key: point for point in run.inputs.points if point.deal}
    for group in alike.values():
        for first, second in combinations(group, 2):
            one, other = first.point, second.point
            if not (first.counted and second.counted and same_deal(one, other)):
                continue
            kept = {"kept": one.key} if one.deal else {}
            if not run.put_in(second):
                second.discount("duplicate", of=one.contributor, **kept)
            elif second.has("duplicate"):
                continue
            else:
                second.flag("duplicate", of=one.contributor, **kept)
            if one.deal and one.contributor != other.contributor:
                _compare_sides(run, first, second, sent)


def _duplicates_ask(settings: Settings, asks: Asks) -> None:
    asks.day = asks.time = asks.counterparty = True


DUPLICATES = Step(
    "duplicates",
    _("Duplicates"),
    _(
        "A deal that was reported twice, or by both sides, counts once. Reports match when their "
        "price, volume and day agree and they share a contributor, a group, the two parties or a "
        "time. The assessor may rule that they are separate deals."
    )
    + " "
    + _(
        "A contributor may name its side and its counterparty, which no assessor sees. A deal "
        "that both sides report alike is confirmed, and one on which they differ is referred."
    ),
    {Phase.COMPARE: _duplicates},
    asks=_duplicates_ask,
    optional=True,
)
