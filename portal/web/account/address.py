"""Changing one's own address."""

import wtforms
from flask import flash, redirect, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.languages import _
from portal.models import User
from portal.web.account.blueprint import pages
from portal.web.account.confirming import ConfirmForm
from portal.web.account.signing_in import CodeForm, enter
from portal.web.shared.context import acting, get, me
from portal.web.shared.forms import REQUIRED, press, show
from portal.web.shared.guard import allow
from portal.workflow.access import changing_addresses
from portal.workflow.permissions import Permission


class OwnAddressForm(ConfirmForm):
    email = wtforms.EmailField(_("New address"), REQUIRED)


@pages.route("/account/address", methods=["GET", "POST"])
@allow(Permission.OWN_ACCOUNT)
def change_address() -> ResponseReturnValue:
    form = OwnAddressForm()
    if form.submitted():
        try:
            form.confirm()
            with acting() as act:
                changing_addresses.ask_for_address(act, form.email.data or "")
            return redirect(url_for(".confirm_address"), 303)
        except Refusal as refusal:
            form.refuse(refusal)
    return show(
        form,
        title=_("Change your address"),
        intro=_(
            "It stays %(address)s until you type in the code that we send to the new one. If you "
            "have changed employer, tell the administrator instead.",
            address=me().email,
        ),
        button=_("Send the code"),
        back=url_for(".settings"),
    )


@pages.route("/account/address/code", methods=["GET", "POST"])
@allow(Permission.OWN_ACCOUNT)
def confirm_address() -> ResponseReturnValue:
    form = CodeForm()
    if form.submitted():
        try:
            with acting() as act:
                entered = changing_addresses.confirm_new_address(act, form.code.data or "")
            response = enter(entered, url_for(".settings"))
            flash(_("Your address is changed, and your other sessions have ended."))
            return response
        except Refusal as refusal:
            form.refuse(refusal)
    wanted = get(User, me().id).new_email
    return show(
        form,
        title=_("Confirm your new address"),
        intro=_("Type the code that we sent to %(wanted)s.", wanted=wanted)
        if wanted
        else _("None is waiting."),
        button=_("Change my address"),
        back=url_for(".settings"),
    )


@pages.post("/account/address/cancel")
@allow(Permission.OWN_ACCOUNT)
def keep_address() -> ResponseReturnValue:
    return press(changing_addresses.cancel_request, url_for(".settings"), _("Your address stays."))
