"""Being the second person when a closed window is to be reopened."""

import wtforms
from flask import request
from flask.typing import ResponseReturnValue

from portal.web.assessor.blueprint import pages
from portal.web.assessor.reviewing import review_url
from portal.web.shared.context import db, now
from portal.web.shared.forms import Form, form_page
from portal.web.shared.guard import allow
from portal.web.shared.stages import offers_on
from portal.workflow.acts import Act
from portal.workflow.assessment.extending import agree_to_extend, decline_to_extend
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission
from portal.workflow.standing import decisions


class ExtensionForm(Form):
    reason = wtforms.TextAreaField("Your reason", description="It is needed if you decline.")


@pages.route("/extensions/<int:request_id>", methods=["GET", "POST"])
@allow(Permission.ASSESS)
def extension(request_id: int) -> ResponseReturnValue:
    asked, window = decisions.find_extension_request(db(), request_id)
    form = ExtensionForm()
    form.watch(watched.deadline(window.id))
    agreed = "agree" in request.form

    offers = offers_on(window)
    pending = decisions.pending_extension(window, offers.decisions, now())

    def answer(act: Act) -> None:
        if agreed:
            agree_to_extend(act, request_id)
        else:
            decline_to_extend(act, request_id, form.reason.data or "")

    return form_page(
        form,
        answer,
        review_url(window.id),
        "The window is open again, and its providers are being told."
        if agreed
        else "The deadline stays as it is.",
        template="assessor/extension.html",
        title=f"Reopen {window.title}?",
        about=window,
        asked=asked,
        offers=offers,
        is_waiting=asked == pending,
    )
