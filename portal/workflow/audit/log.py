"""Reading the audit log, within what a role may see. No entry has both a name and an ID."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from portal import words
from portal.folding import fold_for_search
from portal.models import (
    AuditEvent,
    Contributor,
    ContributorCode,
    Detail,
    Product,
    Role,
    Window,
)
from portal.models.base import canonical
from portal.workflow.audit.erased import Veil
from portal.workflow.audit.personal import Past

# Their details hold no name of a contributor or provider. Assessors see these and no others.
PRICING = (
    "submission",
    "calculation",
    "decision",
    "price",
    "window",
    "methodology",
    "product",
    "schedule",
    "reference",
)
_INSTANT = re.compile(r"^([\d-]{10})T([\d:]{8})\.\d{6}\+00:00$")
_FIRST_BATCH = 60  # enough for a page, unless there is text to search for
_BATCH = 500
# For one page. Text has no index, and reading ten years would hold a thread for a minute.
MOST_READ = 25_000


@dataclass(frozen=True)
class Search:
    text: str = ""
    product_id: int | None = None
    first: date | None = None
    last: date | None = None
    before: int | None = None  # an entry's number

    def finds(self, entry: "Entry") -> bool:
        """Text is sought in an entry as its reader sees it, so a search tells no more."""
        shown = [entry.action, entry.who, entry.about, entry.details, entry.hash]
        seen = " ".join(map(fold_for_search, shown))
        return all(word in seen for word in fold_for_search(self.text).split())


class Entry(NamedTuple):
    number: int
    at: datetime
    action: str
    who: str
    about: str
    details: str
    hash: str


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, dict):
        return canonical(value)
    return _INSTANT.sub(r"\1 \2 UTC", str(value))


def without_ids(text: str, issued: Collection[str]) -> str:
    def hidden(word: re.Match[str]) -> str:
        return "[an ID]" if word[0].upper() in issued else word[0]

    return re.sub(r"[A-Za-z0-9]+", hidden, text)


def action_words(event: AuditEvent) -> str:
    return event.action.replace(".", ": ").replace("_", " ").capitalize()


def spelled_details(event: AuditEvent, past: Past, veil: Veil) -> str:
    """Without the contributor's ID, and without what has been erased."""
    details = past.details(event)
    details.pop("contributor", None)
    if "source" in details and veil.hides_source(details["source"], event.at):
        details["source"] = "erased"
    said = (f"{key.replace('_', ' ')}: {_spelled(value)}" for key, value in details.items())
    return veil.hide("; ".join(said), event.at)


def _who(event: AuditEvent, named: bool, past: Past) -> str:
    if event.user_id is None:
        return "Not signed in, or the system"
    # The role at the time, or a provider who left would be named beside the company's ID.
    role = past.at(event.id, event.user_id, Detail.ROLE)
    if role == Role.PROVIDER and not named:
        return "A provider"
    return f"{past.at(event.id, event.user_id, Detail.NAME)} ({role})"


def _entry(row: Any, role: Role, issued: Collection[str], past: Past, veil: Veil) -> Entry:
    event: AuditEvent = row.AuditEvent
    code = event.details.get("contributor")
    named = role == Role.ADMINISTRATOR or event.action.partition(".")[0] not in PRICING
    who = _who(event, named, past)
    period = words.period(row.period_start, row.period_end) if row.period_start else None
    company = row.Contributor.name_at(event.at) if row.Contributor else None
    about = (row.product, period, company if named else code)
    said = spelled_details(event, past, veil)
    return Entry(
        event.id,
        event.at,
        action_words(event),
        who,
        ", ".join(filter(None, about)),
        # The reason for a look-up or a new ID is very likely to quote the ID.
        without_ids(said, issued) if named else said,
        # A hash covers the contributor's row number, which could be found by trying each in turn.
        "" if event.contributor_id and not named else event.hash,
    )


def _read(db: Session, role: Role, search: Search) -> Iterator[Entry]:
    """Latest first, whatever their text."""
    query = (
        select(
            AuditEvent,
            Contributor,
            Product.name.label("product"),
            Window.period_start,
            Window.period_end,
        )
        .outerjoin(Contributor, AuditEvent.contributor_id == Contributor.id)
        .outerjoin(Product, AuditEvent.product_id == Product.id)
        .outerjoin(Window, AuditEvent.window_id == Window.id)
        .order_by(AuditEvent.id.desc())
    )
    if role == Role.ASSESSOR:
        query = query.where(or_(*(AuditEvent.action.startswith(f"{kind}.") for kind in PRICING)))
    if search.product_id:
        query = query.where(AuditEvent.product_id == search.product_id)
    if search.first:
        query = query.where(AuditEvent.at >= datetime.combine(search.first, time(), UTC))
    if search.last and search.last < date.max:
        query = query.where(
            AuditEvent.at < datetime.combine(search.last + timedelta(1), time(), UTC)
        )
    before = search.before
    issued = set(db.scalars(select(ContributorCode.code)))
    veil = Veil.of(db, only_staff=role == Role.ASSESSOR)
    past = None
    size = _FIRST_BATCH
    while True:
        page = query.where(AuditEvent.id < before) if before else query
        rows = db.execute(page.limit(size)).all()
        if not rows:
            return
        # Read after the events, so that it has everyone whom they name.
        past = past or Past(db)
        yield from (_entry(row, role, issued, past, veil) for row in rows)
        before = rows[-1].AuditEvent.id
        size = _BATCH


def entries(db: Session, role: Role, search: Search) -> Iterator[Entry]:
    return filter(search.finds, _read(db, role, search))


def some_entries(
    db: Session, role: Role, search: Search, most: int
) -> tuple[list[Entry], int | None]:
    """With the `before` from which to go on, if there is more to read."""
    found: list[Entry] = []
    for count, entry in enumerate(_read(db, role, search)):
        if len(found) == most or count == MOST_READ:
            return found, entry.number + 1
        if search.finds(entry):
            found.append(entry)
    return found, None
