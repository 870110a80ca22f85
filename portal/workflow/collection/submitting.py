"""Taking a submission. The form, an upload, the API and entry on someone's behalf all come here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from typing import Any

from portal import words
from portal.errors import NotFound, Refusal
from portal.methodology import MARKS, Point
from portal.methodology.exact import decimals
from portal.methodology.records import dump_point
from portal.models import (
    Answer,
    Channel,
    Contributor,
    Evidence,
    Role,
    Stage,
    Submission,
    SubmittedPoint,
    Window,
)
from portal.models.windows import BEFORE_APPROVAL, BEFORE_INITIAL
from portal.workflow import mail
from portal.workflow.acts import Act, fetch
from portal.workflow.assessment import calculating
from portal.workflow.codes import random_code, receipt_code
from portal.workflow.collection import additions, windows
from portal.workflow.collection.first_times import with_first_times
from portal.workflow.collection.slips import likely_slips
from portal.workflow.permissions import Permission
from portal.workflow.standing import submissions

MAX_POINTS = 2000
VOLUME_PLACES = 4
_TOO_LARGE = 10**9
_COLUMNS = ("key", "contributor", "type", "price", "volume", "counterparty")


@dataclass(frozen=True)
class Entry:
    """A contributor's answer for one window. `submit` ignores its points' keys and contributor."""

    window_id: int
    answer: Answer
    points: Sequence[Point] = ()
    note: str = ""
    adds: bool = False  # to the points that stand, instead of replacing them
    confirmed: bool = False  # the sender has seen the doubts, and stands by it
    evidence: Sequence[tuple[str, bytes]] = ()  # the message that staff took it from: name, file


@dataclass(frozen=True)
class Origin:
    channel: Channel
    arrived_at: datetime
    request_key: str | None = None
    thread: str = ""


class Doubtful(Refusal):
    def __init__(self, doubts: dict[int, list[str]]) -> None:
        super().__init__(" ".join(doubt for own in doubts.values() for doubt in own))
        self.doubts = doubts  # by window


def typed_places(window: Window) -> int:
    """The decimals that a typed price may have."""
    return max(2, window.rules.places)


def check_point(window: Window, point: Point) -> None:
    asks = window.rules.asks
    if asks.stamped:  # whatever day and time its sender gives are not used
        point = replace(point, day=None, time=time.min)
    window.rules.check(point)
    for field, value, places in (
        ("price", point.price, max(4, window.rules.places + 1)),
        ("volume", point.volume, VOLUME_PLACES),
    ):
        if value is not None and (abs(value) >= _TOO_LARGE or decimals(value) > places):
            raise Refusal(f"The {field} is too large, or has over {places} decimals.", field)
    if point.day and not window.period_start <= point.day <= window.period_end:
        raise Refusal(f"The date is outside the dates covered, {window.period}.", "day")
    # Anything free here would reach assessors.
    for name in (point.figures or {}).keys() - asks.figures:
        raise Refusal(f"{window.product.name} has no quality figure “{name}”.", "figures")
    for name, choice in (point.terms or {}).items():
        if choice not in asks.terms.get(name, ()):
            raise Refusal(f"{window.product.name} has no {name} “{choice}”.", name)
    for mark in point.marks - (MARKS.keys() & asks.marks):
        raise Refusal(f"{window.product.name} has no mark “{mark}”.", "marks")


def _check_entry(window: Window, entry: Entry, before: Submission | None) -> None:
    if bool(entry.points) != (entry.answer == Answer.FIGURES):
        raise Refusal("Give figures, or say that there is nothing to report, but not both.")
    if entry.answer == Answer.WITHDRAWN and (before is None or before.answer == Answer.WITHDRAWN):
        raise Refusal(f"There is nothing to withdraw for {window.title}.")
    most = 1 if window.rules.one_row_only else MAX_POINTS
    if len(entry.points) > most:
        raise Refusal(f"{window.product.name} takes at most {words.count(most, 'row')}.")
    for point in entry.points:
        check_point(window, point)


def _check_timing(window: Window, arrived_at: datetime, on_behalf: bool, now: datetime) -> None:
    field = "arrived_at" if on_behalf else None
    if window.stage == Stage.CANCELLED:
        raise Refusal(f"{window.product.name} has been discontinued.")
    if arrived_at > now and on_behalf:
        raise Refusal("The time of arrival is in the future.", field)
    if on_behalf and arrived_at < window.begins_at:
        raise Refusal(f"{window.title} takes figures from {window.when(window.begins_at)}.", field)
    if not on_behalf and arrived_at < window.opens_at:
        raise Refusal(f"{window.title} opens on {window.when(window.opens_at)}.")
    if arrived_at >= window.closes_at:
        raise Refusal(
            f"{window.title} closed on {window.when(window.deadline, seconds=True)}. "
            "Figures that arrive later cannot be counted.",
            field,
        )
    # A provider's request can be in time and still get here just after the checks have run.
    if window.stage not in (BEFORE_INITIAL if on_behalf else BEFORE_APPROVAL):
        raise Refusal(f"{window.title} has been calculated, and takes no more figures.")


def _check_hearsay(window: Window) -> None:
    """Where each contributor has one point, anything more would be staff contributing."""
    if not window.rules.settings["several_rows"]:
        raise Refusal(f"{window.product.name} takes only contributors’ own answers.")


def _content(point: Point) -> dict[str, Any]:
    return dump_point(replace(point, key="", contributor="", counterparty=None))


def as_received(window: Window, points: Sequence[Point], arrived_at: datetime) -> list[Point]:
    """Without a key, and in a timed market with the time of arrival: no sender chooses either."""
    points = [replace(point, key="") for point in points]
    if not window.rules.asks.stamped:
        return points
    local = arrived_at.astimezone(window.zone).replace(microsecond=0, fold=0)
    return [replace(point, day=local.date(), time=local.time()) for point in points]


def same_points(before: Submission, points: Sequence[Point], adds: bool = False) -> bool:
    """Whether `before` was made from these very points."""
    rows = before.points[-len(points) :] if adds else before.points
    sent = as_received(before.window, points, before.arrived_at)
    return [_content(row.point()) for row in rows] == [_content(point) for point in sent]


def _repeats(before: Submission, entry: Entry, origin: Origin) -> bool:
    return (
        origin.request_key is not None
        and (before.request_key, before.answer) == (origin.request_key, entry.answer)
        and same_points(before, entry.points, entry.adds)
        and (before.note or "") == entry.note.strip()
    )


def _repeated(versions: Sequence[Submission], entry: Entry, origin: Origin) -> Submission | None:
    """A replacement may be meant again once another has followed it. An addition never is."""
    sent = [version for version in versions if version.added != 0]
    candidates = sent if entry.adds else sorted(sent, key=lambda version: version.id)[-1:]
    return next((version for version in candidates if _repeats(version, entry, origin)), None)


def _rows(points: Sequence[Point], before: Submission | None) -> list[SubmittedPoint]:
    """A point with no key takes that of its like in `before`, and with it any decision."""
    held, unchanged = {point.key for point in points}, dict[str, list[str]]()
    for row in before.points if before else ():
        if row.key not in held:
            unchanged.setdefault(repr(_content(row.point())), []).append(row.key)
    rows = []
    for position, point in enumerate(points):
        content, key = _content(point), point.key
        if not key:
            alike = unchanged.get(repr(content))
            key = alike.pop(0) if alike else f"{position:04}{random_code(8)}"
        details = {name: value for name, value in content.items() if name not in _COLUMNS}
        rows.append(
            SubmittedPoint(
                key=key,
                type=point.type,
                price=point.price,
                volume=point.volume,
                details=details or None,
            )
        )
    return rows


def store(
    act: Act,
    window: Window,
    contributor: Contributor | None,
    entry: Entry,
    origin: Origin,
    before: Submission | None,
    doubts: list[str] | None = None,
    added: int | None = None,
) -> Submission:
    """Add a version after `before`. The caller has checked who sends it, and when."""
    _check_entry(window, entry, before)
    rows = _rows(entry.points, before)
    submission = Submission(
        receipt=receipt_code(),
        window_id=window.id,
        contributor_id=contributor and contributor.id,
        thread=origin.thread,
        answer=entry.answer,
        channel=origin.channel,
        arrived_at=origin.arrived_at,
        recorded_at=act.now,
        recorded_by=act.actor and act.actor.id,
        note=words.clean(entry.note, "note", required=False) or None,
        doubts=doubts or None,
        request_key=origin.request_key,
        added=added,
        points=rows,
    )
    act.record(
        "submission.received",
        submission,
        *rows,
        window=window,
        contributor_id=submission.contributor_id,
        contributor=contributor and contributor.code,
        answer=entry.answer,
        channel=origin.channel,
    )
    if files := [
        Evidence(submission_id=submission.id, name=n, content=c) for n, c in entry.evidence
    ]:
        # Not the files' names: they may be the company's.
        act.record(
            "submission.evidence_kept",
            *files,
            window=window,
            contributor_id=submission.contributor_id,
            contributor=contributor and contributor.code,
            files=len(files),
        )
    return submission


def send_receipts(
    act: Act, contributor_id: int, taken: Sequence[tuple[Window, Submission]]
) -> None:
    """To everyone at the company, since one colleague's figures replace another's."""
    sender = act.person
    how = "" if sender.role == Role.PROVIDER else " on your company’s behalf"
    in_time = any(act.now < window.closes_at for window, _ in taken)
    remedy = "Until the deadline you can correct or withdraw it. " * in_time
    # Each in their own style: 1,200 tons is just over one to a German reader.
    for locale, people in mail.people_by_locale(act, contributor_id).items():
        letter = mail.Letter(
            "Receipt: " + ", ".join(window.product.name for window in dict(taken)),
            [f"Thank you. {sender.name} entered the following{how}."],
            [[window.title, *submissions.receipt_lines(window, s, locale)] for window, s in taken],
            "See your submissions",
            f"/provider/receipts/{'+'.join(s.receipt for _, s in taken)}",
            [f"{remedy}The last version to arrive counts."],
        )
        mail.send(act, "receipt", people, letter)


def _take(
    act: Act,
    window: Window,
    contributor: Contributor,
    entry: Entry,
    origin: Origin,
    versions: Sequence[Submission],
) -> list[Submission]:
    """Store an entry in its place by arrival, and after it what now stands if that differs."""
    earlier = [version for version in versions if version.arrived_at <= origin.arrived_at]
    later, before = versions[len(earlier) :], versions[-1] if versions else None
    adds = entry.adds and bool(entry.points)
    kept = additions.points_after(earlier) if adds else []
    new = as_received(window, entry.points, origin.arrived_at)
    if window.rules.asks.stamped and not adds:
        new = with_first_times(earlier, new)
    doubts = likely_slips(act.db, window, contributor.id, new, kept, act.now, act.person.locale)
    own, added = replace(entry, points=[*kept, *new]), len(new) if adds else None
    # An addition that is like a point which stands is another deal, and needs a key of its own.
    taken = store(act, window, contributor, own, origin, None if adds else before, doubts, added)
    by_staff = act.person.role != Role.PROVIDER
    if (together := additions.with_later(taken, later, by_staff)) is None:
        return [taken]
    whole = Entry(window.id, Answer.FIGURES, together.points)
    last = Origin(later[-1].channel, later[-1].arrived_at, thread=origin.thread)
    return [taken, store(act, window, contributor, whole, last, None, added=together.added)]


def submit(
    act: Act, contributor_id: int, entries: Sequence[Entry], origin: Origin
) -> list[Submission]:
    """All of the entries are taken, or none. A repeated request gets its first receipts."""
    on_behalf = act.person.contributor_id != contributor_id
    act.require(Permission.ADMINISTER if on_behalf or origin.thread else Permission.SUBMIT)
    found = windows.assigned_windows(act.db, contributor_id, [entry.window_id for entry in entries])
    contributor = fetch(act.db, Contributor, contributor_id)
    recent = submissions.recent_versions(
        act.db, [row.window for row in found.values()], [contributor_id]
    )
    receipts, taken, unconfirmed = [], [], {}
    for entry in entries:
        assigned = found.get(entry.window_id)
        # Figures that were given before a product was taken away can still be withdrawn.
        if assigned is None or not (assigned.active or entry.answer == Answer.WITHDRAWN):
            raise NotFound("This contributor does not submit for that product.")
        window = assigned.window
        versions = [s for s in recent if (s.window_id, s.thread) == (window.id, origin.thread)]
        if versions and (entry.adds or versions[-1].arrived_at > origin.arrived_at):
            versions = submissions.versions_in_thread(act.db, versions[-1])
        if repeated := _repeated(versions, entry, origin):
            receipts.append(repeated)
            continue
        if not contributor.active and entry.answer != Answer.WITHDRAWN:
            raise Refusal("This contributor is suspended, so nothing can be entered for it.")
        if origin.thread:
            _check_hearsay(window)
        _check_timing(window, origin.arrived_at, on_behalf, act.now)
        stored = _take(act, window, contributor, entry, origin, versions)
        receipts.append(stored[0])
        taken += [(window, version) for version in stored]
        if stored[0].doubts and not entry.confirmed:
            unconfirmed[window.id] = stored[0].doubts
    if unconfirmed:
        raise Doubtful(unconfirmed)
    if taken and not origin.thread:
        send_receipts(act, contributor_id, taken)
    for window in dict(taken):
        calculating.recheck(act, window)
    return receipts


def record_market_talk(act: Act, entry: Entry, request_key: str) -> None:
    """An assessor's point that belongs to no contributor."""
    act.require(Permission.ASSESS)
    window = fetch(act.db, Window, entry.window_id)
    if window.stage not in BEFORE_APPROVAL or act.now < window.opens_at:
        raise Refusal("Market talk can be recorded from the opening until the price is approved.")
    _check_hearsay(window)
    origin = Origin(Channel.MARKET_TALK, act.now, request_key, thread=random_code(6))
    talk = [s for s in submissions.versions(act.db, [window]) if s.contributor_id is None]
    if any(_repeats(before, entry, origin) for before in talk):
        return
    entry = replace(entry, points=as_received(window, entry.points, act.now))
    store(act, window, None, entry, origin, None)
    calculating.recheck(act, window)
