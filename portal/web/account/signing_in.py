"""Signing in and out, and links for a password."""

import ipaddress
import re
from contextlib import suppress
from hashlib import sha256

import wtforms
from flask import flash, redirect, request, session, url_for
from flask.typing import ResponseReturnValue
from werkzeug.wrappers import Response
from wtforms.validators import EqualTo

from portal.errors import NotFound, Refusal
from portal.languages import _, spoken
from portal.models.base import Json
from portal.web.account.blueprint import pages
from portal.web.shared import language
from portal.web.shared.context import acting, db, me, now, portal, visit
from portal.web.shared.forms import REQUIRED, Form, form_page, show
from portal.web.shared.guard import Entry, allow, begin, draft_from, local_path
from portal.web.shared.navigation import home_of
from portal.workflow.access.choosing_languages import choose_language
from portal.workflow.access.identity_providers import Door, door_at, staff_door
from portal.workflow.access.links import owner_of
from portal.workflow.access.passwords import MIN_LENGTH
from portal.workflow.access.people import as_stored
from portal.workflow.access.sessions import Visit
from portal.workflow.access.setting_passwords import ask_for_reset, use_link
from portal.workflow.access.signing_in import device_token, keep_draft, sign_in, sign_out
from portal.workflow.mail.translations import language_of

DOOR_COOKIE = "sign-on"
_NEW = {"autocomplete": "new-password"}


class AddressForm(Form):
    email = wtforms.EmailField(_("Mail address"), REQUIRED, render_kw={"autocomplete": "username"})


class LoginForm(AddressForm):
    password = wtforms.PasswordField(
        _("Password"), REQUIRED, render_kw={"autocomplete": "current-password"}
    )
    next = wtforms.HiddenField()
    carried = wtforms.HiddenField()


class CodeForm(Form):
    code = wtforms.StringField(
        _("Code"), REQUIRED, render_kw={"autocomplete": "one-time-code", "class": "short"}
    )


class PasswordForm(Form):
    password = wtforms.PasswordField(
        _("New password"),
        REQUIRED,
        description=_(
            "%(min_length)s characters or more, and not a common one.", min_length=MIN_LENGTH
        ),
        render_kw=_NEW,
    )
    password_again = wtforms.PasswordField(
        _("New password again"),
        [EqualTo("password", _("The two passwords differ."))],
        render_kw=_NEW,
    )


def source() -> str:
    """Where a request came from. One IPv6 customer has a whole /64, so that counts as one."""
    # Some proxies add the port, which differs with every connection.
    given = re.sub(r"^([\d.]+|\[.*\]):\d+$", r"\1", request.remote_addr or "").strip("[]")
    try:
        found = ipaddress.ip_address(given)
    except ValueError:
        return "unknown"
    if isinstance(found, ipaddress.IPv6Address):
        return str(found.ipv4_mapped or ipaddress.IPv6Network((int(found), 64), strict=False))
    return str(found)


def _device_cookie(email: str) -> str:
    return f"device-{sha256(as_stored(email).encode()).hexdigest()[:8]}"


def remember(response: Response, name: str, value: str, path: str, samesite: str) -> None:
    response.set_cookie(
        name,
        value,
        max_age=365 * 24 * 3600,
        path=path,
        secure=portal().config.https,
        httponly=True,
        samesite=samesite,
    )


def _own_door() -> Door | None:
    """A company's provider is offered only to a browser that has signed in through it."""
    with suppress(NotFound):
        return door_at(portal().config, request.cookies.get(DOOR_COOKIE, ""))
    return None


def enter(entered: Visit, target: str | None = None, draft: Json | None = None) -> Response:
    begin(entered)
    if draft:
        keep_draft(portal(), entered.token, draft)
    if not entered.complete:
        session["next"] = local_path(target)
        return redirect(url_for("account.second_step"), 303)
    response = redirect(local_path(target) or home_of(entered.actor.role), 303)
    email, path = entered.actor.email, url_for("account.login")
    remember(response, _device_cookie(email), device_token(portal(), email), path, "Strict")
    return response


@pages.get("/")
@allow(Entry.HALF_WAY)
def home() -> ResponseReturnValue:
    return redirect(home_of(me().role))


@pages.route("/login", methods=["GET", "POST"])
@allow(Entry.PUBLIC)
def login() -> ResponseReturnValue:
    form = LoginForm(next=request.args.get("next"))
    if form.submitted():
        email = form.email.data or ""
        device = request.cookies.get(_device_cookie(email), "")
        try:
            entered = sign_in(portal(), email, form.password.data or "", source(), device)
            return enter(
                entered, form.next.data, draft_from(form.carried.data or "", entered.actor.id)
            )
        except Refusal as refusal:
            form.refuse(refusal)
    doors = {"own_door": _own_door(), "staff_door": staff_door(portal().config)}
    return show(form, "account/login.html", title=_("Sign in"), **doors)


@pages.post("/logout")
@allow(Entry.HALF_WAY)
def logout() -> ResponseReturnValue:
    with acting() as act:
        sign_out(act, visit().token)
    session.clear()
    language.settle(None)
    flash(_("You have signed out."))
    return redirect(url_for(".login"), 303)


@pages.route("/password", methods=["GET", "POST"])
@allow(Entry.PUBLIC)
def forgotten() -> ResponseReturnValue:
    form = AddressForm()
    return form_page(
        form,
        lambda act: ask_for_reset(act, form.email.data or "", source(), spoken()),
        url_for(".login"),
        _("If that address has an account, a link is on its way to it."),
        title=_("Get a link for a new password"),
        button=_("Send the link"),
    )


@pages.route("/password/<token>", methods=["GET", "POST"])
@allow(Entry.PUBLIC)
def choose_password(token: str) -> ResponseReturnValue:
    try:
        owner = owner_of(db(), portal().config, token, now())
    except Refusal as refusal:
        flash(refusal.message, "error")
        return redirect(url_for(".forgotten"), 303)
    language.use(language.picked() or language_of(owner, language.of_browser()))
    is_new = owner.password_hash is None
    form = PasswordForm()
    if form.submitted():
        try:
            entered = use_link(portal(), token, form.password.data or "")
            if is_new and language.picked() and not entered.actor.role.is_staff:
                with portal().act(entered.actor) as act:  # their own choice, over the inviter's
                    choose_language(act, spoken())
            return enter(entered)
        except Refusal as refusal:
            form.refuse(refusal)
    return show(
        form,
        title=_("Choose a password"),
        intro=_("For %(address)s.", address=owner.email),
        button=_("Save and sign in"),
    )
