"""The second step of signing in, an authenticator app, and recovery codes."""

from collections.abc import Callable

import pyotp
import segno
import wtforms
from flask import flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from portal.errors import Refusal
from portal.languages import _
from portal.models import User
from portal.web.account.blueprint import pages
from portal.web.account.confirming import ConfirmForm
from portal.web.account.signing_in import CodeForm, enter, home
from portal.web.shared import language
from portal.web.shared.context import acting, db, get, me, now, portal, visit
from portal.web.shared.forms import Form, show
from portal.web.shared.guard import Entry, allow, local_path
from portal.workflow.access import passkeys, using_second_factor
from portal.workflow.access.factor_rules import is_required_of
from portal.workflow.access.sessions import Visit
from portal.workflow.access.using_passkeys import check_passkey
from portal.workflow.acts import Act
from portal.workflow.permissions import Permission
from portal.workflow.standing.agency import agency_of


class AnswerForm(Form):
    answer = wtforms.HiddenField()  # passkeys.js fills it


class AppForm(CodeForm, ConfirmForm):
    pass


def _codes_page(codes: list[str], onward: str | None) -> str:
    return render_template(
        "account/recovery_codes.html", title=_("Your recovery codes"), codes=codes, onward=onward
    )


def after_adding(entered: Visit, codes: list[str]) -> ResponseReturnValue:
    """A first factor brings a new session. What was typed before it is kept."""
    if not codes:
        flash(_("It is added. Your recovery codes stay the same."))
        return redirect(url_for(".settings"), 303)
    onward = local_path(session.get("next"))
    cookies = enter(entered, draft=visit().draft).headers.getlist("Set-Cookie")
    return _codes_page(codes, onward), [("Set-Cookie", cookie) for cookie in cookies]


def removal_page(title: str, is_last: bool, remove: Callable[[Act], bool]) -> ResponseReturnValue:
    """`remove` says whether it signed them out."""
    form = ConfirmForm()
    if form.submitted():
        try:
            form.confirm()
            with acting() as act:
                signed_out = remove(act)
            if signed_out:
                language.settle(None)
                flash(_("Your second factor is removed. Sign in again."))
                return redirect(url_for(".login"), 303)
            flash(_("It is removed, and your other sessions have ended."))
            return redirect(url_for(".settings"), 303)
        except Refusal as refusal:
            form.refuse(refusal)
    intro = _("Your other sessions will end.")
    if is_last:
        intro = _("It is your only second factor. Your recovery codes end, and you are signed out.")
        if me().role.is_staff or is_required_of(db(), get(User, me().id), now()):
            intro += " " + _("You must have one, so you will set up a new one when you sign in.")
    back = url_for(".settings")
    return show(form, title=title, intro=intro, button=_("Remove it"), back=back)


@pages.route("/login/code", methods=["GET", "POST"])
@allow(Entry.HALF_WAY)
def second_step() -> ResponseReturnValue:
    mine, config = visit(), portal().config
    if mine.complete:
        return home()
    user = get(User, me().id)
    if not user.has_second_factor:
        return redirect(url_for(".enrol"))
    form, answered = CodeForm(), AnswerForm()
    by_passkey = "answer" in request.form
    sent = answered if by_passkey else form
    if sent.submitted():
        try:
            if by_passkey:
                entered = check_passkey(portal(), mine, answered.answer.data or "")
            else:
                entered = using_second_factor.check_code(portal(), mine, form.code.data or "")
            return enter(entered, session.get("next"), mine.draft)
        except Refusal as refusal:
            sent.refuse(refusal)
    usable = passkeys.usable_passkeys(config, user)
    return show(
        sent,
        "account/second_step.html",
        title=_("Your second step"),
        user=user,
        coded=form,
        answered=answered,
        asked=passkeys.options_to_sign(config, mine, user) if usable else None,
        origin=passkeys.origin_of(config),
    )


@pages.route("/account/second-factor", methods=["GET", "POST"])
@allow(Entry.HALF_WAY)
def enrol() -> ResponseReturnValue:
    mine = visit()
    # Beside a passkey it would be a further way in, which a borrowed browser must not add.
    form = AppForm() if get(User, me().id).passkeys else CodeForm()
    if form.submitted():
        try:
            if isinstance(form, AppForm):
                form.confirm()
            with acting() as act:
                entered, codes = using_second_factor.enrol(act, mine, form.code.data or "")
            return after_adding(entered, codes)
        except Refusal as refusal:
            form.refuse(refusal)
    with acting() as act:
        secret = using_second_factor.offer_secret(act, mine)
    config = portal().config
    issuer = agency_of(db(), config).name
    address = pyotp.TOTP(secret).provisioning_uri(me().email, issuer_name=issuer)
    return show(
        form,
        "account/enrol.html",
        title=_("Set up your second factor"),
        secret=secret,
        picture=Markup(segno.make(address).svg_inline(scale=5, light="#fff")),
        no_passkeys=passkeys.why_unusable(config),
    )


@pages.route("/account/second-factor/remove", methods=["GET", "POST"])
@allow(Permission.OWN_ACCOUNT)
def remove_second_factor() -> ResponseReturnValue:
    return removal_page(
        _("Remove your authenticator app"),
        not get(User, me().id).passkeys,
        lambda act: using_second_factor.remove_app(act, visit()),
    )


@pages.route("/account/recovery-codes", methods=["GET", "POST"])
@allow(Permission.OWN_ACCOUNT)
def replace_recovery_codes() -> ResponseReturnValue:
    form, back = ConfirmForm(), url_for(".settings")
    if form.submitted():
        try:
            form.confirm()
            with acting() as act:
                codes = using_second_factor.replace_recovery_codes(act, visit())
            return _codes_page(codes, back)
        except Refusal as refusal:
            form.refuse(refusal)
    intro = _("Those that you have now will stop working.")
    return show(
        form, title=_("Get new recovery codes"), intro=intro, button=_("Replace them"), back=back
    )
