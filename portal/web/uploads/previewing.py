"""A deal list's preview, and confirming it."""

from itertools import islice

import wtforms
from flask import flash, redirect, request, url_for
from flask.typing import ResponseReturnValue

from portal import words
from portal.errors import NotFound, Refusal
from portal.languages import _
from portal.models.uploads import DraftFile, Upload
from portal.web.shared.context import acting, db, me, now
from portal.web.shared.forms import Form, form_page, show
from portal.web.shared.guard import allow
from portal.web.uploads import details
from portal.web.uploads.asking import StepForm, draft_page
from portal.web.uploads.blueprint import pages
from portal.workflow.collection.uploads import drafts, holding, sending
from portal.workflow.collection.uploads.deal_lists import Sender, read_deals, sender_at
from portal.workflow.collection.uploads.deals import own_words
from portal.workflow.collection.uploads.fields import unused_headers
from portal.workflow.collection.uploads.kept_files import already_sent
from portal.workflow.collection.uploads.preview import preview
from portal.workflow.permissions import Permission

_MOST_NAMES = 100


class ConfirmForm(StepForm):
    shown = wtforms.HiddenField()
    without = wtforms.BooleanField(_("Send the list without the rows that cannot be read"))
    confirmed = wtforms.BooleanField(_("I have checked these figures, and they are right"))


def _done(upload: Upload) -> ResponseReturnValue:
    if me().contributor_id is not None:
        return redirect(url_for("provider.receipts", codes="+".join(upload.receipts)), 303)
    flash(f"Recorded, with {words.count(len(upload.receipts), 'receipt')}.")
    return redirect(url_for(".of_contributor", contributor_id=upload.contributor_id), 303)


def _names(draft: DraftFile, sender: Sender) -> ResponseReturnValue:
    class NamesForm(Form):
        pass

    said = own_words(read_deals(drafts.source_of(draft), sender), sender)
    keys = {f"name_{number}": key for number, key in enumerate(islice(said, _MOST_NAMES))}
    known = sender.layout.names if sender.layout else {}
    choices = {"": _("Another product")} | {
        product.code: product.name for product in sender.products
    }
    for name, key in keys.items():
        select = wtforms.SelectField(said[key], choices=choices, default=known.get(key, ""))
        setattr(NamesForm, name, select)
    form = NamesForm()
    return form_page(
        form,
        lambda act: holding.match_names(
            act, sender.contributor.id, {key: form[name].data for name, key in keys.items()}
        ),
        request.path,
        "",
        title=_("Match the products"),
        intro=_("Say which product each of the file’s names stands for. This is remembered."),
        button=_("Continue"),
    )


def _preview(draft: DraftFile, sender: Sender, start: str) -> ResponseReturnValue:
    if "products" in request.args:
        return _names(draft, sender)
    made = preview(db(), drafts.source_of(draft), sender, now(), me().locale)
    if page := details.asked_for(draft, made.table):
        return page
    form = ConfirmForm()
    if not form.is_for("preview"):
        return redirect(request.path, 303)
    shown = form.shown.data or ""
    form.shown.data = made.digest
    if form.submitted():
        try:
            if shown == made.digest and made.table.problems and not form.without.data:
                raise Refusal(_("Mend the file and upload it again, or tick this."), "without")
            with acting() as act:
                upload = sending.send(act, draft.key, made, shown, form.confirmed.data)
            return _done(upload)
        except Refusal as refusal:
            form.refuse(refusal)
    if shown != made.digest:
        # A tick was for what was shown then.
        form.without.data = form.confirmed.data = False
    title = _("Check the deal list")
    if draft.arrived_at:
        title = f"{title} of {sender.contributor.name}"
    return show(
        form,
        "uploads/preview.html",
        title=title,
        preview=made,
        draft=draft,
        unused=unused_headers(made.table),
        start=start,
    )


def _draft(key: str) -> ResponseReturnValue:
    if sent := already_sent(db(), me(), key):
        return _done(sent)
    draft = drafts.find(db(), me(), key, now())
    if draft.contributor_id is None:
        raise NotFound()
    source = drafts.source_of(draft)
    # A provider's list arrives when it is confirmed: until then it is not a submission.
    sender = sender_at(
        db(), draft.contributor_id, draft.arrived_at or now(), bool(draft.arrived_at)
    )
    start = url_for(".new")
    if draft.arrived_at:
        start = url_for(".on_behalf", contributor_id=draft.contributor_id)
    return draft_page(
        draft,
        sender.fields,
        lambda: read_deals(source, sender),
        lambda: _preview(draft, sender, start),
        start,
    )


@pages.route("/provider/uploads/drafts/<key>", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def own_draft(key: str) -> ResponseReturnValue:
    return _draft(key)


@pages.route("/admin/uploads/drafts/<key>", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def behalf_draft(key: str) -> ResponseReturnValue:
    return _draft(key)
