"""Whose link it is."""

from datetime import datetime

from itsdangerous import BadSignature
from sqlalchemy.orm import Session

from portal.config import Config
from portal.errors import Refusal
from portal.models import AccountLink, User
from portal.signing import signer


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
