"""Moving one window's deadline."""

from datetime import datetime, timedelta

from sqlalchemy import select

from portal.errors import Refusal
from portal.models import Stage, User, Window
from portal.models.windows import BEFORE_INITIAL
from portal.workflow import history, mail
from portal.workflow.acts import Act, fetch
from portal.workflow.names import nameless
from portal.workflow.permissions import Permission
from portal.workflow.window_mail import expected


def move_deadline(act: Act, window_id: int, last_minute: datetime, reason: str) -> None:
    """The whole of `last_minute` counts. A window that has closed opens again."""
    act.require(Permission.ADMINISTER)
    window, reason = fetch(act.db, Window, window_id), nameless(act, reason, "reason")
    closes_at = last_minute.replace(second=0, microsecond=0) + timedelta(minutes=1)
    if window.stage not in BEFORE_INITIAL:
        raise Refusal("The deadline cannot move once the initial price has been calculated.")
    if closes_at <= max(act.now, window.opens_at):
        raise Refusal("The deadline must be in the future, and after the opening.", "deadline")
    if closes_at > window.publishes_at:
        publication = window.when(window.publishes_at)
        raise Refusal(f"The deadline must be before publication, {publication}.", "deadline")
    if closes_at == window.closes_at:
        raise Refusal("That is the deadline already.", "deadline")
    old = window.deadline
    reminder_at = window.reminder_at + (closes_at - window.closes_at)
    window.closes_at, window.reminder_at = closes_at, max(reminder_at, window.opens_at)
    window.stage, window.revision = Stage.COLLECTING, window.revision + 1
    if window.next_mail not in ("notice", "opening"):
        remind = window.reminder_at > act.now
        window.next_mail = "reminder" if remind else "closing"
        window.next_mail_at = window.reminder_at if remind else closes_at
    history.forget(act.db, window)
    act.record("window.deadline_moved", window=window, old=old, new=window.deadline, reason=reason)
    letter = mail.Letter(
        f"New deadline for {window.title}",
        [f"The deadline is now {window.when(window.deadline)}. It was {window.when(old)}.", reason],
        button="Open the form",
        path="/provider/",
    )
    companies = expected([window.product_id]).subquery()
    people = select(User.id).join(companies, companies.c.contributor_id == User.contributor_id)
    to = act.db.scalars(people.where(User.active))
    mail.send(act, "deadline", to, letter, expires_at=closes_at, windows=[window])
