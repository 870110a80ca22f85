"""Putting mail in the outbox."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import bindparam, select, update

from portal.errors import Refusal
from portal.models import Delivery, Mail, Role, User, Window
from portal.models.database import insert_new
from portal.workflow.acts import Act, fetch
from portal.workflow.mail.rules import may_go
from portal.workflow.permissions import Permission


@dataclass(frozen=True)
class Letter:
    """What a mail says. One layout makes its text and another its HTML, so they cannot differ."""

    subject: str
    paragraphs: Sequence[str]
    # Each is a heading, then its lines.
    items: Sequence[Sequence[str]] = ()
    button: str = ""
    path: str = ""
    footnotes: Sequence[str] = ()
    prices: Sequence[str] = ()  # those that it gives, so that a correction can follow them
    link_nonce: str = ""  # signed only on delivery, so that the outbox holds no working link

    def columns(self) -> dict[str, Any]:
        body = {name: value for name, value in vars(self).items() if value}
        return {"subject": " ".join(body.pop("subject").split()), "letter": body}


def row(act: Act, kind: str, event: object, user_id: int, letter: Letter, **more: Any) -> Any:
    """An outbox row. A second one for the same kind, event and person is never added."""
    return {
        "key": f"{kind}:{event}:{user_id}",
        "kind": kind,
        "user_id": user_id,
        "created_at": act.now,
        "next_try_at": act.now,
        "status": Delivery.WAITING,
        **letter.columns(),
        **more,
    }


_RECIPIENTS = select(User).where(User.id.in_(bindparam("people", expanding=True)))


def queue(act: Act, rows: Sequence[Any]) -> None:
    """Add those that may go. Delivery checks again, since a row can wait for a long time."""
    if rows:
        found = act.db.scalars(_RECIPIENTS, {"people": [*{each["user_id"] for each in rows}]})
        people = {user.id: user for user in found}
        insert_new(act.db, Mail, [r for r in rows if may_go(r["kind"], people[r["user_id"]])])


def send(
    act: Act,
    kind: str,
    user_ids: Iterable[int],
    letter: Letter,
    *,
    event: object = None,
    expires_at: datetime | None = None,
    workbook_id: int | None = None,
    windows: Sequence[Window] = (),
) -> None:
    """Queue a letter. Unless `event` names another, it belongs to the act's last audit event."""
    event = event or act.installation.head_id
    more = {
        "expires_at": expires_at,
        "workbook_id": workbook_id,
        "window_ids": [window.id for window in windows] or None,
    }
    queue(act, [row(act, kind, event, to, letter, **more) for to in user_ids])


_PEOPLE = select(User.id, User.locale).where(User.active)
_IN_ROLES = _PEOPLE.where(User.role.in_(bindparam("roles", expanding=True)))
_AT_COMPANY = _PEOPLE.where(User.contributor_id == bindparam("company"))


def everyone_in(act: Act, *roles: Role) -> Sequence[int]:
    return act.db.scalars(_IN_ROLES, {"roles": roles}).all()


def people_of(act: Act, contributor_id: int) -> Sequence[int]:
    return act.db.scalars(_AT_COMPANY, {"company": contributor_id}).all()


def people_by_locale(act: Act, contributor_id: int) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for user_id, locale in act.db.execute(_AT_COMPANY, {"company": contributor_id}):
        found.setdefault(locale, []).append(user_id)
    return found


def retry(act: Act, mail_id: int | None) -> None:
    """One mail that is failing, or with None all of them."""
    act.require(Permission.ADMINISTER)
    failing = Mail.status.in_((Delivery.FAILED, Delivery.WAITING)) & Mail.error.is_not(None)
    chosen = update(Mail).where(failing if mail_id is None else failing & (Mail.id == mail_id))
    afresh = chosen.values(status=Delivery.WAITING, tries=0, next_try_at=act.now, error=None)
    count = len(act.db.scalars(afresh.returning(Mail.id)).all())
    if not count:
        raise Refusal("That mail is no longer failing.")
    act.record("mail.retried", mail=mail_id, count=count)


def give_up(act: Act, mail_id: int) -> None:
    act.require(Permission.ADMINISTER)
    mail = fetch(act.db, Mail, mail_id)
    if mail.status != Delivery.FAILED:
        raise Refusal("Only a mail that has failed can be dismissed.")
    mail.status = Delivery.DROPPED
    act.record("mail.dismissed", mail=mail.id, subject=mail.subject)
