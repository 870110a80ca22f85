"""Taking the figures out of mail and feeds' files that are done with.

The row stays: its key keeps the same mail from being queued again, and a correction still has to
find who was sent a price.
"""

from datetime import UTC, datetime, timedelta

from sqlalchemy import select, update

from portal.models import Delivery, Mail
from portal.models.base import Json
from portal.workflow.acts import Act

_DONE_WITH = (Delivery.SENT, Delivery.FAILED, Delivery.DROPPED)
_AT_A_TIME = 500  # so that years of mail hold up no submission
# An emptied row's next try. The outbox's index then passes over all that were dealt with.
_NEVER = datetime(9000, 1, 1, tzinfo=UTC)


def _without_figures(letter: Json) -> Json:
    kept = {"prices": letter["prices"]} if "prices" in letter else {}  # codes and days only
    return kept | {"paragraphs": ["What this said is no longer kept."]}


def empty_old_mail(act: Act) -> None:
    before = act.now - timedelta(days=act.config.mail_keep_days)
    old = select(Mail.id, Mail.status, Mail.letter).where(
        Mail.status.in_(_DONE_WITH), Mail.next_try_at <= before
    )
    rows = act.db.execute(old.limit(_AT_A_TIME)).all()
    if not rows:
        return
    emptied = [
        {
            "id": key,
            "letter": _without_figures(letter),
            "workbook_id": None,
            # There is nothing left to try again.
            "status": Delivery.DROPPED if status == Delivery.FAILED else status,
            "next_try_at": _NEVER,
        }
        for key, status, letter in rows
    ]
    act.db.execute(update(Mail), emptied)
    if failed := sum(row.status == Delivery.FAILED for row in rows):
        act.record("mail.given_up", count=failed)
