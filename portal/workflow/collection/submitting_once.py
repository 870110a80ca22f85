"""Submitting under an idempotency key: however often it is sent, it is taken once."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm.attributes import set_committed_value

from portal.errors import NotFound, Refusal
from portal.models import Assignment, Channel, Submission, Window
from portal.models.contributors import registrations_of
from portal.models.tokens import KeyedRequest
from portal.workflow.acts import Act, fetch
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.later_versions import sender_of
from portal.workflow.collection.submitting import submit
from portal.workflow.permissions import Permission
from portal.workflow.standing import submissions


class KeyReused(Refusal):
    """The key belongs to a request that said something else."""


class AnswerChanged(Refusal):
    """What stands is not what the sender expected."""


@dataclass(frozen=True)
class Expected:
    """What must stand for a submission to be taken."""

    receipts: Collection[str] = ()  # one of these; "*" is any
    nothing: bool = False


def _check_expected(act: Act, window: Window, company: int, expected: Expected) -> None:
    if not (expected.receipts or expected.nothing):
        return
    stands = submissions.own_answers(act.db, [window], [company]).get((window.id, company))
    if stands is None:
        if expected.receipts:
            raise AnswerChanged("Your company has sent nothing for this window.")
        return
    if expected.nothing or not {"*", stands.receipt} & set(expected.receipts):
        sender = sender_of(act.db, stands, act.person)
        raise AnswerChanged(f"What stands is receipt {stands.receipt}, sent by {sender}.")


def submit_once(
    act: Act,
    key: str,
    body_hash: str,
    window_id: int,
    entry_for: Callable[[Window], Entry],
    arrived_at: datetime,
    expected: Expected,
) -> Submission:
    """A repeat is answered before any rule is applied, as the window may since have closed.

    Of two copies that both find the key free, the second is done again, and finds it taken.
    """
    act.require(Permission.SUBMIT)
    company = act.person.contributor_id or 0
    own = select(KeyedRequest).where(KeyedRequest.contributor_id.in_(registrations_of(company)))
    if first := act.db.scalar(own.where(KeyedRequest.key == key)):
        if first.body_hash != body_hash:
            raise KeyReused(
                "This key was used for a different submission. Send a new key.", "Idempotency-Key"
            )
        return fetch(act.db, Submission, first.submission_id)
    window = act.db.get(Window, window_id)
    if window is None or act.db.get(Assignment, (company, window.product_id)) is None:
        raise NotFound(f"Your company has no window {window_id}.")
    _check_expected(act, window, company, expected)
    [taken] = submit(act, company, [entry_for(window)], Origin(Channel.API, arrived_at))
    set_committed_value(taken, "window", window)  # a draft is in no session, to load it from
    keyed = partial(KeyedRequest, contributor_id=company, key=key, body_hash=body_hash)
    act.once_stored(lambda db: db.add(keyed(submission_id=taken.id)))
    return taken
