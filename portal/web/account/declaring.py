"""The yearly confirmation of one's standing."""

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.languages import _
from portal.web.account.blueprint import pages
from portal.web.shared.context import db, me
from portal.web.shared.forms import Form, form_page
from portal.web.shared.guard import allow
from portal.workflow.acts import Act
from portal.workflow.governance import declarations, declaring
from portal.workflow.permissions import Permission

_CHOOSE = [wtforms.validators.InputRequired(_("Choose one."))]


class DeclarationForm(Form):
    authorised = wtforms.RadioField(
        _("Are you still authorised to do this work for your employer?"),
        _CHOOSE,
        choices={"yes": _("Yes"), "no": _("No")},
    )
    has_conflict = wtforms.RadioField(
        _("Do you have a personal interest in a price that you help to make?"),
        _CHOOSE,
        choices={"no": _("No, I have no conflict of interest"), "yes": _("Yes")},
    )
    conflict = wtforms.TextAreaField(
        _("If so, describe it"), description=_("Only administrators can read this.")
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

    last = _("You last did so on %(day)s.", day=words.day(latest.at.date())) if latest else ""
    done = _("Thank you. We will ask again in a year.")
    if form.authorised.data == "no" or form.has_conflict.data == "yes":
        done = _("Thank you. The administrators are being told, and will look into it.")
    return form_page(
        form,
        save,
        url_for("account.home"),
        done,
        title=_("Confirm your standing"),
        intro=_("Everyone who helps to make a price confirms this once a year.") + " " + last,
        button=_("Confirm"),
    )
