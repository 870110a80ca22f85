"""Delivering feeds' files from the outbox. Each feed's go in order, so a failure holds the rest."""

from sqlalchemy import select

from portal.models import Delivery, Mail
from portal.workflow.acts import Portal, fetch
from scheduler import feed_files
from scheduler.delivery import LEASE, try_later


def _claim(portal: Portal, name: str) -> Mail | None:
    with portal.database.write() as db:
        waiting = select(Mail).where(Mail.status == Delivery.WAITING, Mail.feed == name)
        oldest = db.scalar(waiting.order_by(Mail.id).limit(1).with_for_update(of=Mail))
        if oldest is None or oldest.next_try_at > portal.clock():
            return None
        # Held and not dropped, so that the feed has no gap once its account is confirmed.
        if not oldest.user.confirmed:
            return None
        oldest.next_try_at = portal.clock() + LEASE
        return oldest


def deliver_feed(portal: Portal, name: str) -> None:
    while file := _claim(portal, name):
        try:
            feed_files.write(portal.config.feeds[name], file.subject, file.letter["csv"].encode())
        except OSError as error:
            with portal.database.write() as db:
                try_later(db, portal, file, f"The file could not be written: {error}")
            return
        with portal.database.write() as db:
            done = fetch(db, Mail, file.id)
            done.status, done.sent_at, done.error = Delivery.SENT, portal.clock(), None
