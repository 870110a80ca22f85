"""Handing mail to an SMTP server through Flask-Mail, with a timeout and verified TLS."""

import smtplib
import ssl
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from hashlib import sha256
from typing import NamedTuple
from urllib.parse import urlsplit

import flask_mail
from flask import Flask

from exports.workbook import MIME_TYPE
from portal.models import Mail
from portal.workflow.acts import Portal
from portal.workflow.mail.layout import render
from portal.workflow.standing.agency import Agency, agency_of
from scheduler import mail_tokens

_POLICY = SMTP.clone(cte_type="7bit")


class Attachment(NamedTuple):
    name: str
    content: bytes


Send = Callable[[Mail, Sequence[Attachment]], None]
Transport = Callable[[Portal], AbstractContextManager[Send]]


class _Connection(flask_mail.Connection):
    def __init__(self, mail: flask_mail.Mail, portal: Portal) -> None:
        super().__init__(mail)
        self.config = portal.config
        self.clock = portal.clock

    def configure_host(self) -> smtplib.SMTP:
        if not self.config.smtp_oauth_token_url:
            return self._connect(None)
        token = mail_tokens.remembered_token(self.config, self.clock())
        token = token or mail_tokens.new_token(self.config, self.clock())
        # Even a new one may have been revoked, and a test mail is not tried again.
        with suppress(smtplib.SMTPAuthenticationError):
            return self._connect(token)
        return self._connect(mail_tokens.new_token(self.config, self.clock()))

    def _connect(self, token: str | None) -> smtplib.SMTP:
        config = self.config
        server, name = config.smtp_host or "", urlsplit(config.base_url).hostname
        if config.smtp_security == "tls":
            host: smtplib.SMTP = smtplib.SMTP_SSL(
                server, config.smtp_port, name, timeout=config.smtp_timeout, context=self._trust()
            )
        else:
            host = smtplib.SMTP(server, config.smtp_port, name, timeout=config.smtp_timeout)
        try:
            if config.smtp_security == "starttls":
                host.starttls(context=self._trust())
            if token:
                proof = f"user={config.smtp_username}\1auth=Bearer {token}\1\1"
                host.ehlo_or_helo_if_needed()
                # A challenge is a refusal, whose last line comes after an empty answer.
                host.auth("XOAUTH2", lambda challenge=None: proof if challenge is None else "")
            elif config.smtp_username and config.smtp_password:
                host.login(config.smtp_username, config.smtp_password.get_secret_value())
        except BaseException:
            host.close()
            raise
        return host

    def _trust(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self.config.smtp_ca_file)

    def __exit__(self, failure: object, *_: object) -> None:
        if self.host is None:
            return
        try:
            if failure is None:
                self.host.quit()
        except OSError:
            pass  # all was accepted; a rude goodbye changes nothing
        finally:
            self.host.close()


class _Message(flask_mail.Message):
    """Built by the standard library, which folds long lines and quotes names."""

    def __init__(
        self, portal: Portal, agency: Agency, mail: Mail, files: Sequence[Attachment]
    ) -> None:
        config, body = portal.config, render(portal, mail, agency)
        super().__init__(recipients=[mail.to], sender=config.mail_from)
        # The same on every try, so that a mail which arrives twice is shown once.
        unique = sha256(f"{mail.key} {mail.created_at.isoformat()}".encode()).hexdigest()[:32]
        self.built = built = EmailMessage(_POLICY)
        built["Message-ID"] = f"<{unique}@{(config.mail_from or '').rpartition('@')[2]}>"
        built["Date"] = format_datetime(mail.created_at)
        built["From"] = Address(agency.name, addr_spec=config.mail_from)
        built["Reply-To"] = agency.email or config.mail_from
        built["To"] = mail.to
        # Text that only looks like an encoded word must not be decoded into something else.
        built["Subject"] = mail.heading.replace("=?", "= ?")
        built["Auto-Submitted"] = "auto-generated"
        built.set_content(body.text)
        built.add_alternative(body.html, subtype="html")
        for name, content in files:
            kind = "application/json" if name.endswith(".json") else MIME_TYPE
            built.add_attachment(content, *kind.split("/"), filename=name)

    def as_bytes(self) -> bytes:
        return self.built.as_bytes()


@contextmanager
def smtp(portal: Portal) -> Iterator[Send]:
    app = Flask(__name__)
    with portal.database.read() as db:
        agency = agency_of(db, portal.config)
    with app.app_context(), _Connection(flask_mail.Mail(app), portal) as connection:
        yield lambda mail, files: connection.send(_Message(portal, agency, mail, files))
