"""Delivering the outbox: at least once, one message for each recipient."""

import logging
import smtplib
import time
from contextlib import ExitStack
from datetime import timedelta
from threading import Event

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from portal import words
from portal.logs import describe
from portal.models import AccountLink, Delivery, Mail
from portal.workflow.acts import Portal
from portal.workflow.collection import rewriting_mail
from portal.workflow.mail.recipients import no_longer_theirs
from portal.workflow.mail.rules import may_go
from scheduler.attachments import attachments
from scheduler.smtp import Send, Transport

log = logging.getLogger("cpcp.mail")

_BATCH = 50
# A claimed mail is hidden from other schedulers for this long. If ours dies, they take it over.
LEASE = timedelta(minutes=10)
_BATCH_SECONDS = 120
MAX_TRIES = 30  # about a day


def _claim(portal: Portal) -> list[Mail] | None:
    """The next batch, or None if nothing is due."""
    with portal.database.write() as db:
        now = portal.clock()
        due = select(Mail).where(Mail.status == Delivery.WAITING, Mail.next_try_at <= now)
        due = due.where(Mail.feed.is_(None)).order_by(Mail.next_try_at, Mail.id).limit(_BATCH)
        mails = db.scalars(due.with_for_update(skip_locked=True, of=Mail)).all()
        stale = rewriting_mail.rewrite(db, mails, now) + no_longer_theirs(db, mails, now)
        for mail in mails:
            expired = mail.expires_at is not None and mail.expires_at <= now
            nonce = mail.letter.get("link_nonce")
            dead_link = bool(nonce) and db.get(AccountLink, nonce) is None
            if expired or dead_link or mail in stale or not may_go(mail.kind, mail.user):
                mail.status = Delivery.DROPPED
            mail.next_try_at = now + LEASE
        if not mails:
            return None
        return [mail for mail in mails if mail.status == Delivery.WAITING]


def _reason(error: Exception) -> tuple[str, bool]:
    """What to tell the administrator, and whether trying again is pointless."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, said = next(iter(error.recipients.values()))
        return f"The address was refused: {code} {said.decode(errors='replace')}", code >= 500
    if isinstance(error, smtplib.SMTPDataError):
        return f"The message was refused: {error}", error.smtp_code >= 500
    if isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code == 552:
        return "The message is too large for the mail server.", True
    if isinstance(error, OSError):
        return f"The mail server could not be used: {error}", False
    log.error("A mail could not be made: %s", describe(error))
    return f"The mail could not be made ({type(error).__name__}).", False


def try_later(db: Session, portal: Portal, mail: Mail, reason: str, final: bool = False) -> None:
    tries = mail.tries + 1
    db.execute(
        update(Mail)
        .where(Mail.id == mail.id, Mail.status != Delivery.DROPPED)
        .values(
            tries=tries,
            error=words.line(reason[:300], "error", most=300),
            status=Delivery.FAILED if final or tries >= MAX_TRIES else Delivery.WAITING,
            next_try_at=portal.clock() + timedelta(minutes=min(2 ** (tries - 1), 60)),
        )
    )


def _connection_survives(error: Exception) -> bool:
    """Whether the connection is still open. With 421 a server says that it is closing it."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code != 421 for code, _ in error.recipients.values())
    if isinstance(error, smtplib.SMTPDataError):
        return error.smtp_code != 421
    return not isinstance(error, OSError)


def _send_batch(portal: Portal, send: Send, mails: list[Mail], stopping: Event) -> bool:
    """Whether the connection is still good."""
    sent, failed, waiting, usable = [], [], list(mails), True
    stop_at = time.monotonic() + _BATCH_SECONDS
    while waiting and usable and time.monotonic() < stop_at and not stopping.is_set():
        portal.database.give_way()
        mail = waiting.pop(0)
        try:
            send(mail, attachments(portal, mail))
            sent.append(mail.id)
        except Exception as error:
            failed.append((mail, error))
            usable = _connection_survives(error)
    with portal.database.write() as db:
        now, rows = portal.clock(), update(Mail).execution_options(synchronize_session=False)
        db.execute(
            rows.where(Mail.id.in_(sent)).values(status=Delivery.SENT, sent_at=now, error=None)
        )
        db.execute(rows.where(Mail.id.in_([mail.id for mail in waiting])).values(next_try_at=now))
        for mail, failure in failed:
            try_later(db, portal, mail, *_reason(failure))
    return usable


def deliver(portal: Portal, transport: Transport, stopping: Event | None = None) -> None:
    """Until nothing is due, the server cannot be reached, or the process is `stopping`."""
    stopping = stopping or Event()
    with ExitStack() as connection:
        send = None
        while not stopping.is_set() and (mails := _claim(portal)) is not None:
            if not mails:
                continue
            try:
                send = send or connection.enter_context(transport(portal))
            except Exception as error:
                log.warning("The mail server could not be used: %s", type(error).__name__)
                with portal.database.write() as db:
                    for mail in mails:
                        try_later(db, portal, mail, *_reason(error))
                return
            if not _send_batch(portal, send, mails, stopping):
                # The mail that broke it now waits its turn; the rest go on a new connection.
                connection.close()
                send = None
