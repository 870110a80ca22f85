"""Putting mail in the outbox."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from sqlalchemy import bindparam, select

from portal.languages.catalogues import ENGLISH
from portal.models import Delivery, User, Window
from portal.workflow.acts import Act
from portal.workflow.mail.letters import Letter
from portal.workflow.mail.recipients import recipients_at
from portal.workflow.mail.rules import may_go
from portal.workflow.mail.translations import in_language, language_of


def row(
    act: Act,
    kind: str,
    event: object,
    user_id: int,
    letter: Letter,
    company: int | None = None,
    **more: Any,
) -> Any:
    """An outbox row. A second one for the same kind, event, person and company is never added."""
    key = f"{kind}:{event}:{user_id}"
    return {
        "key": f"{key}:{company}" if company else key,
        "contributor_id": company,
        "kind": kind,
        "user_id": user_id,
        "created_at": act.now,
        "next_try_at": act.now,
        "status": Delivery.WAITING,
        **letter.columns(),
        **more,
    }


_RECIPIENTS = select(User).where(User.id.in_(bindparam("people", expanding=True)))


def queue(act: Act, rows: Sequence[Any], unless_chosen: str = ENGLISH) -> None:
    """Add those that may go. Delivery checks again, since a row can wait for a long time."""
    if not rows:
        return
    user_ids = list({each["user_id"] for each in rows})
    people = {user.id: user for user in act.db.scalars(_RECIPIENTS, {"people": user_ids})}
    allowed = [each for each in rows if may_go(each["kind"], people[each["user_id"]])]
    languages = {key: language_of(person, unless_chosen) for key, person in people.items()}
    act.add_mail([in_language(each, languages[each["user_id"]]) for each in allowed])


def send(
    act: Act,
    kind: str,
    user_ids: Iterable[int],
    letter: Letter,
    *,
    event: object = None,
    company: int | None = None,
    address: str | None = None,
    expires_at: datetime | None = None,
    workbook_id: int | None = None,
    windows: Sequence[Window] = (),
    unless_chosen: str = ENGLISH,
) -> None:
    """Queue a letter. Unless `event` names another, it belongs to the act's last audit event.

    Give the `company` of any letter that people get because they report for it. Each gets it
    in their own language, and someone who has none in `unless_chosen`.
    """
    event = event or act.installation.head_id
    more = {
        "address": address,
        "expires_at": expires_at,
        "workbook_id": workbook_id,
        "window_ids": [window.id for window in windows] or None,
    }
    queue(
        act, [row(act, kind, event, to, letter, company, **more) for to in user_ids], unless_chosen
    )


def send_to_company(
    act: Act, kind: str, company: int, event: object, write: Callable[[str], Letter]
) -> None:
    """To all its people, each in their own style: 1,200 tons is just over one to a German."""
    letter_in = cache(write)
    act.add_mail(
        [
            in_language(
                row(act, kind, event, person.id, letter_in(person.locale), company),
                language_of(person),
            )
            for person in recipients_at(act, company)
            if may_go(kind, person)
        ]
    )
