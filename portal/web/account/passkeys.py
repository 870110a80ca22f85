"""Adding, naming and removing one's passkeys."""

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.languages import _
from portal.models import User
from portal.web.account.blueprint import pages
from portal.web.account.confirming import ConfirmForm
from portal.web.account.second_factor import AnswerForm, after_adding, removal_page
from portal.web.shared.context import acting, db, get, me, portal, visit
from portal.web.shared.forms import REQUIRED, Form, form_page, show
from portal.web.shared.guard import Entry, allow
from portal.workflow.access import passkeys, using_passkeys
from portal.workflow.permissions import Permission


class NameForm(Form):
    name = wtforms.StringField(_("Name"), REQUIRED, description=_("Such as “Work laptop”."))


class PasskeyForm(NameForm, AnswerForm):
    pass


class ConfirmedPasskeyForm(PasskeyForm, ConfirmForm):
    pass


@pages.route("/account/passkeys/new", methods=["GET", "POST"])
@allow(Entry.HALF_WAY)
def add_passkey() -> ResponseReturnValue:
    mine, config = visit(), portal().config
    user = get(User, me().id)
    if user.has_second_factor and not mine.complete:
        raise Refusal(_("This account already has a second factor. Finish signing in first."))
    # Whoever is half-way has only just proved who they are.
    form = ConfirmedPasskeyForm() if mine.complete else PasskeyForm()
    if form.submitted():
        try:
            if isinstance(form, ConfirmedPasskeyForm):
                form.confirm()
            with acting() as act:
                given = form.name.data or "", form.answer.data or ""
                entered, codes = using_passkeys.add_passkey(act, mine, *given)
            return after_adding(entered, codes)
        except Refusal as refusal:
            form.refuse(refusal)
            if not refusal.field:  # otherwise the passkey is good, and need not be made again
                form.answer.data = ""
    why_not = passkeys.why_unusable(config)
    return show(
        form,
        "account/add_passkey.html",
        title=_("Add a passkey"),
        why_not=why_not,
        asked=None if why_not else passkeys.options_to_make(db(), config, mine, user),
        origin=passkeys.origin_of(config),
    )


@pages.route("/account/passkeys/<handle>/name", methods=["GET", "POST"])
@allow(Permission.OWN_ACCOUNT)
def rename_passkey(handle: str) -> ResponseReturnValue:
    form = NameForm(obj=passkeys.own_passkey(db(), me().id, handle))
    return form_page(
        form,
        lambda act: using_passkeys.rename_passkey(act, visit(), handle, form.name.data or ""),
        url_for(".settings"),
        _("The passkey is renamed."),
        title=_("Rename a passkey"),
    )


@pages.route("/account/passkeys/<handle>/remove", methods=["GET", "POST"])
@allow(Permission.OWN_ACCOUNT)
def remove_passkey(handle: str) -> ResponseReturnValue:
    passkey, user = passkeys.own_passkey(db(), me().id, handle), get(User, me().id)
    return removal_page(
        _("Remove the passkey “%(passkey)s”", passkey=passkey.name),
        user.totp_secret is None and len(user.passkeys) == 1,
        lambda act: using_passkeys.remove_passkey(act, visit(), handle),
    )
