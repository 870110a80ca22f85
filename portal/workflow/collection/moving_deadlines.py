"""Moving one window's deadline."""

from datetime import datetime, timedelta

from portal.errors import Refusal
from portal.languages import _
from portal.models import Window
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act
from portal.workflow.confidentiality.public_text import publishable_about
from portal.workflow.lifecycle import WindowAct
from portal.workflow.mail import paths
from portal.workflow.register.contributors import expected


def closing_time(act: Act, window: Window, last_minute: datetime) -> datetime:
    """The first instant that is too late, since the whole of `last_minute` counts."""
    closes_at = last_minute.replace(second=0, microsecond=0) + timedelta(minutes=1)
    if closes_at <= max(act.now, window.opens_at):
        raise Refusal("The deadline must be in the future, and after the opening.", "deadline")
    if closes_at > window.publishes_at:
        publication = window.when(window.publishes_at)
        raise Refusal(f"The deadline must be before publication, {publication}.", "deadline")
    if closes_at == window.closes_at:
        raise Refusal("That is the deadline already.", "deadline")
    return closes_at


def apply_new_deadline(act: Act, window: Window, closes_at: datetime, reason: str) -> None:
    old = window.deadline
    reminder_at = window.reminder_at + (closes_at - window.closes_at)
    window.closes_at, window.reminder_at = closes_at, max(reminder_at, window.opens_at)
    window.revision += 1
    window.realign_mail(act.now)
    act.record("window.deadline_moved", window=window, old=old, new=window.deadline, reason=reason)
    letter = mail.Letter(
        _("New deadline for %(window)s", window=window.title),
        [
            _(
                "The deadline is now %(moment)s. It was %(other_moment)s.",
                moment=window.when(window.deadline),
                other_moment=window.when(old),
            ),
            reason,
        ],
        button=_("Open the form"),
        path=paths.FORM,
    )
    companies = act.db.scalars(expected([window.product_id])).all()
    event = act.installation.head_id
    more = {"expires_at": closes_at, "window_ids": [window.id]}
    rows = [
        mail.row(act, "deadline", event, to, letter, company, **more)
        for to, company in mail.people_of_each(act, companies)
    ]
    mail.queue(act, rows)


def move_deadline(act: Act, window_id: int, last_minute: datetime, reason: str) -> None:
    window = lifecycle.take(act, WindowAct.MOVE_DEADLINE, window_id)
    reason = publishable_about(act, window, reason, "reason")
    apply_new_deadline(act, window, closing_time(act, window, last_minute), reason)
