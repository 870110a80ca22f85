"""Erasing the details of a leaver, an applicant or a complainant."""

from collections.abc import Callable

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.models import Application, Complaint, User
from portal.web.administrator.blueprint import pages
from portal.web.administrator.people import person_url
from portal.web.shared.context import get
from portal.web.shared.forms import REQUIRED, Form, form_page
from portal.web.shared.guard import allow
from portal.workflow.access import erasing
from portal.workflow.acts import Act
from portal.workflow.permissions import Permission


class ErasureForm(Form):
    name = wtforms.StringField("Type their name", REQUIRED, render_kw={"autocomplete": "off"})
    reason = wtforms.TextAreaField(
        "Reason", REQUIRED, description="Such as the date of their request. It goes in the log."
    )


def _page(
    erase: Callable[[Act, int, str, str], None], key: int, name: str, back: str
) -> ResponseReturnValue:
    form = ErasureForm()
    return form_page(
        form,
        lambda act: erase(act, key, form.name.data or "", form.reason.data or ""),
        back,
        "Their details are erased.",
        title=f"Erase the details of {name}",
        intro="This cannot be undone. Their names, addresses and mail go, and what they did stands "
        "under a placeholder. Files that were sent in, backups and mail that has gone are not "
        "changed. Where a sealed record holds their name, it is hidden but still stored.",
        button="Erase them for good",
    )


@pages.route("/people/<int:user_id>/erase", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def erase_person(user_id: int) -> ResponseReturnValue:
    return _page(erasing.erase_person, user_id, get(User, user_id).name, person_url(user_id))


@pages.route("/applications/<int:application_id>/erase", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def erase_applicant(application_id: int) -> ResponseReturnValue:
    name = get(Application, application_id).person
    return _page(erasing.erase_applicant, application_id, name, url_for(".applications"))


@pages.route("/complaints/<int:complaint_id>/erase", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def erase_complainant(complaint_id: int) -> ResponseReturnValue:
    name = get(Complaint, complaint_id).complainant
    back = url_for("governance.complaint", complaint_id=complaint_id)
    return _page(erasing.erase_complainant, complaint_id, name, back)
