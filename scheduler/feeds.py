"""Delivering feeds' files from the outbox. Each feed's go in order, so a failure holds the rest."""

from sqlalchemy import select

from portal.feed_config import Feed
from portal.keys import KeyTrouble
from portal.models import Delivery, Mail
from portal.workflow.acts import Portal, fetch
from portal.workflow.audit.known_keys import key_in_use
from scheduler import feed_files, webhooks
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


def _write(portal: Portal, feed: Feed, file: Mail) -> None:
    content = (file.letter.get("csv") or file.letter["json"]).encode()
    if feed.signatures and "csv" in file.letter:
        with portal.database.read() as db:
            key = key_in_use(db, portal.config)
        # First, so that a reader who finds a CSV always finds its signature.
        feed_files.write(feed, f"{file.subject}.sig", key.sign(content))
    feed_files.write(feed, file.subject, content)


def deliver_feed(portal: Portal, name: str) -> None:
    feed = portal.config.feeds[name]
    failed = "The webhook was not taken" if feed.is_webhook else "The file could not be written"
    while file := _claim(portal, name):
        try:
            if feed.is_webhook:
                webhooks.post(feed, file, portal.clock())
            else:
                _write(portal, feed, file)
        except (OSError, KeyTrouble) as error:
            with portal.database.write() as db:
                try_later(db, portal, file, f"{failed}: {error}")
            return
        with portal.database.write() as db:
            done = fetch(db, Mail, file.id)
            done.status, done.sent_at, done.error = Delivery.SENT, portal.clock(), None
