"""Every name, address and network address under which the records know a person."""

from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.models import (
    Application,
    AuditEvent,
    Complaint,
    Correction,
    Decision,
    Detail,
    FormerDetail,
    Role,
    Ruling,
    User,
)
from portal.models.authors import numbered

_ABOUT_ACCOUNTS = (
    "person.added",
    "person.changed",
    "account.sign_in_failed",
    "account.reset_asked",
)


@dataclass
class Traces:
    names: set[str]
    addresses: set[str] = field(default_factory=set)
    sources: set[str] = field(default_factory=set)
    applications: list[Application] = field(default_factory=list)
    of_staff: bool = False
    since: datetime | None = None  # before it, their addresses may have been someone else's

    def add_application(self, db: Session, application: Application) -> None:
        self.applications.append(application)
        self.names.add(application.person)
        self.addresses.add(application.email)
        self.since = min(self.since or application.received_at, application.received_at)
        same = AuditEvent.action == "application.received", AuditEvent.at == application.received_at
        for details in db.scalars(select(AuditEvent.details).where(*same)):
            if details.get("company") == application.company:
                self.sources.add(details["source"])


def _add_events(db: Session, traces: Traces, user: User, first_address: str) -> None:
    about = select(AuditEvent).where(AuditEvent.action.in_(_ABOUT_ACCOUNTS))
    events = db.scalars(about.order_by(AuditEvent.id)).all()
    own = [event for event in events if event.details.get("account") == user.id]
    if not any(event.action == "person.added" for event in own):
        # The account is from a release that sealed its address, and each new name.
        own += [event for event in events if event.details.get("account") == first_address]
    for event in own:
        if event.action == "person.added":
            traces.since = event.at
        if name := event.details.get("name"):
            traces.names.add(name)
        if source := event.details.get("source"):
            traces.sources.add(source)


def traces_of(db: Session, user: User) -> Traces:
    own = select(FormerDetail).where(FormerDetail.user_id == user.id).order_by(FormerDetail.id)
    former = db.scalars(own).all()
    names, addresses, roles = (
        [*(row.value for row in former if row.detail == detail), getattr(user, detail)]
        for detail in (Detail.NAME, Detail.EMAIL, Detail.ROLE)
    )
    traces = Traces(set(names), set(addresses))
    traces.of_staff = any(Role(role).is_staff for role in roles)
    _add_events(db, traces, user, addresses[0])
    for record in (Decision, Correction, Ruling):
        traces.names.update(db.scalars(select(record.who).where(record.user_id == user.id)))
    traces.names.discard(numbered(user.id))
    made = select(Complaint.complainant).where(Complaint.user_id == user.id)
    traces.names.update(db.scalars(made))
    for application in db.scalars(select(Application).where(Application.email.in_(addresses))):
        traces.add_application(db, application)
    return traces
