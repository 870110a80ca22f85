"""What a contributor sends, and the checks that need no other record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from portal.errors import Refusal
from portal.languages import _, ngettext
from portal.languages.terms import term
from portal.methodology import MARKS, Point
from portal.methodology.exact import decimals
from portal.methodology.records import dump_point
from portal.models import (
    Answer,
    Channel,
    Submission,
    Window,
)

MAX_POINTS = 2000
VOLUME_PLACES = 4
_TOO_LARGE = 10**9
_A_YEAR, _TOO_FAR = timedelta(days=366), timedelta(days=3660)


@dataclass(frozen=True)
class Entry:
    """A contributor's answer for one window. `submit` ignores its points' keys and contributor."""

    window_id: int
    answer: Answer
    points: Sequence[Point] = ()
    note: str = ""
    adds: bool = False  # to the points that stand, instead of replacing them
    confirmed: bool = False  # the sender has seen the doubts, and stands by it
    evidence: Sequence[tuple[str, bytes]] = ()  # the message that staff took it from: name, file
    # `submit` works these two out, whatever its caller gives.
    doubts: Sequence[str] = ()
    added: int | None = None


@dataclass(frozen=True)
class Origin:
    channel: Channel
    arrived_at: datetime
    request_key: str | None = None
    thread: str = ""


class Doubtful(Refusal):
    def __init__(self, doubts: dict[int, list[str]]) -> None:
        super().__init__(" ".join(doubt for own in doubts.values() for doubt in own))
        self.doubts = doubts  # by window


def typed_places(window: Window) -> int:
    """The decimals that a typed price may have."""
    return window.rules.point_places


def check_point(window: Window, point: Point) -> None:
    asks = window.rules.asks
    if asks.stamped:  # whatever day and time its sender gives are not used
        point = replace(point, day=None, time=time.min)
    window.rules.check(point)
    for field, value, places in (
        ("price", point.price, max(4, window.rules.places + 1)),
        ("volume", point.volume, VOLUME_PLACES),
    ):
        if value is not None and (abs(value) >= _TOO_LARGE or decimals(value) > places):
            raise Refusal(
                _(
                    "The %(field)s is too large, or has over %(places)s decimals.",
                    field=term(field),
                    places=places,
                ),
                field,
            )
    if point.day and not window.period_start <= point.day <= window.period_end:
        raise Refusal(
            _("The date is outside the dates covered, %(period)s.", period=window.period), "day"
        )
    if point.delivery_date and not -_A_YEAR < point.delivery_date - window.period_start < _TOO_FAR:
        raise Refusal(_("The delivery date is years away. Check its year."), "delivery_date")
    # Anything free here would reach assessors.
    for name in (point.figures or {}).keys() - asks.figures:
        raise Refusal(
            _(
                "%(product)s has no quality figure “%(name)s”.",
                product=window.edition.name,
                name=name,
            ),
            "figures",
        )
    for name, choice in (point.terms or {}).items():
        if choice not in asks.terms.get(name, ()):
            raise Refusal(
                _(
                    "%(product)s has no %(name)s “%(choice)s”.",
                    product=window.edition.name,
                    name=name,
                    choice=choice,
                ),
                name,
            )
    for mark in point.marks - (MARKS.keys() & asks.marks):
        raise Refusal(
            _("%(product)s has no mark “%(mark)s”.", product=window.edition.name, mark=mark),
            "marks",
        )


def check_entry(window: Window, entry: Entry, before: Submission | None) -> None:
    if bool(entry.points) != (entry.answer == Answer.FIGURES):
        raise Refusal(_("Give figures, or say that there is nothing to report, but not both."))
    if entry.answer == Answer.WITHDRAWN and (before is None or before.answer == Answer.WITHDRAWN):
        raise Refusal(_("There is nothing to withdraw for %(window)s.", window=window.title))
    most = 1 if window.rules.one_row_only else MAX_POINTS
    if len(entry.points) > most:
        raise Refusal(
            ngettext(
                "%(product)s takes at most %(num)s row.",
                "%(product)s takes at most %(num)s rows.",
                most,
                product=window.edition.name,
            )
        )
    for point in entry.points:
        check_point(window, point)


def content_of(point: Point) -> dict[str, Any]:
    content = dump_point(replace(point, key="", contributor="", counterparty=None, deal=None))
    return content | {"dealt": point.dealt._asdict()} if point.dealt else content


def as_received(window: Window, points: Sequence[Point], arrived_at: datetime) -> list[Point]:
    """Without a key, and in a timed market with the time of arrival: no sender chooses either."""
    points = [replace(point, key="") for point in points]
    if not window.rules.asks.stamped:
        return points
    local = arrived_at.astimezone(window.zone).replace(microsecond=0, fold=0)
    return [replace(point, day=local.date(), time=local.time()) for point in points]


def same_points(before: Submission, points: Sequence[Point], adds: bool = False) -> bool:
    """Whether `before` was made from these very points."""
    rows = before.points[-len(points) :] if adds else before.points
    sent = as_received(before.window, points, before.arrived_at)
    return [content_of(row.point()) for row in rows] == [content_of(point) for point in sent]


def repeats(before: Submission, entry: Entry, origin: Origin) -> bool:
    return (
        origin.request_key is not None
        and (before.request_key, before.answer) == (origin.request_key, entry.answer)
        and same_points(before, entry.points, entry.adds)
        and (before.note or "") == entry.note.strip()
    )


def first_receipt(
    versions: Sequence[Submission], entry: Entry, origin: Origin
) -> Submission | None:
    """A replacement may be meant again once another has followed it. An addition never is."""
    sent = [version for version in versions if version.added != 0]
    candidates = sent if entry.adds else sorted(sent, key=lambda version: version.id)[-1:]
    return next((version for version in candidates if repeats(version, entry, origin)), None)


def close_of(window: Window) -> datetime | None:
    """For a timed market. The offset is fixed, so that it equals what a record gives back."""
    if not window.rules.asks.stamped:
        return None
    return datetime.fromisoformat(window.deadline.astimezone(window.zone).isoformat())


def with_figures(point: Point, price: Decimal, volume: Decimal | None) -> Point:
    """A new price takes the place of a low and a high too."""
    if price == point.price:
        return replace(point, volume=volume)
    return replace(point, price=price, volume=volume, low=None, high=None)
