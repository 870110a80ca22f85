"""The second and third signatures."""

import wtforms
from flask.typing import ResponseReturnValue

from portal.models import Run, Window
from portal.web.assessor.blueprint import pages
from portal.web.assessor.reviewing import review_url
from portal.web.shared.context import db, get
from portal.web.shared.forms import Form, ReasonForm, form_page, revision
from portal.web.shared.guard import allow
from portal.web.shared.stages import offers_on
from portal.workflow.assessment import approving
from portal.workflow.audit import watched
from portal.workflow.lifecycle import WindowAct
from portal.workflow.permissions import Permission
from portal.workflow.standing import calculations


class NoteForm(Form):
    reason = wtforms.TextAreaField(
        "Note", description="It is needed if the market is concentrated."
    )


@pages.route("/windows/<int:window_id>/sign-off", methods=["GET", "POST"])
@allow(Permission.ASSESS)
def sign_off(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    form = NoteForm()
    form.watch(watched.window(window_id))
    final = None
    if offers_on(window).in_stage_for(WindowAct.SIGN_OFF):
        final = calculations.latest_run(db(), window, Run.FINAL)
    intro = ""
    if final and final.price is not None:
        price = window.edition.quote(final.price, window.rules.places)
        intro = f"The final price is {price} ({final.basis.label.lower()})."
    if final and final.insufficiency:
        intro += f" By signing, you agree that the data is insufficient: {final.insufficiency}"
    return form_page(
        form,
        lambda act: approving.sign_off(act, window_id, revision(), form.reason.data or ""),
        review_url(window_id),
        "You have signed the price off.",
        title=f"Sign off {window.title}",
        intro=intro,
        button="Sign it off",
        window=window,
    )


@pages.route("/windows/<int:window_id>/send-back", methods=["GET", "POST"])
@allow(Permission.ASSESS)
def send_back(window_id: int) -> ResponseReturnValue:
    window = get(Window, window_id)
    form = ReasonForm()
    form.watch(watched.window(window_id))
    return form_page(
        form,
        lambda act: approving.send_back(act, window_id, revision(), form.reason.data or ""),
        review_url(window_id),
        "The price is back in review.",
        title=f"Send back {window.title}",
        intro="It will need every signature again.",
        button="Send it back",
        window=window,
    )
