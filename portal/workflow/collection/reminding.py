"""The schedule's mail: advance notice, opening, reminder and closing.

A person gets one mail for each event, however many products it covers.
"""

from collections.abc import Collection, Sequence
from datetime import datetime
from itertools import groupby

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from portal.models import Answer, Assignment, Contributor, Mail, Role, Stage, User, Window
from portal.workflow import mail
from portal.workflow.acts import Act, Portal
from portal.workflow.collection import arrivals
from portal.workflow.standing import submissions

# Each batch is one act, so that a large mailing never holds up a submission for long.
_BATCH = 10
_NEXT = {"notice": "opening", "opening": "reminder", "reminder": "closing", "closing": None}
_WORDS = {
    "notice": ("Coming up: prices for {}", "We will soon ask for your figures."),
    "opening": ("Now open: prices for {}", "The form is open. It takes about a minute."),
    "reminder": (
        "Reminder: prices for {}",
        "We have no answer yet for the products below. If you did no business, please say so.",
    ),
    "closing": ("Closed: prices for {}", "The window has closed. This is what we have from you."),
}


def expected(product_ids: Collection[int]) -> Select[int, int]:
    """Each contributor and product for which an answer is expected."""
    return (
        select(Assignment.contributor_id, Assignment.product_id)
        .join(Contributor)
        .where(Assignment.product_id.in_(product_ids), Assignment.active, Contributor.active)
    )


def _due_at(window: Window, event: str) -> datetime:
    return {
        "notice": window.notice_at,
        "opening": window.opens_at,
        "reminder": window.reminder_at,
        "closing": window.closes_at,
    }[event]


def _still_true(window: Window, event: str, now: datetime) -> bool:
    if window.stage == Stage.CANCELLED:
        return False
    if event == "notice":
        return now < window.opens_at
    return now >= window.closes_at if event == "closing" else window.is_open(now)


def letters(
    db: Session, event: str, windows: Sequence[Window], companies: Collection[int], now: datetime
) -> dict[int, mail.Letter]:
    """What can truly be said now to each contributor. One with nothing to hear is left out."""
    windows = [window for window in windows if _still_true(window, event, now)]
    asked = expected({window.product_id for window in windows})
    pairs = set(db.execute(asked.where(Assignment.contributor_id.in_(companies))))
    answers = (
        submissions.own_answers(db, windows, companies) if event in ("reminder", "closing") else {}
    )
    written = {}
    for company in companies:
        items, periods, receipts = [], [], []
        for window in windows:
            answer = answers.get((window.id, company))
            answered = answer is not None and answer.answer != Answer.WITHDRAWN
            if (company, window.product_id) not in pairs or (event == "reminder" and answered):
                continue
            lines = [f"Deadline: {window.when(window.deadline)}"]
            if event == "notice":
                lines.insert(0, f"Opens: {window.when(window.opens_at)}")
            elif event == "closing":
                lines = (
                    submissions.receipt_lines(window, answer) if answer else ["Nothing received"]
                )
                if answer:
                    receipts.append(answer.receipt)
            items.append([window.title, *lines])
            periods.append(window.period)
        if items:
            subject, opening = _WORDS[event]
            button = "Open the form" if event in ("opening", "reminder") else "Go to the portal"
            written[company] = mail.Letter(
                subject.format(" and ".join(dict.fromkeys(periods))),
                [opening],
                items,
                button,
                f"/provider/receipts/{'+'.join(receipts)}" if receipts else "/provider/",
            )
    return written


def _windows(db: Session, window_ids: Collection[int]) -> Sequence[Window]:
    chosen = select(Window).where(Window.id.in_(window_ids))
    return db.scalars(chosen.order_by(Window.period_start, Window.product_id)).all()


