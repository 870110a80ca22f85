"""The chain's signed heads, and what keeps new ones from being signed or sent."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.config import Config
from portal.keys import KeyTrouble
from portal.models import AuditEvent, SignedHead, User
from portal.workflow.audit.known_keys import key_in_use

_LATEST = select(SignedHead).order_by(SignedHead.id.desc()).limit(1)


def latest(db: Session) -> SignedHead | None:
    return db.scalar(_LATEST)


def file_name(head: SignedHead) -> str:
    return f"head-{head.document['event']:010}-{head.signed_at:%Y%m%dT%H%M%SZ}.json"


def obstacle(db: Session, config: Config, last: SignedHead | None) -> str | None:
    """Why no head can be signed."""
    try:
        key_in_use(db, config)
    except KeyTrouble as trouble:
        return trouble.message
    if last is None:
        return None
    logged = db.scalar(select(AuditEvent.hash).where(AuditEvent.id == last.document["event"]))
    if logged == last.document["hash"]:
        return None
    return "The audit log no longer matches the head that was last signed. Run `cpcp verify`."


def is_due(db: Session, config: Config, now: datetime) -> bool:
    """Once on each day, in UTC."""
    last = latest(db)
    return (last is None or last.signed_at.date() < now.date()) and not obstacle(db, config, last)


def accounts(db: Session, addresses: Sequence[str]) -> dict[str, User]:
    if not addresses:
        return {}
    return {user.email: user for user in db.scalars(select(User).where(User.email.in_(addresses)))}


def witnesses(config: Config) -> list[str]:
    return [*config.witnesses, *(feed.account for feed in config.feeds.values() if feed.witness)]


def troubles(db: Session, config: Config) -> Iterator[str]:
    """For the administrator's board."""
    if why := obstacle(db, config, latest(db)):
        yield why
    found = accounts(db, witnesses(config))
    for address in dict.fromkeys(witnesses(config)):
        user = found.get(address)
        if not (user and user.active and user.confirmed):
            yield f"The witness {address} gets nothing, as it has no confirmed account in use."
