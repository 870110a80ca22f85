"""Storing providers' submissions in groups, so that a rush does not queue for the one lock.

Each is drafted on a snapshot. It is stored only if the audit log shows that nothing which it read
has changed since. Otherwise it is done again as an ordinary act, so either way every check holds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

from sqlalchemy import Connection, bindparam, exists, func, insert, select, text
from sqlalchemy.exc import DataError, IntegrityError
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.languages import _
from portal.models import (
    AuditEvent,
    Base,
    Installation,
    Mail,
    Mandate,
    Sealed,
    Submission,
    SubmittedPoint,
    User,
)
from portal.models.base import Json
from portal.models.database import insert_new, rows_of
from portal.workflow.acts import Act, Portal, columns, seals_of
from portal.workflow.audit.linking import link_and_commit
from portal.workflow.collection.drafts import Draft, NeedsItsTurn, Pending
from portal.workflow.permissions import Actor

T = TypeVar("T")

_MOST_NEWS = 1000
_NEWS = (
    select(AuditEvent.id, AuditEvent.action, AuditEvent.product_id, AuditEvent.contributor_id)
    .where(AuditEvent.id > bindparam("seen"))
    .order_by(AuditEvent.id)
    .limit(_MOST_NEWS)
)
_HEAD = select(Installation.head_id)
_REPORTS = exists().where(
    Mandate.user_id == User.id,
    Mandate.contributor_id == bindparam("company"),
    Mandate.in_force_on(bindparam("today")),
)
_STANDING = select(User.active, _REPORTS).where(User.id == bindparam("user"))
_ADD_VERSIONS = insert(Base.metadata.tables[Submission.__tablename__])
_ADD_POINTS = insert(Base.metadata.tables[SubmittedPoint.__tablename__])
_LAST_NUMBERS = select(
    select(func.coalesce(func.max(Submission.id), 0)).scalar_subquery(),
    select(func.coalesce(func.max(SubmittedPoint.id), 0)).scalar_subquery(),
)
_NEW_NUMBERS = text(
    "SELECT ARRAY(SELECT nextval(pg_get_serial_sequence('submission_versions', 'id')) "
    "FROM generate_series(1, :versions)), "
    "ARRAY(SELECT nextval(pg_get_serial_sequence('submissions', 'id')) "
    "FROM generate_series(1, :points))"
)


@dataclass
class _Member:
    draft: Draft
    is_stored: bool = False


def _lock_companies(connection: Connection, drafts: Sequence[Draft]) -> None:
    """Keep out ordinary acts, and other groups with one of these companies, but no other group."""
    if connection.dialect.name == "sqlite":
        return
    numbers = ", ".join(f"{draft.person.contributor_id:d}" for draft in drafts)
    connection.exec_driver_sql(
        "LOCK TABLE installation IN ROW EXCLUSIVE MODE; "
        f"SELECT FROM contributors WHERE id IN ({numbers}) ORDER BY id FOR NO KEY UPDATE"
    )


def _still_true(connection: Connection, members: Sequence[_Member]) -> list[_Member]:
    earliest = min(member.draft.installation.head_id for member in members)
    news = connection.execute(_NEWS, {"seen": earliest}).all()
    if len(news) == _MOST_NEWS:
        return []
    taken: set[tuple[int | None, int]] = set()
    kept = []
    for member in members:
        draft = member.draft
        seen = draft.installation.head_id
        own = {(draft.person.contributor_id, key) for key in draft.product_ids}
        outdated = any(
            number > seen and draft.is_outdated_by(action, product_id, sender_id)
            for number, action, product_id, sender_id in news
        )
        if not outdated and taken.isdisjoint(own):
            taken |= own
            kept.append(member)
    return kept


def _new_numbers(connection: Connection, versions: int, points: int) -> Sequence[Sequence[int]]:
    if connection.dialect.name != "sqlite":
        return connection.execute(_NEW_NUMBERS, {"versions": versions, "points": points}).one()
    last_version, last_point = connection.execute(_LAST_NUMBERS).one()
    return (
        range(last_version + 1, last_version + 1 + versions),
        range(last_point + 1, last_point + 1 + points),
    )


def _add_records(connection: Connection, pending: Sequence[Pending], now: datetime) -> None:
    versions: list[Any] = [each.rows[0] for each in pending]
    points: list[Sealed] = [point for version in versions for point in version.points]
    version_ids, point_ids = _new_numbers(connection, len(versions), len(points))
    for row, key in zip([*versions, *points], [*version_ids, *point_ids], strict=True):
        row.id = key
    for version in versions:
        version.recorded_at = now
        for point in version.points:
            point.submission_id = version.id
    connection.execute(_ADD_VERSIONS, [columns(version) for version in versions])
    if points:
        connection.execute(_ADD_POINTS, [columns(point) for point in points])


def _write_group(portal: Portal, take: Callable[[], list[_Member]]) -> None:
    with portal.database.write() as db:
        connection = db.connection()
        members = take()
        _lock_companies(connection, [member.draft for member in members])
        members = _still_true(connection, members)
        if not members:
            return
        drafts = [member.draft for member in members]
        pending = [each for draft in drafts for each in draft.pending]
        now = portal.clock()
        _add_records(connection, pending, now)
        insert_new(db, Mail, [row for draft in drafts for row in draft.mail])
        for draft in drafts:
            for do in draft.afterwards:
                do(db)
        db.flush()
        events: list[Json] = [
            each.event | {"at": now, "seals": seals_of(each.rows)} for each in pending
        ]
        link_and_commit(connection, events)
    for member in members:
        member.is_stored = True


def _is_stored(portal: Portal, draft: Draft) -> bool:
    member = _Member(draft)
    try:
        with portal.database.queueing():
            portal.groups.write(member, partial(_write_group, portal))
    except (IntegrityError, DataError):
        return False  # one member's fault must not cost the others their receipts
    return member.is_stored


def refuse_if_shut_out(act: Act, arrived_at: datetime) -> None:
    """For a sender who was let in on an earlier state of the database than this act sees."""
    sender = act.person
    given = {"user": sender.id, "company": sender.contributor_id, "today": arrived_at.date()}
    [(active, reports)] = rows_of(act.db, _STANDING, given)
    if not active:
        raise Refusal(_("Your account is suspended, so nothing was stored."))
    if not reports:
        raise Refusal(_("You no longer report for that company, so nothing was stored."))


def send(
    portal: Portal,
    snapshot: Session,
    actor: Actor,
    do: Callable[[Act], T],
    head_id: int | None = None,
) -> T:
    """Do an act that stores the actor's own submissions. `do` may be called a second time.

    A caller that has read the snapshot's `head_id` saves it being read again.
    """
    seen = Installation(head_id=head_id or snapshot.connection().execute(_HEAD).scalar_one())
    draft = Draft(snapshot, portal.config, seen, portal.clock(), actor, portal.recheck)
    try:
        done = do(draft)
        # Give the reading connection back first, so that a queue of writers holds none.
        snapshot.commit()
        if not draft.pending or _is_stored(portal, draft):
            return done
    except NeedsItsTurn:
        snapshot.commit()
    with portal.act(actor) as act:
        refuse_if_shut_out(act, draft.now)
        return do(act)
