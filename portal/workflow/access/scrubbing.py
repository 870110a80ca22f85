"""Taking a person's names and addresses out of the records that can change."""

import json
from typing import Any

from sqlalchemy import Text, delete, or_, select, type_coerce

from portal.models import Application, Comment, Complaint, Fingerprint, Mail, Nomination, Question
from portal.models.tokens import Token
from portal.workflow.access.traces import Traces
from portal.workflow.acts import Act
from portal.workflow.audit import fingerprints
from portal.workflow.audit.erased import Veil

_TYPED = {
    Application: ("about", "vetting"),
    Comment: ("text",),
    Complaint: ("complainant", "text", "brief", "outcome"),
    Question: ("text", "answer"),
    Token: ("name",),
}
# Most of a large outbox. The portal words these itself, or they hold only published text.
_IMPERSONAL = ("notice", "opening", "reminder", "closing", "deadline", "publication", "feed")


def _leave_fingerprints(act: Act, traces: Traces, placeholder: str, user_id: int | None) -> Veil:
    lengths = {fingerprints.of_name(n): len(fingerprints.WORD.findall(n)) for n in traces.names}
    lengths |= {fingerprints.of_mailbox(address): 0 for address in traces.addresses}
    lengths |= {fingerprints.of_source(source): 0 for source in traces.sources}
    rows = [
        Fingerprint(
            user_id=user_id,
            digest=digest,
            words=words,
            placeholder=placeholder,
            of_staff=traces.of_staff,
            since=None if words else traces.since,
            erased_at=act.now,
        )
        for digest, words in sorted(lengths.items())
    ]
    act.db.add_all(rows)
    return Veil(rows)


def _hidden(act: Act, veil: Veil, value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _hidden(act, veil, part) for key, part in value.items()}
    if isinstance(value, list):
        return [_hidden(act, veil, part) for part in value]
    return veil.hide(value, act.now) if isinstance(value, str) else value


def _scrub_mail(act: Act, traces: Traces, veil: Veil) -> None:
    """Other people's mail, such as a receipt that says who entered the figures."""
    # Receipts are many too, and give a name just as the account had it.
    letter = type_coerce(Mail.letter, Text)
    named = [letter.contains(json.dumps(name)[1:-1], autoescape=True) for name in traces.names]
    worth_reading = Mail.kind.not_in(_IMPERSONAL) & or_(Mail.kind != "receipt", *named)
    for mail in act.db.scalars(select(Mail).where(worth_reading)).all():
        mail.subject = _hidden(act, veil, mail.subject)
        mail.error = _hidden(act, veil, mail.error)
        said = {"paragraphs", "items", "footnotes", "translation"} & set(mail.letter)
        mail.letter = mail.letter | {key: _hidden(act, veil, mail.letter[key]) for key in said}


def scrub(act: Act, traces: Traces, placeholder: str, user_id: int | None = None) -> Veil:
    """Returns what hides them in other text."""
    veil = _leave_fingerprints(act, traces, placeholder, user_id)
    for application in traces.applications:
        application.person = placeholder
        application.email = ""
    unmatched = Nomination.email.in_(traces.addresses), Nomination.user_id.is_(None)
    act.db.execute(delete(Nomination).where(*unmatched))
    for model, columns in _TYPED.items():
        for row in act.db.scalars(select(model)).all():
            for column in columns:
                setattr(row, column, _hidden(act, veil, getattr(row, column)))
    _scrub_mail(act, traces, veil)
    return veil
