"""A practice's form. It is apart from the real one, so that neither is taken for the other."""

from flask import redirect, render_template
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.models import Channel, Submission
from portal.web.provider.answer_form import OwnAnswerForm
from portal.web.provider.blueprint import pages
from portal.web.provider.desk import company, receipts_url
from portal.web.shared.context import acting, db, now
from portal.web.shared.entry_form import EntryForm
from portal.web.shared.guard import allow
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.submitting import submit
from portal.workflow.collection.windows import open_windows
from portal.workflow.permissions import Permission
from portal.workflow.standing import submissions


@pages.route("/practice", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def practice() -> ResponseReturnValue:
    windows = open_windows(db(), company(), now(), practice=True)
    answers = submissions.own_answers(db(), windows, [company()]) if windows else {}
    form = EntryForm([OwnAnswerForm(each, answers.get((each.id, company()))) for each in windows])

    def send(entries: list[Entry]) -> list[Submission]:
        with acting() as act:
            return submit(
                act, company(), entries, Origin(Channel.FORM, now(), form.request_key.data)
            )

    if windows and (taken := form.send(send)):
        return redirect(receipts_url(taken), 303)
    return render_template("provider/practice.html", title=_("Practice"), form=form), form.status
