"""What a record held before an audit event changed it.

An event gives the state that it left, so the state before is in the record's earlier events.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.methodology.differences import differences
from portal.models import AuditEvent, MethodologyVersion, RegisterEntry
from portal.workflow.audit.sentences import Fact, value_words


class _Record(NamedTuple):
    actions: tuple[str, ...]  # whose events state its details
    identify: Callable[[AuditEvent], object]
    # What an event leaves out is empty, unless its actions each state only some details.
    always: tuple[str, ...] = ()


def _account(event: AuditEvent) -> object:
    return event.details.get("account")


_RECORDS = (
    _Record(("agency.changed",), lambda event: None),
    _Record(
        ("contributor.registered", "contributor.changed"),
        lambda event: event.contributor_id,
        ("agreement",),
    ),
    _Record(
        ("group.joined", "group.left", "group.change_undone"),
        lambda event: event.contributor_id,
        ("group",),
    ),
    _Record(
        ("product.registered", "product.changed", "product.amended", "product.schedule_changed"),
        lambda event: event.product_id,
    ),
    _Record(("product.assigned",), lambda event: event.product_id, ("assessor", "deputy")),
    _Record(("methodology.derived",), lambda event: event.product_id),
    _Record(("schedule.saved",), lambda event: event.details.get("name")),
    _Record(("person.changed",), _account),
    _Record(("person.entitled",), _account),
    _Record(
        ("person.company_added", "person.cover_dated"),
        lambda event: (_account(event), event.contributor_id),
        ("first_day", "last_day"),
    ),
)
_RECORD_OF = {action: record for record in _RECORDS for action in record.actions}
# These are about the event, and not the record.
_NOT_STATE = ("reason", "starts_on", "was", "account", "replaced")
_WINDOW_TIMES = {
    "period_start": "First day",
    "period_end": "Last day",
    "opens_at": "Opens",
    "closes_at": "Closes",
    "publishes_at": "Publishes",
}


def states_before(
    db: Session, events: Sequence[AuditEvent], word: Callable[[AuditEvent], dict[str, str]]
) -> dict[int, dict[str, str]]:
    """By event, for those whose record has an earlier one. `word` gives an event's details."""
    changing = [event for event in events if event.action in _RECORD_OF]
    if not changing:
        return {}
    wanted = {(_RECORD_OF[e.action].actions, _RECORD_OF[e.action].identify(e)) for e in changing}
    history = select(AuditEvent).where(
        AuditEvent.action.in_({action for actions, _ in wanted for action in actions}),
        AuditEvent.id <= max(event.id for event in changing),
    )
    states: dict[object, dict[str, str]] = defaultdict(dict)
    found = {}
    for event in db.scalars(history.order_by(AuditEvent.id)):
        record = _RECORD_OF[event.action]
        if (key := (record.actions, record.identify(event))) in wanted:
            if states[key]:
                found[event.id] = dict(states[key])
            stated = {name: text for name, text in word(event).items() if name not in _NOT_STATE}
            states[key] |= dict.fromkeys(record.always, "none") | stated
    return found


def emptied(event: AuditEvent) -> dict[str, str]:
    """The details that are empty unless the event gives them."""
    record = _RECORD_OF.get(event.action)
    return dict.fromkeys(record.always, "none") if record else {}


def _methodology_changes(db: Session, event: AuditEvent) -> list[Fact]:
    number = event.details.get("version", 1)
    both = select(MethodologyVersion).where(
        MethodologyVersion.product_id == event.product_id,
        MethodologyVersion.number.in_((number - 1, number)),
    )
    versions = db.scalars(both.order_by(MethodologyVersion.number)).all() if number > 1 else []
    if len(versions) < 2:
        return []
    found = differences(versions[0].rules, versions[1].rules)
    return [Fact(each.label, each.after, each.before) for each in found]


def _window_changes(db: Session, event: AuditEvent) -> list[Fact]:
    sealed = [seal.split(":") for seal in event.seals]
    entries = select(RegisterEntry).where(
        RegisterEntry.id.in_([int(key) for table, key, _ in sealed if table == "register_entries"]),
        RegisterEntry.table_name == "windows",
        RegisterEntry.row_key == f"[{event.window_id}]",
    )
    return [
        Fact(label, value_words(column, entry.new[column]), value_words(column, entry.old[column]))
        for entry in db.scalars(entries)
        for column, label in _WINDOW_TIMES.items()
        if entry.old and entry.new and column in entry.old
    ]


def changes_in_records(db: Session, event: AuditEvent) -> list[Fact]:
    """Of the records that an event changed beside its own details."""
    if moves := event.details.get("moves"):
        return [Fact(label, after, before) for label, before, after in moves]
    if event.action == "methodology.added":
        return _methodology_changes(db, event)
    return _window_changes(db, event) if event.action == "window.rescheduled" else []
