"""Proving again who one is, before a change that a borrowed browser must not make."""

from datetime import timedelta
from typing import Any

import wtforms
from flask import flash, g, session

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.models import User
from portal.web.shared.context import db, get, me, now, portal
from portal.web.shared.forms import REQUIRED, Form
from portal.workflow.access.identity_providers import confirming_door
from portal.workflow.access.setting_passwords import confirm_password

_LASTS = timedelta(minutes=5)


def note_confirmed() -> None:
    session["confirmed_until"] = (now() + _LASTS).timestamp()
    flash(
        _(
            "Your identity provider has confirmed who you are, for %(duration)s.",
            duration=words.duration(_LASTS),
        )
    )


class CurrentPasswordForm(Form):
    current = wtforms.PasswordField(
        _("Current password"), REQUIRED, render_kw={"autocomplete": "current-password"}
    )


class ConfirmForm(CurrentPasswordForm):
    """Someone who uses no password signs in again at their identity provider."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if confirming_door(db(), portal().config, get(User, me().id)):
            del self.current
            g.must_confirm = session.get("confirmed_until", 0) <= now().timestamp()

    def confirm(self) -> None:
        if "current" in self:
            confirm_password(portal(), me(), self.current.data or "")
        elif g.must_confirm:
            raise Refusal(_("First confirm who you are, with the button above."))
