"""Whose link it is."""

from datetime import datetime

from itsdangerous import BadSignature
from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.config import Config
from portal.errors import Refusal
from portal.languages import _
from portal.models import AccountLink, User
from portal.signing import signer
from portal.workflow.access.identity_providers import only_door
from portal.workflow.access.people import NOT_SUSPENDED


def find_link(db: Session, config: Config, token: str, now: datetime) -> tuple[AccountLink, User]:
    """Only reads, so that a mail scanner's visit does not use the link up."""
    try:
        link = db.get(AccountLink, signer(config, "account-link").unsign(token).decode())
    except BadSignature:
        link = None
    if link and now < link.expires_at:
        user = db.scalar(select(User).where(User.id == link.user_id, NOT_SUSPENDED))
        # A printed link is the way in when a required identity provider is not.
        if user and (link.printed or not only_door(db, config, user)):
            return link, user
    raise Refusal(_("This link has been used or has expired. Ask for a new one below."))


def owner_of(db: Session, config: Config, token: str, now: datetime) -> User:
    return find_link(db, config, token, now)[1]
