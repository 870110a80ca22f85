"""What a change of calendar would do to a product's windows. `rescheduling.py` does just that.

Each window is paired with the one that the new calendar gives for its days. One that has opened or
holds figures follows it only a short way, and loses no day for which it holds figures. The others
take whatever days are left.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import takewhile
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy.orm import Session

from portal.languages import pgettext
from portal.models import Product, StoredSchedule
from portal.workflow.register import schedules, timetable
from portal.workflow.register.periods import Dates, Span, fitted, spans
from portal.workflow.register.places import SHORT_WAY, Place, State, paired, places_of

_LOOK_AHEAD = timedelta(days=62)


class Change(NamedTuple):
    window_id: int | None  # None: it has yet to be planned
    before: Dates | None  # None: it is new, or was cancelled
    after: Dates | None  # None: it is cancelled
    why_it_stays: str = ""


@dataclass(frozen=True)
class Effect:
    product_id: int
    product_name: str
    zone: ZoneInfo
    windows: Sequence[Change]  # in order, with those that do not change
    gaps: Sequence[Span]  # days that a window covered, and none will
    overlaps: Sequence[Span]  # days that the new calendar would have covered twice

    @property
    def changes(self) -> list[Change]:
        return [change for change in self.windows if change.before != change.after]

    @property
    def remarks(self) -> list[Change]:
        """The changes, and the windows that stay although the calendar has them otherwise."""
        return [each for each in self.windows if each.before != each.after or each.why_it_stays]


def _with_its_deadline(place: Place, wanted: Dates) -> Dates:
    """A deadline that was moved by hand stands, unless the calendar now gives a later one."""
    if place.moved_from is None:
        return wanted
    own = place.dates
    overtaken = wanted.closes != place.moved_from and wanted.closes > own.closes
    if overtaken or not wanted.opens < own.closes < wanted.publishes:
        return wanted
    return replace(wanted, closes=own.closes, reminder=max(own.reminder, wanted.opens))


def _is_near(own: Dates, wanted: Dates) -> bool:
    growth = timedelta(days=len(wanted.days) - len(own.days))
    return abs(wanted.publishes - own.publishes) <= SHORT_WAY and growth <= SHORT_WAY


class _Working:
    def __init__(
        self, places: list[Place], offered: list[Dates], floor: date | None, joins: bool
    ) -> None:
        self.places = places
        self.offered = offered
        self.wanted = paired(places, offered)
        self.floor = floor
        self.joins = joins
        self.settled: dict[Place, Change] = {}
        self.overlaps: set[date] = set()

    def near(self, place: Place) -> Dates | None:
        wanted = self.wanted.get(place)
        return wanted if wanted and _is_near(place.dates, wanted) else None

    def is_tied(self, place: Place, now: datetime) -> bool:
        """Whether it cannot simply be given other dates."""
        wanted = self.near(place)
        missed = place.state == State.PLANNED and wanted is not None and wanted.closes <= now
        return missed or place.state not in (State.PLANNED, State.DROPPED)

    def taken(self, now: datetime, but: Place | None = None) -> list[Dates]:
        tied = (place for place in self.places if place != but and self.is_tied(place, now))
        found = (self.settled[p].after if p in self.settled else p.dates for p in tied)
        return [dates for dates in found if dates]

    def follow(self, place: Place, now: datetime) -> Change:
        own = place.dates
        wanted = self.near(place)

        def stays(why: str = "") -> Change:
            remarkable = wanted != own and own.publishes > now
            return Change(place.window_id, own, own, why if remarkable else "")

        if place.state == State.FIXED:
            return stays()
        if place.state == State.RELEASED:
            return stays(
                pgettext("notice", "Its price has been released. To move it, reopen it first.")
            )
        others = self.taken(now, but=place)
        if wanted is None:
            if place.state == State.OPEN and not place.has_figures and place not in self.wanted:
                return Change(place.window_id, own, None)
            return stays(
                pgettext(
                    "notice",
                    "It is under way. If it should not be published, cancel it on its page.",
                )
            )
        if any(other.day == wanted.day for other in others):
            return stays(
                pgettext("notice", "Another window publishes on the day that it would move to.")
            )
        if place.state == State.CLOSED:
            if wanted.publishes <= max(now, own.closes):
                return stays(
                    pgettext("notice", "It has closed, and its new time of publication has passed.")
                )
            return Change(
                place.window_id, own, replace(own, publishes=wanted.publishes, day=wanted.day)
            )
        if own.opens <= now:
            wanted = replace(wanted, notice=own.notice, opens=own.opens)
        moved = _with_its_deadline(place, wanted)
        if moved.closes <= max(now, moved.opens):
            return stays(pgettext("notice", "Its new deadline would have passed."))
        period = fitted(moved, self.floor, others, self.joins)
        if period is None or (place.has_figures and not own.days <= period.days):
            period = own
        moved = replace(moved, reminder=max(moved.reminder, moved.opens))
        return Change(place.window_id, own, moved.covering_the_period_of(period))

    def settle_the_tied(self, now: datetime) -> None:
        for place in self.places:
            if self.is_tied(place, now):
                self.settled[place] = self.follow(place, now)

    def fill(self, now: datetime, last_day: date) -> list[Change]:
        """Give the days that are left to the calendar's other windows."""
        used = {self.near(place) for place in self.settled}
        owners = {dates: place for place, dates in self.wanted.items() if place not in self.settled}
        taken = self.taken(now)
        added = []
        for dates in self.offered:
            if dates in used or dates.closes <= now:
                continue
            place = owners.get(dates)
            if place is None and dates.period_start > last_day:
                break
            wanted = _with_its_deadline(place, dates) if place else dates
            after = fitted(wanted, self.floor, taken, self.joins)
            if place is None or after != place.before:
                self.overlaps |= dates.days - (after.days if after else set())
            if after is None:
                continue
            taken.append(after)
            if place:
                self.settled[place] = Change(place.window_id, place.before, after)
            else:
                added.append(Change(None, None, after))
        return added


