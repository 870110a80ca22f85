"""Reading and searching the audit log."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from sqlalchemy import Text, and_, or_, select, type_coerce
from sqlalchemy.orm import Session

from portal.folding import fold_for_search
from portal.models import (
    AuditEvent,
    Product,
    Role,
)
from portal.models.database import rows_of
from portal.models.products import REAL
from portal.workflow.audit.wording import PRICING, Entry, Told, Wording, phrase_words

_FIRST_BATCH = 60  # enough for a page, unless there is text to search for
_BATCH = 3000
# For one page. Text has no index, and reading ten years would hold a thread for a minute.
MOST_READ = 25_000


@dataclass(frozen=True)
class Search:
    text: str = ""
    product_id: int | None = None
    first: date | None = None
    last: date | None = None
    before: int | None = None  # an entry's number

    def finds(self, entry: Entry) -> bool:
        """Text is sought in an entry as its reader sees it, so a search tells no more."""
        shown = [entry.action, entry.who, entry.about, entry.details, entry.hash]
        shown.append(phrase_words().get(entry.action, ""))
        seen = " ".join(map(fold_for_search, shown))
        return all(word in seen for word in fold_for_search(self.text).split())


_EVENTS = select(
    AuditEvent.id,
    AuditEvent.at,
    AuditEvent.action,
    type_coerce(AuditEvent.details, Text),
    AuditEvent.hash,
    AuditEvent.user_id,
    AuditEvent.product_id,
    AuditEvent.window_id,
    AuditEvent.contributor_id,
).order_by(AuditEvent.id.desc())
# Assessors may know who is rehearsing, and the same person's real figures often come next.
_SENT_IN_A_PRACTICE = and_(
    AuditEvent.action.startswith("submission."),
    AuditEvent.contributor_id.is_not(None),
    AuditEvent.product_id.is_not(None),
    AuditEvent.product_id.in_(select(Product.id).where(~REAL)),
)


def _read(db: Session, role: Role, search: Search, wording: Wording) -> Iterator[Entry]:
    """Latest first, whatever their text."""
    query = _EVENTS
    if role == Role.ASSESSOR:
        query = query.where(or_(*(AuditEvent.action.startswith(f"{kind}.") for kind in PRICING)))
        query = query.where(~_SENT_IN_A_PRACTICE)
    if search.product_id:
        query = query.where(AuditEvent.product_id == search.product_id)
    if search.first:
        query = query.where(AuditEvent.at >= datetime.combine(search.first, time(), UTC))
    if search.last and search.last < date.max:
        query = query.where(
            AuditEvent.at < datetime.combine(search.last + timedelta(1), time(), UTC)
        )
    before = search.before
    size = _FIRST_BATCH
    while True:
        page = query.where(AuditEvent.id < before) if before else query
        events = rows_of(db, page.limit(size), {})
        if not events:
            return
        yield from wording.entries(events)
        before = events[-1].id
        size = _BATCH


def entries(db: Session, role: Role, search: Search) -> Iterator[Entry]:
    every = _read(db, role, search, Wording(db, role))
    return filter(search.finds, every) if search.text.strip() else every


def some_entries(
    db: Session, role: Role, search: Search, most: int
) -> tuple[list[Told], int | None]:
    """With the `before` from which to go on, if there is more to read."""
    wording = Wording(db, role)
    numbers: list[int] = []
    before = None
    for count, entry in enumerate(_read(db, role, search, wording)):
        if len(numbers) == most or count == MOST_READ:
            before = entry.number + 1
            break
        if search.finds(entry):
            numbers.append(entry.number)
    found = select(AuditEvent).where(AuditEvent.id.in_(numbers)).order_by(AuditEvent.id.desc())
    return wording.told(db.scalars(found).all()), before
