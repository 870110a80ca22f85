"""The one way to build a submission's records, and to seal them."""

from collections.abc import Sequence
from dataclasses import replace

from portal import words
from portal.methodology import Point
from portal.models import (
    Contributor,
    Evidence,
    Submission,
    SubmittedPoint,
    Window,
)
from portal.workflow.acts import Act
from portal.workflow.codes import point_key, receipt_code
from portal.workflow.collection.entries import Entry, Origin, check_entry, content_of
from portal.workflow.collection.so_far import Sender
from portal.workflow.standing import practice

_COLUMNS = ("key", "contributor", "type", "price", "volume", "counterparty")


def _keyed(points: Sequence[Point], before: Submission | None) -> list[Point]:
    """A point with no key takes that of its like in `before`, and with it any decision."""
    held = {point.key for point in points}
    unchanged: dict[str, list[str]] = {}
    for row in before.points if before else ():
        if row.key not in held:
            unchanged.setdefault(repr(content_of(row.point())), []).append(row.key)
    keyed = []
    for position, point in enumerate(points):
        if not point.key:
            alike = unchanged.get(repr(content_of(point)))
            point = replace(point, key=alike.pop(0) if alike else point_key(position))
        keyed.append(point)
    return keyed


def point_row(point: Point, submission_id: int | None = None) -> SubmittedPoint:
    details = {name: value for name, value in content_of(point).items() if name not in _COLUMNS}
    return SubmittedPoint(
        submission_id=submission_id,
        key=point.key,
        type=point.type,
        price=point.price,
        volume=point.volume,
        details=details or None,
    )


def version_row(act: Act, contributor_id: int | None, entry: Entry, origin: Origin) -> Submission:
    """Without its points."""
    return Submission(
        receipt=receipt_code(),
        window_id=entry.window_id,
        contributor_id=contributor_id,
        thread=origin.thread,
        answer=entry.answer,
        channel=origin.channel,
        arrived_at=origin.arrived_at,
        recorded_at=act.now,
        recorded_by=act.actor_id,
        note=words.clean(entry.note, "note", required=False) or None,
        doubts=list(entry.doubts) or None,
        request_key=origin.request_key,
        added=entry.added,
    )


def store(
    act: Act,
    window: Window,
    contributor: Contributor | Sender | None,
    entry: Entry,
    origin: Origin,
    before: Submission | None,
) -> Submission:
    """Add a version in place of `before`. The caller has checked who sends it, and when."""
    check_entry(window, entry, before)
    code = practice.code_in(window, contributor.id, contributor.code) if contributor else None
    submission = version_row(act, contributor.id if contributor else None, entry, origin)
    submission.points = [point_row(point) for point in _keyed(entry.points, before)]
    act.record(
        "submission.received",
        submission,
        *submission.points,
        window=window,
        contributor_id=submission.contributor_id,
        contributor=code,
        answer=entry.answer,
        channel=origin.channel,
    )
    files = [
        Evidence(submission_id=submission.id, name=name, content=content)
        for name, content in entry.evidence
    ]
    if files:
        # Not the files' names: they may be the company's.
        act.record(
            "submission.evidence_kept",
            *files,
            window=window,
            contributor_id=submission.contributor_id,
            contributor=code,
            files=len(files),
        )
    return submission