def _first_day(change: Change) -> date:
    dates = change.after or change.before
    return dates.period_start if dates else date.min


def effect_of(
    db: Session,
    product: Product,
    schedule: StoredSchedule,
    now: datetime,
    as_far_as: date = date.min,
    extra: Dates | None = None,
) -> Effect:
    """If `product` followed `schedule`, with a holiday as far off as `as_far_as`, or an `extra`."""
    horizon = max(now.date(), as_far_as) + _LOOK_AHEAD
    places = places_of(db, product, now, horizon)
    if extra:
        places.append(Place(None, extra, State.FIXED, is_extra=True))
    first = min([now, *(place.dates.closes for place in places)]) - SHORT_WAY
    last_day = max([now.date(), *(p.dates.period_end for p in places if not p.is_extra)])
    coming = map(Dates.scheduled, schedules.coming(schedule, first))
    offered = list(takewhile(lambda dates: dates.period_start <= last_day + SHORT_WAY, coming))
    floor = timetable.last_day_covered(db, product, closed_by=now)
    working = _Working(places, offered, floor, timetable.joins_on(db, product, schedule))

    working.settle_the_tied(now)
    added = working.fill(now, last_day) if product.active else []
    changes = [
        working.settled.get(place) or Change(place.window_id, place.before, None)
        for place in places
        if place.dates != extra
    ]
    if extra:
        added.append(Change(None, None, extra))
    windows = sorted((c for c in [*changes, *added] if c.before or c.after), key=_first_day)
    covered_before = {day for change in windows if change.before for day in change.before.days}
    covered_after = {day for change in windows if change.after for day in change.after.days}
    return Effect(
        product.id,
        product.name,
        schedule.zone,
        windows,
        gaps=spans(covered_before - covered_after),
        overlaps=spans(working.overlaps & covered_after),
    )
