"""The schedule's mail: advance notice, opening, reminder and closing.

A person gets one mail for each event, however many products it covers.
"""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.models import AuditEvent, Window
from portal.workflow import mail
from portal.workflow.acts import Act, Portal
from portal.workflow.collection.window_letters import (
    lacking_a_range,
    letters,
    range_items,
    still_true,
    windows_by_id,
)
from portal.workflow.mail import paths
from portal.workflow.permissions import Actor, Permission
from portal.workflow.register import desks
from portal.workflow.register.contributors import expected
from portal.workflow.standing import arrivals

# Each batch is one act, so that a large mailing never holds up a submission for long.
_BATCH = 10
PAUSE = timedelta(minutes=15)  # between two reminders by hand, whoever presses
_NEXT = {"notice": "opening", "opening": "reminder", "reminder": "closing", "closing": None}


def _queue(act: Act, event: str, key: str, window_ids: list[int], companies: list[int]) -> None:
    written = letters(act.db, event, windows_by_id(act.db, window_ids), companies, act.now)
    rows = [
        mail.row(act, event, key, to, written[company], company, window_ids=window_ids)
        for to, company in mail.people_of_each(act, written)
    ]
    mail.queue(act, rows)


def _queue_in_batches(
    portal: Portal, event: str, key: str, window_ids: list[int], companies: list[int]
) -> None:
    for start in range(0, len(companies), _BATCH):
        portal.database.give_way()
        with portal.act() as act:
            _queue(act, event, key, window_ids, companies[start : start + _BATCH])


def _ask_for_ranges(act: Act, event: str, at: datetime, windows: Sequence[Window]) -> None:
    if event == "notice":
        return
    by_assessor: dict[int, list[Window]] = {}
    for window in lacking_a_range(act.db, windows):
        for assessor in desks.to_be_mailed(act.db, window.product_id):
            by_assessor.setdefault(assessor, []).append(window)
    why = "The submissions stay hidden until you have set it."
    if event == "closing":
        why = f"The window has closed, and nothing can be calculated without it. {why}"
    subject = "Please set the range" if event == "opening" else "The range is still to be set"
    for assessor, own in by_assessor.items():
        letter = mail.Letter(subject, [why], range_items(own), "Set the range", paths.REVIEWS)
        mail.send(act, "range", [assessor], letter, event=f"{event}:{at.isoformat()}", windows=own)


def _advance(act: Act, event: str, at: datetime, window_ids: list[int]) -> None:
    windows = [
        window
        for window in windows_by_id(act.db, window_ids)
        if window.next_mail == event and window.next_mail_at == at
    ]
    _ask_for_ranges(act, event, at, [w for w in windows if still_true(w, event, act.now)])
    for window in windows:
        following = _NEXT[event]
        window.next_mail = following
        window.next_mail_at = window.due_at(following) if following else None
    if windows:
        act.record(f"mail.{event}_due", windows=[window.title for window in windows])


def send_due(portal: Portal) -> None:
    """Safe to repeat, to interrupt and to run twice at once: the outbox's key decides."""
    while True:
        with portal.database.read() as db:
            now = portal.clock()
            # The closing mail says what was received, so it waits for what is still in flight.
            cleared = Window.closes_at <= arrivals.finished_before(db, now)
            due = select(Window).where(
                Window.next_mail_at <= now, (Window.next_mail != "closing") | cleared
            )
            first = db.scalar(due.order_by(Window.next_mail_at).limit(1))
            if first is None or first.next_mail is None or first.next_mail_at is None:
                return
            event = first.next_mail
            at = first.next_mail_at
            together = db.scalars(
                due.where(Window.next_mail == event, Window.next_mail_at == at)
            ).all()
            mailed = [window for window in together if event in window.product.schedule.rules.mails]
            pairs = db.execute(expected({window.product_id for window in mailed}))
            companies = sorted({company for company, _ in pairs})
        _queue_in_batches(portal, event, at.isoformat(), [w.id for w in mailed], companies)
        with portal.act() as act:
            _advance(act, event, at, [window.id for window in together])


def _claim_reminder(act: Act, window_ids: Collection[int]) -> tuple[list[int], list[int]]:
    """The windows for which a reminder may go now, and the companies that it goes to."""
    act.require(Permission.ADMINISTER)
    lately = select(AuditEvent.details).where(
        AuditEvent.action == "mail.reminded", AuditEvent.at > act.now - PAUSE
    )
    reminded = {key for details in act.db.scalars(lately) for key in details["window_numbers"]}
    still_open = [
        window
        for window in windows_by_id(act.db, window_ids)
        if window.is_open(act.now) and not window.product.practice
    ]
    windows = [window for window in still_open if window.id not in reminded]
    if still_open and not windows:
        raise Refusal(
            f"A reminder went less than {words.duration(PAUSE)} ago, so no other was sent."
        )
    pairs = act.db.execute(expected({window.product_id for window in windows}))
    companies = sorted(letters(act.db, "reminder", windows, {key for key, _ in pairs}, act.now))
    if not companies:
        raise Refusal("Nobody owes an answer in an open window, so no reminder was sent.")
    numbers = [window.id for window in windows]
    titles = [window.title for window in windows]
    act.record("mail.reminded", contributors=len(companies), windows=titles, window_numbers=numbers)
    return numbers, companies


def remind_now(portal: Portal, actor: Actor, window_ids: Collection[int]) -> int:
    """Besides the schedule's own reminder. Returns the number of contributors reminded."""
    with portal.act(actor) as act:
        numbers, companies = _claim_reminder(act, window_ids)
        event = f"by hand {act.installation.head_id}"
    _queue_in_batches(portal, "reminder", event, numbers, companies)
    return len(companies)
