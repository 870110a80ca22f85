"""A product's recent and coming windows, as a change of calendar finds them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import Enum, auto

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import AuditEvent, Cancellation, Product, Publication, Stage, Submission, Window
from portal.workflow.register import timetable
from portal.workflow.register.periods import Dates
from portal.workflow.standing import prices

# As far as a holiday moves a window. A change that goes further makes another window of it.
SHORT_WAY = timedelta(days=7)
_A_LONG_WEEKEND = timedelta(days=4)
_LOOK_BACK = timedelta(days=100)
_FEWEST_AHEAD = 3


class State(Enum):
    PLANNED = auto()  # not open, and with no figures
    DROPPED = auto()  # cancelled by an earlier change of calendar
    OPEN = auto()  # or holding figures that came early
    CLOSED = auto()
    RELEASED = auto()  # finally or provisionally
    FIXED = auto()  # published, or added or cancelled by a person


@dataclass(frozen=True, eq=False)
class Place:
    window_id: int | None  # None: it has yet to be planned
    dates: Dates
    state: State
    has_figures: bool = False
    is_extra: bool = False
    moved_from: datetime | None = None  # the deadline that it had before a person moved it

    @property
    def before(self) -> Dates | None:
        return None if self.state == State.DROPPED else self.dates


def _state(window: Window, now: datetime, has_figures: bool, has_price: bool) -> State:
    if window.cancelled_by == Cancellation.CALENDAR:
        return State.DROPPED
    if window.extra or window.stage in (Stage.PUBLISHED, Stage.CANCELLED):
        return State.FIXED
    if has_price:
        return State.RELEASED
    if window.stage != Stage.COLLECTING or window.closes_at <= now:
        return State.CLOSED
    return State.OPEN if has_figures or window.opens_at <= now else State.PLANNED


def _first_deadlines(db: Session, window_ids: Sequence[int]) -> dict[int | None, datetime]:
    moves = (
        select(AuditEvent.window_id, AuditEvent.details)
        .where(AuditEvent.window_id.in_(window_ids), AuditEvent.action == "window.deadline_moved")
        .order_by(AuditEvent.id.desc())
    )
    return {key: datetime.fromisoformat(details["old"]) for key, details in db.execute(moves)}


def places_of(db: Session, product: Product, now: datetime, horizon: date) -> list[Place]:
    windows = [
        window
        for window in timetable.windows_since(db, product, now - _LOOK_BACK)
        if window.holds_its_days or (not window.extra and window.closes_at > now)
    ]
    ids = [window.id for window in windows]
    answered = set(db.scalars(select(Submission.window_id).where(Submission.window_id.in_(ids))))
    released = select(Publication.window_id).where(Publication.window_id.in_(ids))
    priced = set(db.scalars(released.where(prices.NOT_RETRACTED)))
    first_deadlines = _first_deadlines(db, ids)
    places = [
        Place(
            window.id,
            Dates.of(window),
            _state(window, now, window.id in answered, window.id in priced),
            window.id in answered,
            window.extra,
            first_deadlines.get(window.id),
        )
        for window in windows
    ]
    last_extra = max((w.period_end for w in windows if w.extra), default=date.min)
    for count, dates in enumerate(timetable.not_yet_planned(db, product, now)):
        if dates.period_start > max(horizon, last_extra) and count >= _FEWEST_AHEAD:
            break
        places.append(Place(None, dates, State.PLANNED))
    return places


def paired(places: Sequence[Place], offered: Sequence[Dates]) -> dict[Place, Dates]:
    """Each window with the calendar's that shares most of its days, or else is close by."""
    regular = [place for place in places if not place.is_extra]
    first_day = min((place.dates.period_start for place in regular), default=date.max)
    last_day = max((place.dates.period_end for place in regular), default=date.min)
    candidates = []
    for dates in offered:
        shared = [place.dates.days_shared_with(dates) for place in regular]
        is_new = not any(shared) and first_day <= dates.period_start <= last_day
        for place, days in zip(regular, shared, strict=True):
            distance = abs(dates.publishes - place.dates.publishes)
            if days or (is_new and distance <= _A_LONG_WEEKEND):
                rank = (place.state == State.DROPPED, distance != timedelta(), -days, distance)
                candidates.append((rank, place, dates))
    pairs: dict[Place, Dates] = {}
    used = set()
    for _, place, dates in sorted(candidates, key=lambda candidate: candidate[0]):
        if place not in pairs and dates not in used:
            pairs[place] = dates
            used.add(dates)
    return pairs
