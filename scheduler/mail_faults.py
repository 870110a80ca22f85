"""Why a mail did not go, in words that say what to change."""

import logging
import smtplib
import socket
import ssl

from portal.config import Config
from portal.errors import Refusal
from portal.logs import describe

log = logging.getLogger("cpcp.mail")

# By the code that Microsoft 365 or Google adds to its reply.
_KNOWN_REPLIES = {
    "5.7.139": "Microsoft 365 does not let this mailbox sign in this way. Turn on Authenticated "
    "SMTP for it, and use OAuth in place of a password.",
    "5.7.9": "Google does not take this password from a program. Use OAuth, or an app password.",
    "5.2.252": "This account may not send as CPCP_MAIL_FROM.",
    "5.7.60": "This account may not send as CPCP_MAIL_FROM.",
    "4.4.2": "Mail went faster than the server allows. Set a lower CPCP_SMTP_PER_MINUTE.",
}
_NEEDS_A_SIGN_IN = 530


def _reply(error: Exception) -> tuple[int, str] | None:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, said = next(iter(error.recipients.values()))
        return code, said.decode(errors="replace")
    if isinstance(error, smtplib.SMTPResponseException):
        text = error.smtp_error
        return error.smtp_code, text.decode(errors="replace") if isinstance(text, bytes) else text
    return None


def _refused(error: Exception, config: Config, code: int) -> tuple[str, bool]:
    if code == _NEEDS_A_SIGN_IN:
        settings = "Set CPCP_SMTP_USERNAME, and CPCP_SMTP_SECURITY to starttls or tls."
        return f"The mail server wants a sign-in first. {settings}", False
    if isinstance(error, smtplib.SMTPAuthenticationError):
        secret = "OAuth token" if config.smtp_oauth_token_url else "password"
        return f"The mail server did not accept the user name and {secret}.", False
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return "The address was refused.", code >= 500
    if isinstance(error, smtplib.SMTPDataError):
        return "The message was refused.", code >= 500
    if isinstance(error, smtplib.SMTPSenderRefused):
        if code == 552:
            return "The message is too large for the mail server.", True
        return f"The mail server would not send from {config.mail_from}.", False
    return "The mail server turned the portal away.", False


def _unusable(error: OSError, config: Config) -> str:
    server = f"{config.smtp_host}, port {config.smtp_port}"
    ports = "Port 587 usually takes CPCP_SMTP_SECURITY=starttls, and port 465 takes tls."
    if isinstance(error, socket.gaierror):
        return f"No server is called {config.smtp_host}. Check CPCP_SMTP_HOST."
    if isinstance(error, ConnectionRefusedError):
        return f"Nothing is listening at {server}. Check CPCP_SMTP_HOST and CPCP_SMTP_PORT."
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            "The mail server’s certificate is not trusted, so nothing was sent. Check its name, "
            f"or set CPCP_SMTP_CA_FILE. (CERTIFICATE_VERIFY_FAILED: {error.verify_message})"
        )
    if isinstance(error, ssl.SSLError):
        return f"No encrypted connection could be made to {server}. {ports}"
    if isinstance(error, TimeoutError) or "timed out" in str(error):
        return f"The connection to {server} timed out. A firewall may be in the way. {ports}"
    if isinstance(error, smtplib.SMTPNotSupportedError):
        if "STARTTLS" in str(error):
            return f"{server} does not offer STARTTLS, which CPCP_SMTP_SECURITY asks for. {ports}"
        if "AUTH" in str(error):
            return f"{server} takes no sign-in. Check CPCP_SMTP_USERNAME and CPCP_SMTP_SECURITY."
        return f"The mail server lacks something that the settings ask for: {error}"
    if isinstance(error, smtplib.SMTPServerDisconnected):
        return f"The mail server broke off the connection. {ports}"
    return f"The mail server could not be used: {error}"


def explain(error: Exception, config: Config) -> tuple[str, bool]:
    """What to tell the administrator, and whether trying again is pointless."""
    if reply := _reply(error):
        code, said = reply
        meaning, final = _refused(error, config, code)
        meaning = _KNOWN_REPLIES.get(said.partition(" ")[0], meaning)
        return f"{meaning} The server said: {code} {said}", final
    if isinstance(error, OSError):
        return _unusable(error, config), False
    if isinstance(error, Refusal):
        return error.message, False
    log.error("A mail could not be made: %s", describe(error))
    return f"The mail could not be made ({type(error).__name__}).", False
