import asyncio
import logging
import socket
import threading
from contextlib import contextmanager
from datetime import timedelta
from types import SimpleNamespace

import pytest

from portal.models import Delivery, Mail, Role, Workbook, database
from portal.workflow.access import managing_people, setting_passwords
from portal.workflow.access.setting_passwords import ask_for_reset
from portal.workflow.acts import fetch
from portal.workflow.mail.retrying import retry
from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.builders import point
from tests.mail_server import MailServer, free_port, text_of
from tests.operations.builders import run_sql
from tests.scheduler.builders import queue, reconfigured, rows

MINUTE = timedelta(minutes=1)


def people(agency, count):
    return [agency.person(f"Reader{n} Person", Role.SUBSCRIBER) for n in range(count)]


def test_with_the_server_down_tries_back_off_and_end_in_a_failure_that_shows(agency, post):
    down = reconfigured(agency.portal, smtp_port=free_port())
    queue(agency)
    waits = []
    while rows(agency)[0].status == Delivery.WAITING:
        deliver(down, smtp)
        deliver(down, smtp)  # not yet due, so not another try
        (row,) = rows(agency)
        waits.append((row.next_try_at - agency.now) // MINUTE)
        agency.go(row.next_try_at, tick=False)
    assert waits == [1, 2, 4, 8, 16, 32] + [60] * 24
    assert (row.status, "Nothing is listening" in row.error) == (Delivery.FAILED, True)
    assert post() == []
    agency.do(agency.admin, retry, row.id)
    assert len(post()) == 1
    assert (rows(agency)[0].status, rows(agency)[0].error) == (Delivery.SENT, None)


def test_a_server_that_never_greets_is_given_up_on(agency):
    queue(agency)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        deliver(
            reconfigured(agency.portal, smtp_port=silent.getsockname()[1], smtp_timeout=1), smtp
        )
    (row,) = rows(agency)
    assert (row.status, row.tries, "timed out" in row.error) == (Delivery.WAITING, 1, True)


class HangsOnce(MailServer):
    """Takes the first message, but never says so."""

    async def handle_DATA(self, *given):
        reply = await super().handle_DATA(*given)
        if len(self.messages) == 1:
            await asyncio.sleep(60)
        return reply


def test_after_a_hang_the_rest_go_and_the_repeat_has_the_same_message_id(agency):
    queue(agency, *people(agency, 3))
    with HangsOnce() as server:
        portal = reconfigured(agency.portal, smtp_port=server.port, smtp_timeout=1)
        deliver(portal, smtp)
        assert [row.status for row in rows(agency)] == ["waiting", "sent", "sent"]
        agency.go(MINUTE, tick=False)
        deliver(portal, smtp)
    ids = [message["Message-ID"] for message in server.messages]
    assert (len(ids), len(set(ids)), ids[0]) == (4, 3, ids[3])


@pytest.mark.parametrize(
    ("reply", "status"),
    [("550 No such user", "failed"), ("450 Mailbox busy", "waiting"), ("421 Closing", "waiting")],
)
def test_one_refused_address_shows_and_the_rest_go(agency, post, mail_server, reply, status):
    queue(agency, *people(agency, 3))
    mail_server.refused["reader1@agency.example"] = reply
    assert [m["To"] for m in post()] == ["reader0@agency.example", "reader2@agency.example"]
    refused = rows(agency)[1]
    assert (refused.status, refused.error) == (
        status,
        f"The address was refused. The server said: {reply}",
    )
    mail_server.refused.clear()
    agency.go(MINUTE, tick=False)
    assert len(post()) == (status == "waiting")


def test_a_message_that_is_too_large_fails_alone(agency):
    queue(agency, text="long " * 9000)
    queue(agency)
    with MailServer(data_size_limit=20_000) as server:
        deliver(reconfigured(agency.portal, smtp_port=server.port), smtp)
    assert [row.status for row in rows(agency)] == ["failed", "sent"]


def test_a_mail_that_cannot_be_made_holds_up_no_other(agency, post):
    queue(agency, *people(agency, 2))
    run_sql(agency.portal.database, """UPDATE outbox SET letter = '{"path": 7}' WHERE id = 1""")
    assert len(post()) == 1
    assert "could not be made" in rows(agency)[0].error


def test_mail_that_a_dead_scheduler_had_claimed_goes_ten_minutes_later(agency, post):
    def dies(portal):
        raise SystemExit

    queue(agency)
    with pytest.raises(SystemExit):
        deliver(agency.portal, dies)
    assert post() == []
    agency.go(10 * MINUTE, tick=False)
    assert len(post()) == 1


def test_stopping_in_a_mailing_loses_and_repeats_nothing(agency, post, mail_server):
    queue(agency, *people(agency, 3))
    stopping = threading.Event()

    @contextmanager
    def stops_after_one(portal):
        with smtp(portal) as send:
            yield lambda *message: (send(*message), stopping.set())

    deliver(agency.portal, stops_after_one, stopping)
    assert len(mail_server.messages) == 1
    assert [message["To"][:7] for message in post()] == ["reader0", "reader1", "reader2"]


def test_a_link_that_has_expired_or_been_cancelled_is_not_sent(agency, post):
    agency.do(None, ask_for_reset, "ada@agency.example", "here")
    agency.go(61 * MINUTE, tick=False)
    agency.do(None, ask_for_reset, "sam@agency.example", "here")
    agency.do(None, setting_passwords.recover, "sam@agency.example")
    assert not [message for message in post() if "/password/" in text_of(message)]
    assert [row.status for row in agency.mails("reset")] == [Delivery.DROPPED] * 2


def test_the_assessor_s_workbook_arrives_whole(agency, post):
    agency.product()
    agency.to_review({agency.provider(): ("800", "100")})
    (message,) = [m for m in post() if m["To"] == "sam@agency.example"]
    (attached,) = message.iter_attachments()
    assert attached.get_filename() == "HRC-2026-03-07-initial.xlsx"
    assert attached.get_content() == agency.ask(lambda db: fetch(db, Workbook, 2).content)


def test_failures_put_no_figure_name_or_link_in_the_log(agency, post, mail_server, caplog):
    caplog.set_level(logging.DEBUG, "cpcp")
    window, provider = agency.window(agency.product()), agency.provider()
    agency.go(window.opens_at)
    agency.submit(provider, window, point("8642.13", "97531"))
    agency.do(agency.admin, managing_people.invite, provider.id)
    deliver(reconfigured(agency.portal, smtp_port=free_port()), smtp)

    @contextmanager
    def quotes_the_mail(portal):
        def send(row, _):
            raise ValueError(f"{row.user.email} {row.letter}")

        yield send

    agency.go(MINUTE, tick=False)
    deliver(agency.portal, quotes_the_mail)
    assert "ConnectionRefusedError" in caplog.text
    assert "ValueError" in caplog.text
    nonce = agency.mails("reset")[0].letter["link_nonce"]
    said = caplog.text + " ".join(row.error for row in agency.all(Mail, Mail.tries > 0))
    assert not [secret for secret in ("642.13", "97,531", "aldgrove", nonce) if secret in said]


def test_delivery_gives_way_only_while_writers_are_queueing(agency, post, monkeypatch):
    pauses = []
    monkeypatch.setattr(database, "time", SimpleNamespace(sleep=pauses.append))
    queue(agency)
    assert (len(post()), pauses) == (1, [])
    queue(agency)
    agency.portal.database._writing += [None, None]
    assert (len(post()), len(pauses)) == (1, 1)
