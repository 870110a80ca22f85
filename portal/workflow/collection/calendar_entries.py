"""What goes into a contributor's calendar file."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import takewhile

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal import words
from portal.calendar.ics import Deadline
from portal.languages import _
from portal.models import AuditEvent, Product, Stage
from portal.workflow.mail import paths
from portal.workflow.register import timetable
from portal.workflow.register.contributors import products_of
from portal.workflow.register.periods import Dates

_AHEAD = timedelta(days=183)
_BEHIND = timedelta(days=100)
_MOVES = ("window.deadline_moved", "window.rescheduled", "window.cancelled", "window.restored")
_FIRST_EDITION = datetime(2020, 1, 1, tzinfo=UTC)


def _entry(
    product: Product, dates: Dates, base_url: str, sequence: int, cancelled: bool = False
) -> Deadline:
    return Deadline(
        f"{product.codes[0]}-{dates.period_start}@{base_url.partition('//')[2]}",
        _("Price deadline: %(product)s", product=product.name),
        _("For %(period)s.", period=words.period(dates.period_start, dates.period_end)),
        base_url + paths.FORM,
        dates.closes.replace(second=0),
        sequence,
        cancelled,
    )


def deadlines(db: Session, contributor_id: int, now: datetime, base_url: str) -> list[Deadline]:
    """Half a year's, and those that have closed or been cancelled where a calendar may not know."""
    # A calendar takes only an entry with a higher number than it has. A schedule or a holiday can
    # move a date without a trace on any window, so every later file has higher numbers.
    edition = max((now - _FIRST_EDITION) // timedelta(seconds=1), 0)
    entries = []
    for product in products_of(db, contributor_id):
        windows = timetable.windows_since(db, product, now - _BEHIND)
        moved = select(AuditEvent.window_id).where(
            AuditEvent.window_id.in_([window.id for window in windows]),
            AuditEvent.action.in_(_MOVES),
        )
        moves = Counter(db.scalars(moved))
        # An entry goes by its first day, which a cancelled window may share with one that stands.
        standing = {window.period_start for window in windows if window.cancelled_by is None}
        for window in windows:
            if window.cancelled_by and window.period_start in standing:
                continue
            if window.publishes_at > now or moves[window.id]:
                sequence = edition + moves[window.id]
                cancelled = window.stage == Stage.CANCELLED
                entries.append(_entry(product, Dates.of(window), base_url, sequence, cancelled))
        later = timetable.not_yet_planned(db, product, now)
        for dates in takewhile(lambda dates: dates.closes < now + _AHEAD, later):
            entries.append(_entry(product, dates, base_url, edition))
    return entries
