"""What the schedule's mail says, at the time when it goes."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal import words
from portal.languages import _
from portal.models import Answer, Assignment, Stage, Window
from portal.workflow import mail
from portal.workflow.collection.receipts import receipt_lines
from portal.workflow.mail import paths
from portal.workflow.register.contributors import expected
from portal.workflow.standing import decisions, submissions

SCHEDULE_WORDS = {
    "notice": (_("Coming up: prices for {periods}"), _("We will soon ask for your figures.")),
    "opening": (
        _("Now open: prices for {periods}"),
        _("The form is open. It takes about a minute."),
    ),
    "reminder": (
        _("Reminder: prices for {periods}"),
        _("We have no answer yet for the products below. If you did no business, please say so."),
    ),
    "closing": (
        _("Closed: prices for {periods}"),
        _("The window has closed. This is what we have from you."),
    ),
}


def still_true(window: Window, event: str, now: datetime) -> bool:
    if window.stage == Stage.CANCELLED:
        return False
    if event == "notice":
        return now < window.opens_at
    return now >= window.closes_at if event == "closing" else window.is_open(now)


def letters(
    db: Session, event: str, windows: Sequence[Window], companies: Collection[int], now: datetime
) -> dict[int, mail.Letter]:
    """What can truly be said now to each contributor. One with nothing to hear is left out."""
    windows = [window for window in windows if still_true(window, event, now)]
    asked = expected({window.product_id for window in windows})
    pairs = set(db.execute(asked.where(Assignment.contributor_id.in_(companies))))
    answers = (
        submissions.own_answers(db, windows, companies) if event in ("reminder", "closing") else {}
    )
    written = {}
    for company in companies:
        items = []
        periods = []
        receipts = []
        for window in windows:
            answer = answers.get((window.id, company))
            answered = answer is not None and answer.answer != Answer.WITHDRAWN
            if (company, window.product_id) not in pairs or (event == "reminder" and answered):
                continue
            lines = [_("Deadline: %(moment)s", moment=window.when(window.deadline))]
            if event == "notice":
                lines.insert(0, _("Opens: %(moment)s", moment=window.when(window.opens_at)))
            elif event == "closing":
                lines = receipt_lines(window, answer) if answer else [_("Nothing received")]
                if answer:
                    receipts.append(answer.receipt)
            items.append([window.title, *lines])
            periods.append(window.period)
        if items:
            subject, opening = SCHEDULE_WORDS[event]
            button = (
                _("Open the form") if event in ("opening", "reminder") else _("Go to the portal")
            )
            written[company] = mail.Letter(
                subject.format(periods=words.all_of(dict.fromkeys(periods))),
                [opening],
                items,
                button,
                paths.receipts(receipts) if receipts else paths.FORM,
            )
    return written


def windows_by_id(db: Session, window_ids: Collection[int]) -> Sequence[Window]:
    chosen = select(Window).where(Window.id.in_(window_ids))
    return db.scalars(chosen.order_by(Window.period_start, Window.product_id)).all()


def lacking_a_range(db: Session, windows: Sequence[Window]) -> list[Window]:
    return [
        window
        for window in windows
        if window.stage != Stage.CANCELLED
        and window.rules.missing({})
        and window.rules.missing(decisions.parameters(decisions.decisions_on(db, window)))
    ]


def range_items(windows: Sequence[Window]) -> list[list[str]]:
    return [[window.title, f"Closes: {window.when(window.deadline)}"] for window in windows]
