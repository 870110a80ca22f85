"""One's own account."""

from collections.abc import Iterator

import wtforms
from flask import flash, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.languages import _, spoken
from portal.models import User
from portal.web.account.blueprint import pages
from portal.web.account.confirming import CurrentPasswordForm
from portal.web.account.signing_in import PasswordForm, enter
from portal.web.shared import language
from portal.web.shared.context import db, get, me, portal
from portal.web.shared.forms import Form, LanguageField, form_page, number_styles, show
from portal.web.shared.guard import allow
from portal.workflow.access import identity_providers, setting_passwords
from portal.workflow.access.managing_people import change_person
from portal.workflow.access.mandates import mandates_of
from portal.workflow.access.passkeys import usable_passkeys
from portal.workflow.acts import Act
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission


class PreferencesForm(Form):
    language = LanguageField(
        _("Language of pages and mail"),
        may_be_none=False,
        description=_("It does not change how the figures that you type are read."),
    )
    locale = wtforms.SelectField(_("How numbers are written"), choices=number_styles)
    wants_prices = wtforms.BooleanField(_("Send a mail when prices are published"))


class ChangePasswordForm(CurrentPasswordForm, PasswordForm):
    def __iter__(self) -> Iterator[wtforms.Field]:
        return (self[name] for name in ("current", "password", "password_again"))


@pages.route("/account", methods=["GET", "POST"])
@allow(Permission.OWN_ACCOUNT)
def settings() -> ResponseReturnValue:
    user = get(User, me().id)
    form = PreferencesForm(obj=user)
    if user.role.is_staff:
        del form.language
    form.watch(watched.preferences(db(), user.id))

    def save(act: Act) -> None:
        chosen = form.data.get("language")
        # Someone who has never chosen is shown their browser's, and leaves it.
        if chosen in ("", spoken()):
            chosen = None
        change_person(act, user.id, user.name, form.locale.data, form.wants_prices.data, chosen)
        language.use(chosen or spoken())

    return form_page(
        form,
        save,
        url_for(".settings"),
        _("Saved."),
        template="account/settings.html",
        title=_("Your account"),
        user=user,
        usable=usable_passkeys(portal().config, user),
        mandates=mandates_of(db(), user.id),
        doors=identity_providers.doors_for(db(), portal().config, user),
        base_url=portal().config.base_url,
    )


@pages.route("/account/password", methods=["GET", "POST"])
@allow(Permission.OWN_ACCOUNT)
def change_password() -> ResponseReturnValue:
    form = ChangePasswordForm()
    if form.submitted():
        try:
            given = form.current.data or "", form.password.data or ""
            response = enter(
                setting_passwords.change_password(portal(), me(), *given), url_for(".settings")
            )
            flash(_("Your password is changed, and your other sessions have ended."))
            return response
        except Refusal as refusal:
            form.refuse(refusal)
    return show(
        form, title=_("Change your password"), button=_("Change it"), back=url_for(".settings")
    )
