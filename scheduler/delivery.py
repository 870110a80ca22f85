"""Delivering the outbox: at least once, one message for each recipient."""

import logging
import smtplib
import time
from contextlib import ExitStack
from datetime import datetime, timedelta
from threading import Event

from sqlalchemy import case, func, select, update
from sqlalchemy.orm import Session

from portal import words
from portal.models import AccountLink, Delivery, Mail
from portal.workflow.acts import Portal, take_turn
from portal.workflow.collection import rewriting_mail
from portal.workflow.mail.recipients import no_longer_theirs
from portal.workflow.mail.rules import TEST, URGENCY, USUAL_URGENCY, may_go
from scheduler.attachments import attachments
from scheduler.mail_faults import explain
from scheduler.smtp import Send, Transport

log = logging.getLogger("cpcp.mail")

_BATCH = 50
# A claimed mail is hidden from other schedulers for this long. If ours dies, they take it over.
LEASE = timedelta(minutes=10)
_BATCH_SECONDS = 120
MAX_TRIES = 30  # about a day
_RATE_PERIOD = timedelta(seconds=61)  # a second spare, for the server’s clock
_URGENCY = case(URGENCY, value=Mail.kind, else_=USUAL_URGENCY)


def _room(db: Session, rate: int, now: datetime) -> int:
    """How many more the server will take now, counting what every scheduler has handed it."""
    take_turn(db)
    recent = select(func.count()).where(Mail.handed_at > now - _RATE_PERIOD)
    return max(0, rate - db.scalars(recent).one())


def _claim(portal: Portal) -> list[Mail] | None:
    """The next batch, or None if nothing is due or the rate is used up."""
    rate = portal.config.mail_rate
    with portal.database.write() as db:
        now = portal.clock()
        due = select(Mail).where(Mail.status == Delivery.WAITING, Mail.next_try_at <= now)
        due = due.where(Mail.feed.is_(None))
        most = _BATCH
        if rate and db.scalar(select(due.exists())):
            most = min(most, _room(db, rate, now))
        elif rate:
            return None
        due = due.order_by(_URGENCY, Mail.next_try_at, Mail.id).limit(most)
        mails = db.scalars(due.with_for_update(skip_locked=True, of=Mail)).all()
        stale = rewriting_mail.rewrite(db, mails, now) + no_longer_theirs(db, mails, now)
        for mail in mails:
            expired = mail.expires_at is not None and mail.expires_at <= now
            nonce = mail.letter.get("link_nonce")
            dead_link = bool(nonce) and db.get(AccountLink, nonce) is None
            if expired or dead_link or mail in stale or not may_go(mail.kind, mail.user):
                mail.status = Delivery.DROPPED
            elif rate:  # it counts from now until a minute after its batch has ended
                mail.handed_at = now + timedelta(seconds=_BATCH_SECONDS)
            mail.next_try_at = now + LEASE
        if not mails:
            return None
        return [mail for mail in mails if mail.status == Delivery.WAITING]


def _fault(portal: Portal, mail: Mail, error: Exception) -> tuple[str, bool]:
    reason, final = explain(error, portal.config)
    return reason, final or mail.kind == TEST  # its sender is waiting for the answer


def _note_handed(db: Session, mails: list[Mail], at: datetime | None) -> None:
    if counted := [mail.id for mail in mails if mail.handed_at]:
        rows = update(Mail).where(Mail.id.in_(counted)).values(handed_at=at)
        db.execute(rows.execution_options(synchronize_session=False))


def try_later(db: Session, portal: Portal, mail: Mail, reason: str, final: bool = False) -> None:
    tries = mail.tries + 1
    db.execute(
        update(Mail)
        .where(Mail.id == mail.id, Mail.status != Delivery.DROPPED)
        .values(
            tries=tries,
            error=words.line(reason[:500], "error", most=500),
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
        _note_handed(db, [mail for mail in mails if mail not in waiting], now)
        _note_handed(db, waiting, None)
        for mail, failure in failed:
            try_later(db, portal, mail, *_fault(portal, mail, failure))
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
                        try_later(db, portal, mail, *_fault(portal, mail, error))
                    _note_handed(db, mails, None)
                return
            if not _send_batch(portal, send, mails, stopping):
                # The mail that broke it now waits its turn; the rest go on a new connection.
                connection.close()
                send = None