def _queue(act: Act, event: str, at: datetime, window_ids: list[int], companies: list[int]) -> None:
    written = letters(act.db, event, _windows(act.db, window_ids), companies, act.now)
    people = select(User.id, User.contributor_id).where(
        User.contributor_id.in_(written), User.active
    )
    rows = [
        mail.row(act, event, at.isoformat(), user_id, written[company], window_ids=window_ids)
        for user_id, company in act.db.execute(people)
        if company
    ]
    mail.queue(act, rows)


def _lacking_a_range(db: Session, windows: Sequence[Window]) -> list[Window]:
    return [
        window
        for window in windows
        if window.stage != Stage.CANCELLED
        and window.rules.missing({})
        and window.rules.missing(submissions.parameters(submissions.decisions(db, window)))
    ]


def _range_items(windows: Sequence[Window]) -> list[list[str]]:
    return [[window.title, f"Closes: {window.when(window.deadline)}"] for window in windows]


def _ask_for_ranges(act: Act, event: str, at: datetime, windows: Sequence[Window]) -> None:
    waiting = _lacking_a_range(act.db, windows)
    if waiting and event != "notice":
        late = "The window has closed, and nothing can be calculated without it. "
        letter = mail.Letter(
            "Please set the range" if event == "opening" else "The range is still to be set",
            [late * (event == "closing") + "The submissions stay hidden until you have set it."],
            _range_items(waiting),
            "Set the range",
            "/assessor/",
        )
        assessors = mail.everyone_in(act, Role.ASSESSOR)
        mail.send(
            act, "range", assessors, letter, event=f"{event}:{at.isoformat()}", windows=waiting
        )


def _advance(act: Act, event: str, at: datetime, window_ids: list[int]) -> None:
    windows = [
        w for w in _windows(act.db, window_ids) if (w.next_mail, w.next_mail_at) == (event, at)
    ]
    _ask_for_ranges(act, event, at, [w for w in windows if _still_true(w, event, act.now)])
    for window in windows:
        following = _NEXT[event]
        window.next_mail = following
        window.next_mail_at = _due_at(window, following) if following else None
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
            event, at = first.next_mail, first.next_mail_at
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


def _overtaken(waiting: Mail, windows: Sequence[Window]) -> bool:
    if waiting.kind == "sign_off":
        return windows[0].stage != Stage.SIGNING
    # A notice of a new deadline expires at that deadline, which may have moved again.
    return waiting.expires_at != windows[0].closes_at or windows[0].stage == Stage.CANCELLED


def _rewrite_range(db: Session, waiting: Mail, windows: Sequence[Window], now: datetime) -> bool:
    """Whether anything is left to ask for."""
    event = waiting.key.split(":")[1]
    lacking = _lacking_a_range(db, windows)
    if event == "closing":  # it says that they have closed, and one may have been opened again
        lacking = [window for window in lacking if now >= window.closes_at]
    waiting.letter = {**waiting.letter, "items": _range_items(lacking)}
    return bool(lacking)


def rewrite(db: Session, mails: Sequence[Mail], now: datetime) -> list[Mail]:
    """Bring waiting mail up to date. Returns the ones that have nothing true left to say."""
    stale = []
    scheduled = sorted((m for m in mails if m.window_ids), key=lambda m: (m.kind, m.window_ids))
    for (kind, window_ids), group in groupby(scheduled, lambda m: (m.kind, m.window_ids or [])):
        batch, windows = list(group), _windows(db, window_ids)
        if kind == "range":
            stale += [waiting for waiting in batch if not _rewrite_range(db, waiting, windows, now)]
            continue
        if kind not in _WORDS:
            stale += [waiting for waiting in batch if _overtaken(waiting, windows)]
            continue
        written = letters(db, kind, windows, {m.user.contributor_id or 0 for m in batch}, now)
        for waiting in batch:
            if letter := written.get(waiting.user.contributor_id or 0):
                waiting.subject, waiting.letter = letter.columns().values()
            else:
                stale.append(waiting)
    return stale
