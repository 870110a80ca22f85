"""What happens when in the coming week."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from portal import words
from portal.models import Window

_DAYS = 7
_MOST_NAMED = 2
_MOST_IN_SIGHT = 5


class Happening(NamedTuple):
    kind: str  # opens, closes or publishes
    clock: str  # on its market's clock
    zone: str
    what: str


class Day(NamedTuple):
    day: date
    is_today: bool
    happenings: list[Happening]

    @property
    def folded(self) -> list[Happening]:
        """What a busy day shows only on request. Never a deadline."""
        others = [each for each in self.happenings if each.kind != "closes"]
        deadlines = len(self.happenings) - len(others)
        return others[max(0, _MOST_IN_SIGHT - deadlines) :]


def _named(windows: list[Window]) -> str:
    if len(windows) > _MOST_NAMED:
        return words.count(len(windows), "product")
    return "; ".join(window.edition.name for window in windows)


def week_ahead(windows: Iterable[Window], now: datetime) -> list[Day]:
    """Each happening is on its own market's day. Those at one time are told as one."""
    together = defaultdict(list)
    for window in windows:
        moments = {
            "opens": window.opens_at,
            "closes": window.deadline,
            "publishes": window.publishes_at,
        }
        for kind, moment in moments.items():
            happens = kind != "publishes" or not window.product.practice
            if happens and now <= moment < now + timedelta(_DAYS):
                together[moment, kind, window.zone.key].append(window)
    if not together:
        return []
    by_day = defaultdict(list)
    todays = set()
    for (moment, kind, _), own in sorted(together.items()):
        zone = own[0].zone
        local = moment.astimezone(zone)
        todays.add(now.astimezone(zone).date())
        what = _named(own)
        by_day[local.date()].append(Happening(kind, f"{local:%H:%M}", words.zone_label(zone), what))
    today = min(todays)
    days = [today + timedelta(n) for n in range(_DAYS)]
    return [Day(day, day == today, by_day[day]) for day in days]
