"""Which fields of a form hold other stored values than when its page was drawn."""

from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from hashlib import sha256
from typing import Any

import wtforms

from portal.languages import _, joined
from portal.methodology.exact import plain


def _as_text(value: Any) -> str:
    """The same for a stored value and for that value when a browser sends it back."""
    if value is None or value is False:
        return ""
    if isinstance(value, list | tuple | set | frozenset):
        return ",".join(sorted(map(_as_text, value)))
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, Decimal):
        return plain(value)
    return " ".join(str(value).split())


def _fingerprint(field: wtforms.Field, value: Any) -> str:
    return sha256(f"{field.name}={_as_text(value)}".encode()).hexdigest()[:8]


def fingerprints(form: wtforms.Form) -> list[str]:
    return [_fingerprint(field, field.object_data) for field in form]


def _stored_in_words(field: wtforms.Field) -> str:
    stored = field.object_data
    if isinstance(field, wtforms.BooleanField):
        return _("yes") if stored else _("no")
    if isinstance(field, wtforms.SelectField):
        values = (stored or []) if isinstance(field, wtforms.SelectMultipleField) else [stored]
        chosen = {str(value) for value in values}
        labels = [label for value, label, *_more in field.iter_choices() if str(value) in chosen]
        return joined(", ", labels) or _("none")
    return _as_text(stored) or _("empty")


def catch_up(form: wtforms.Form, drawn_with: Collection[str]) -> list[str]:
    """Say what each changed field now holds.

    One that the person left alone takes that value, or sending the page again would put the old
    one back. What they typed stays.
    """
    said = []
    for field in form:
        if field.type == "HiddenField" or _fingerprint(field, field.object_data) in drawn_with:
            continue
        stored = _stored_in_words(field)
        if _fingerprint(field, field.data) in drawn_with:
            field.raw_data = None
            field.process_data(field.object_data)
            said.append(
                _(
                    "%(label)s: now “%(stored)s”. The form below has taken that.",
                    label=field.label.text,
                    stored=stored,
                )
            )
        else:
            said.append(
                _(
                    "%(label)s: now “%(stored)s”. What you entered would replace it.",
                    label=field.label.text,
                    stored=stored,
                )
            )
    return said
