"""Withdrawing an import."""

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.web.imports.moving_in import pages
from portal.web.shared.context import db
from portal.web.shared.forms import REQUIRED, Form, form_page
from portal.web.shared.guard import allow
from portal.workflow.moving_in import past_imports
from portal.workflow.moving_in.withdrawing import withdraw_import
from portal.workflow.permissions import Permission

_WHAT_FOLLOWS = {
    "prices": "Everyone who may see them is told, with your reason, and prices that were derived "
    "from them are corrected or withdrawn in turn.",
    "submissions": "Windows that are not yet approved are checked again without them.",
}


class WithdrawalForm(Form):
    reason = wtforms.TextAreaField("Reason", REQUIRED, description="It is published.")


@pages.route("/made/<int:number>/withdraw", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def withdraw(number: int) -> ResponseReturnValue:
    made = past_imports.find(db(), number)
    form = WithdrawalForm()
    return form_page(
        form,
        lambda act: withdraw_import(act, number, form.reason.data or ""),
        url_for(".start"),
        "The import is withdrawn. You can now import the right file.",
        title=f"Withdraw the import of {made.added}",
        intro=f"They went into {', '.join(made.products) or 'the register'}, and stay on record as "
        f"withdrawn. {_WHAT_FOLLOWS.get(made.kind, '')}",
        button="Withdraw it",
    )
