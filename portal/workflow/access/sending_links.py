"""Single-use, expiring links that let someone choose a password."""

import secrets
from datetime import datetime, timedelta
from hashlib import sha256

from itsdangerous import BadSignature, Signer
from sqlalchemy.orm import Session

from portal import words
from portal.config import Config
from portal.errors import Refusal
from portal.models import AccountLink, User
from portal.workflow import mail
from portal.workflow.acts import Act

INVITATION = timedelta(days=7)
RESET = timedelta(hours=1)


def signer(config: Config, purpose: str) -> Signer:
    return Signer(config.secret_key.get_secret_value(), salt=purpose, digest_method=sha256)


def link_path(config: Config, nonce: str) -> str:
    return f"/password/{signer(config, 'account-link').sign(nonce).decode()}"


def new_link(act: Act, user: User, lifetime: timedelta) -> AccountLink:
    link = AccountLink(nonce=secrets.token_hex(16), user_id=user.id, expires_at=act.now + lifetime)
    act.db.add(link)
    return link


def printed_link(act: Act, user: User, lifetime: timedelta) -> str:
    """For a command to print. It passes through no mailbox, so its user needs no confirming."""
    link = new_link(act, user, lifetime)
    link.printed = True
    return act.config.base_url + link_path(act.config, link.nonce)


def mail_link(act: Act, user: User) -> None:
    """An invitation for someone who has no password yet, and a reset for anyone else."""
    invited = user.password_hash is None
    lifetime = INVITATION if invited else RESET
    link, agency = new_link(act, user, lifetime), act.config.agency_name
    opening = (
        f"{agency} has made you an account on its price portal, with the role of {user.role}."
        if invited
        else "Someone asked to reset your password. If it was not you, ignore this mail."
    )
    letter = mail.Letter(
        f"Your invitation to {agency}" if invited else "Reset your password",
        [opening],
        button="Choose a password",
        link_nonce=link.nonce,
        footnotes=[f"The link works once, and for {words.duration(lifetime)}."],
    )
    kind = "invitation" if invited else "reset"
    mail.send(act, kind, [user.id], letter, expires_at=link.expires_at)


def find_link(db: Session, config: Config, token: str, now: datetime) -> tuple[AccountLink, User]:
    """Only reads, so that a mail scanner's visit does not use the link up."""
    try:
        link = db.get(AccountLink, signer(config, "account-link").unsign(token).decode())
    except BadSignature:
        link = None
    user = db.get(User, link.user_id) if link and now < link.expires_at else None
    suspended = user and (not user.active or (user.contributor and not user.contributor.active))
    if link is None or user is None or suspended:
        raise Refusal("This link has been used or has expired. Ask for a new one below.")
    return link, user


def owner_of(db: Session, config: Config, token: str, now: datetime) -> User:
    return find_link(db, config, token, now)[1]
