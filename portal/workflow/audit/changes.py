"""What has happened to a record since a page showed it, and who did it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from portal.languages import N_, _, pgettext, reworded
from portal.languages.terms import term
from portal.models import AuditEvent, Detail, Installation, Role, User
from portal.workflow.audit.personal import Past
from portal.workflow.audit.sentences import Fact, label_of, sentence
from portal.workflow.audit.wording import Wording, is_pricing
from portal.workflow.permissions import Actor

_MAY_KNOW_PROVIDERS = (Role.ADMINISTRATOR, Role.PROVIDER)
# The log's own sentences are for staff, and only in English. Other languages say these.
_CHANGED = N_("This was changed by %(who)s.")
_IN_BRIEF = {
    "submission.received": N_("Another answer was sent by %(who)s."),
    "person.changed": N_("The account’s settings were changed by %(who)s."),
    "person.cover_dated": N_("The dates of cover were changed by %(who)s."),
    "second_factor.required": N_("A second factor was made compulsory by %(who)s."),
    "second_factor.no_longer_required": N_("A second factor was made optional by %(who)s."),
}


@dataclass(frozen=True)
class Watched:
    """The audit events that change one record."""

    actions: Sequence[str]  # how their names begin
    window_id: int | None = None
    product_id: int | None = None
    contributor_id: int | None = None
    only: Callable[[Session, AuditEvent], bool] | None = None  # for what no column tells
    # The reader's own acts are left out. Such an act must tell a double click by itself.
    others_only: bool = False


class Change(NamedTuple):
    at: datetime
    sentence: str
    facts: list[Fact]


def last_event_id(db: Session) -> int:
    return db.scalars(select(Installation.head_id)).one()


def who_for(reader: Actor, author: User | None) -> str:
    """For the administrator, or for a provider who reads its own company's record."""
    if author is None:
        return pgettext("by whom", "the portal")
    if author.id == reader.id:
        return pgettext("by whom", "you")
    return f"{author.name} (" + term(author.role) + ")"


def _author_for(reader: Actor, event: AuditEvent, author: User | None, past: Past) -> str:
    if author and author.id != reader.id and reader.role not in _MAY_KNOW_PROVIDERS:
        # The role at the time: a provider may since have joined the staff.
        role = past.at(event.id, author.id, Detail.ROLE)
        if role == Role.PROVIDER:
            return pgettext("by whom", "a provider")
    return who_for(reader, author)


def _told(reader: Actor, event: AuditEvent, who: str, wording: Wording) -> Change:
    """No more than the reader's audit log shows, and never an ID."""
    may_read = reader.role == Role.ADMINISTRATOR or (
        is_pricing(event.action) and reader.role.is_staff
    )
    details = wording.details_of(event) if may_read else {}
    about = "this window" if event.window_id else "this product" if event.product_id else ""
    said, unsaid = sentence(event.action, who, about, "", details)
    said = reworded(said, _(_IN_BRIEF.get(event.action, _CHANGED), who=who))
    return Change(event.at, said, [Fact(label_of(key), text) for key, text in unsaid.items()])


def changes_since(db: Session, reader: Actor, watched: Watched, event_id: int) -> list[Change]:
    """Oldest first."""
    query = (
        select(AuditEvent, User)
        .outerjoin(User, AuditEvent.user_id == User.id)
        .where(AuditEvent.id > event_id)
        .where(or_(*(AuditEvent.action.startswith(start) for start in watched.actions)))
        .order_by(AuditEvent.id)
    )
    if watched.window_id:
        query = query.where(AuditEvent.window_id == watched.window_id)
    if watched.product_id:
        query = query.where(AuditEvent.product_id == watched.product_id)
    if watched.contributor_id:
        query = query.where(AuditEvent.contributor_id == watched.contributor_id)
    if watched.others_only:
        query = query.where(AuditEvent.user_id.is_distinct_from(reader.id))
    rows = [
        (event, author)
        for event, author in db.execute(query).all()
        if watched.only is None or watched.only(db, event)
    ]
    if not rows:
        return []
    past, wording = Past(db), Wording(db, reader.role)
    return [
        _told(reader, event, _author_for(reader, event, author, past), wording)
        for event, author in rows
    ]
