"""The yearly confirmation of one's standing."""

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.web.account.blueprint import pages
from portal.web.shared.context import db, me
from portal.web.shared.forms import Form, form_page
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.governance import declarations, declaring
from portal.workflow.permissions import Permission

_CHOOSE = [wtforms.validators.InputRequired("Choose one.")]


class DeclarationForm(Form):
    authorised = wtforms.RadioField(
        "Are you still authorised to do this work for your employer?",
        _CHOOSE,
        choices={"yes": "Yes", "no": "No"},
    )
    has_conflict = wtforms.RadioField(
        "Do you have a personal interest in a price that you help to make?",
        _CHOOSE,
        choices={"no": "No, I have no conflict of interest", "yes": "Yes"},
    )
    conflict = wtforms.TextAreaField(
        "If so, describe it", description="Only administrators can read this."
    )


@pages.route("/account/standing", methods=["GET", "POST"])
@allow(Permission.DECLARE)
def declare() -> ResponseReturnValue:
    form = DeclarationForm()
    latest = declarations.latest_of(db(), me().id)

    def save(act: Act) -> None:
        authorised = form.authorised.data == "yes"
        has_conflict = form.has_conflict.data == "yes"
        declaring.declare(act, authorised, has_conflict, form.conflict.data or "")

    last = f"You last did so on {words.day(latest.at.date())}." if latest else ""
    done = "Thank you. We will ask again in a year."
    if form.authorised.data == "no" or form.has_conflict.data == "yes":
        done = "Thank you. The administrators are being told, and will look into it."
    return form_page(
        form,
        save,
        url_for("account.home"),
        done,
        title="Confirm your standing",
        intro=f"Everyone who helps to make a price confirms this once a year. {last}",
        button="Confirm",
    )
