"""The schedule's mail: advance notice, opening, reminder and closing.

A person gets one mail for each event, however many products it covers.
"""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select

from portal.models import Window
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
from portal.workflow.register import desks
from portal.workflow.register.contributors import expected
from portal.workflow.standing import arrivals

# Each batch is one act, so that a large mailing never holds up a submission for long.
_BATCH = 10
_NEXT = {"notice": "opening", "opening": "reminder", "reminder": "closing", "closing": None}


def _queue(act: Act, event: str, at: datetime, window_ids: list[int], companies: list[int]) -> None:
    written = letters(act.db, event, windows_by_id(act.db, window_ids), companies, act.now)
    rows = [
        mail.row(act, event, at.isoformat(), to, written[company], company, window_ids=window_ids)
        for to, company in mail.people_of_each(act, written)
    ]
    mail.queue(act, rows)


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
        for start in range(0, len(companies), _BATCH):
            portal.database.give_way()
            with portal.act() as act:
                _queue(act, event, at, [w.id for w in mailed], companies[start : start + _BATCH])
        with portal.act() as act:
            _advance(act, event, at, [window.id for window in together])
