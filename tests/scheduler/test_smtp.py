from email import message_from_bytes, policy

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.mail_server import AUTHORITY, MailServer, text_of, tls_context
from tests.scheduler.builders import queue, reconfigured, rows

LOGIN = {"smtp_username": "portal", "smtp_password": "hunter2-hunter2"}

# The test server's own notices about how it is set up.
pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")


def secure_server(security, name="127.0.0.1", authority=AUTHORITY):
    """It notes in `logins` each password that reaches it."""
    context, logins = tls_context(name, authority), []

    def check(server, session, envelope, mechanism, given):
        logins.append(given.password.decode())
        return AuthResult(success=logins[-1] == LOGIN["smtp_password"], handled=False)

    options = {
        "starttls": {"tls_context": context, "require_starttls": True},
        "tls": {"ssl_context": context, "auth_require_tls": False},
        "none": {"auth_require_tls": False},
    }[security]
    server = MailServer(authenticator=check, auth_required=True, **options)
    server.logins = logins
    return server


@pytest.fixture
def send(agency, tmp_path):
    """Sends one mail through a server, and returns its row."""
    AUTHORITY.cert_pem.write_to_path(tmp_path / "ca.pem")

    def send(server, security, **settings):
        given = {"smtp_security": security, "smtp_ca_file": tmp_path / "ca.pem", **LOGIN}
        queue(agency)
        with server:
            deliver(reconfigured(agency.portal, **given | settings, smtp_port=server.port), smtp)
        return rows(agency)[-1]

    return send


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_mail_goes_over_verified_tls_with_a_login(send, security, monkeypatch, capfd):
    # With these, Flask-Mail on its own would print the password, or send nothing.
    monkeypatch.setenv("FLASK_DEBUG", "1")
    monkeypatch.setenv("MAIL_SUPPRESS_SEND", "False")
    monkeypatch.setenv("FLASK_MAIL_SUPPRESS_SEND", "False")
    server = secure_server(security)
    assert send(server, security).status == "sent"
    assert (len(server.messages), server.logins) == (1, [LOGIN["smtp_password"]])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("fault", ["unknown authority", "another name", "system's authorities"])
def test_a_certificate_that_cannot_be_trusted_gets_no_password_and_no_mail(send, security, fault):
    name = "other.example" if fault == "another name" else "127.0.0.1"
    authority = trustme.CA() if fault == "unknown authority" else AUTHORITY
    server = secure_server(security, name, authority)
    row = send(server, security, **({"smtp_ca_file": None} if "system" in fault else {}))
    assert (row.status, "CERTIFICATE_VERIFY_FAILED" in row.error) == ("waiting", True)
    assert (server.messages, server.logins) == ([], [])


def test_a_server_without_starttls_is_not_used_in_the_clear(send):
    server = secure_server("none")
    assert "STARTTLS, which CPCP_SMTP_SECURITY asks for" in send(server, "starttls").error
    assert (server.messages, server.logins) == ([], [])


def test_a_wrong_password_shows_without_being_repeated(send, caplog):
    row = send(secure_server("starttls"), "starttls", smtp_password="swordfish")
    assert (row.status, "535" in row.error) == ("waiting", True)
    ours = [record.getMessage() for record in caplog.records if record.name.startswith("cpcp")]
    assert ours
    assert "swordfish" not in f"{row.error}{ours}"


class Raw(MailServer):
    async def handle_DATA(self, server, session, envelope):
        self.messages.append(envelope)
        return "250 OK"


@pytest.mark.parametrize("name", ["Steel, Ore & Co.", 'The "Index" <x@y.example>', "Stähl; 钢"])
def test_awkward_text_stays_text_and_lines_stay_short(agency, name):
    subject = "Prix é\r\nBcc: spy@else.example =?utf-8?q?=0AX:_y?= " + "word " * 300
    text = "<b>钢" + "x" * 3000 + "\n.\nafter the dot"
    queue(agency, subject=subject, text=text)
    with Raw() as server:
        deliver(reconfigured(agency.portal, smtp_port=server.port, agency_name=name), smtp)
    (envelope,) = server.messages
    message = message_from_bytes(envelope.content, policy=policy.default)
    assert (envelope.mail_from, envelope.rcpt_tos) == (
        "prices@agency.example",
        ["ada@agency.example"],
    )
    (sender,) = message["From"].addresses
    assert (sender.display_name, sender.addr_spec) == (name, "prices@agency.example")
    assert (message["Bcc"], message["X"]) == (None, None)
    assert message["Subject"].startswith("Prix é Bcc: spy@else.example")
    assert envelope.content.isascii()
    assert max(map(len, envelope.content.splitlines())) <= 998
    assert text in text_of(message).replace("\r\n", "\n")
    assert "&lt;b&gt;钢" in text_of(message, "html")
