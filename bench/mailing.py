"""Ten thousand reminders."""

import smtplib
from collections.abc import Iterator
from datetime import datetime, timedelta
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate, make_msgid
from pathlib import Path

from sqlalchemy import delete, func, select, update

from bench.agency import CONTRIBUTORS, NOW, build, open_agency
from bench.measure import Figure, medians, running, seconds
from portal.models import Delivery, Mail, Window
from portal.workflow.acts import Portal
from portal.workflow.collection import reminding
from portal.workflow.mail.layout import render
from scheduler.delivery import deliver
from scheduler.smtp import smtp

COLLEAGUES = 34  # at each of 300 contributors: 10,200 people
AT_THE_REMINDER = NOW + timedelta(hours=1)
_SENDER = "prices@agency.example"


def with_mail(folder: Path, port: int, at: datetime, **settings: object) -> Portal:
    server = {"smtp_host": "127.0.0.1", "smtp_port": port, "smtp_security": "none"}
    return open_agency(folder, at, mail_from=_SENDER, **server, **settings)


def make_reminders_due(portal: Portal) -> None:
    with portal.database.write() as db:
        db.execute(delete(Mail).where((Mail.kind == "reminder") | (Mail.status != Delivery.SENT)))
        this_week = update(Window).where(Window.reminder_at == AT_THE_REMINDER)
        db.execute(this_week.values(next_mail="reminder", next_mail_at=AT_THE_REMINDER))


def reminders(folder: Path, runs: int) -> Iterator[Figure]:
    build(folder / "mailing", weeks=1, colleagues=dict.fromkeys(range(CONTRIBUTORS), COLLEAGUES))
    with running("mail_sink") as (_, port, _):
        portal = with_mail(folder / "mailing", port, AT_THE_REMINDER)
        sent = select(Mail).where(Mail.kind == "reminder", Mail.status == Delivery.SENT)

        def ours() -> float:
            make_reminders_due(portal)
            took = seconds(lambda: reminding.send_due(portal))
            took += seconds(lambda: deliver(portal, smtp))
            with portal.database.read() as db:
                count = db.scalar(select(func.count()).select_from(sent.subquery()))
                if count != CONTRIBUTORS * COLLEAGUES:
                    raise SystemExit("Not every reminder was sent.")
            return took

        def loop(letters: list[tuple[str, str, str, str]]) -> None:
            with smtplib.SMTP("127.0.0.1", port, "localhost") as server:
                for to, subject, text, html in letters:
                    message = EmailMessage(SMTP.clone(cte_type="7bit"))
                    message["From"] = _SENDER
                    message["To"] = to
                    message["Subject"] = subject
                    message["Date"] = formatdate()
                    message["Message-ID"] = make_msgid(domain="agency.example")
                    message.set_content(text)
                    message.add_alternative(html, subtype="html")
                    server.sendmail(_SENDER, [to], message.as_bytes())

        def bare() -> float:
            with portal.database.read() as db:
                letters = [
                    (mail.user.email, mail.subject, *render(portal, mail)[:2])
                    for mail in db.scalars(sent)
                ]
            return seconds(lambda: loop(letters))

        mine, baseline = medians(runs, ours, bare)
    yield Figure("10,200 reminders, against a bare smtplib loop", mine, baseline, "s", 2)
