"""Nobody overwrites what they have not seen.

A page carries the place in the audit chain at which it was drawn. Its act looks for later events
about the same record, with the lock held, so none can slip in between the check and the change.
"""

import hmac
import re
import secrets
from collections.abc import Callable
from hashlib import sha256

import wtforms
from flask import request

from portal.errors import Refusal
from portal.languages import _
from portal.models.base import canonical
from portal.web.shared import field_changes
from portal.web.shared.context import db, me, portal
from portal.workflow.acts import Act
from portal.workflow.audit import repeating
from portal.workflow.audit.changes import Change, Watched, changes_since, last_event_id

_MOST_SHOWN = 10
_MARK = re.compile(r"([0-9a-f]{16})-([0-9a-f]{8})-([0-9a-f.]*)")
_CHANGED = _(
    "This changed after you opened the page, so nothing was done. What you typed is kept. Look at "
    "what changed, and send it again if it is still right."
)


def _keyed_hash(text: str) -> str:
    key = portal().config.secret_key.get_secret_value()
    return hmac.new(key.encode(), f"form {text}".encode(), "sha256").hexdigest()


def _mask(nonce: str) -> int:
    """Hides an event's number, which would tell how much other companies send."""
    return int(_keyed_hash(nonce)[:8], 16)


def _digest_of_request() -> str:
    files = []
    for file in request.files.values():
        file.stream.seek(0)
        files.append(sha256(file.stream.read()).hexdigest())
        file.stream.seek(0)
    fields = sorted(request.form.items(multi=True))
    return _keyed_hash(canonical([request.full_path, fields, files]))


class Seen:
    """What one form's page showed of a record."""

    def __init__(self, form: wtforms.Form, watched: Watched, sent_mark: str | None) -> None:
        self.form = form
        self.watched = watched
        self.sent_mark = sent_mark
        nonce = secrets.token_hex(8)
        masked = last_event_id(db()) ^ _mask(nonce)
        self.fresh_mark = f"{nonce}-{masked:08x}-{'.'.join(field_changes.fingerprints(form))}"
        # A page that comes back for another reason has still not shown what changed.
        self.mark = sent_mark or self.fresh_mark
        self.changes: list[Change] = []
        self.fields: list[str] = []

    def check(self, act: Act, own_event_id: int = 0) -> None:
        """Refuse the act if the record has changed. A script that sends no mark is not asked."""
        if not self.sent_mark:
            return
        parts = _MARK.fullmatch(self.sent_mark)
        event_id = int(parts[2], 16) ^ _mask(parts[1]) if parts else None
        if parts is None or event_id is None or event_id > act.installation.head_id:
            self.mark = self.fresh_mark
            raise Refusal(_("This page is out of date. Check it, and send it again."))
        if changes := changes_since(act.db, me(), self.watched, max(event_id, own_event_id)):
            self.changes = changes[-_MOST_SHOWN:]
            self.fields = field_changes.catch_up(self.form, parts[3].split("."))
            self.mark = self.fresh_mark
            raise Refusal(_CHANGED)

    def once(self, act: Act, do: Callable[[Act], str]) -> str:
        """Check, then `do`. A double click goes where the first click went, and does nothing."""
        if not self.sent_mark or self.watched.others_only:
            self.check(act)
            return do(act)
        key = _keyed_hash(f"{me().id} {self.sent_mark}")
        digest = _digest_of_request()
        last = repeating.last_sending(act, key)
        # What they sent from this very page before is no news to them.
        self.check(act, last.head_id if last else 0)
        if last and last.digest == digest:
            return last.led_to
        led_to = do(act)
        repeating.remember_sending(act, key, digest, led_to)
        return led_to
