"""Signing in and out, the second step, and links for a password."""

import ipaddress
import re
from hashlib import sha256

import pyotp
import segno
import wtforms
from flask import flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup
from werkzeug.wrappers import Response
from wtforms.validators import EqualTo

from portal.errors import Refusal
from portal.models import User
from portal.models.base import Json
from portal.web.account.blueprint import pages
from portal.web.shared.context import acting, db, get, me, now, portal, visit
from portal.web.shared.forms import REQUIRED, Form, form_page, show
from portal.web.shared.guard import Entry, allow, begin, draft_from, local_path
from portal.web.shared.navigation import home_of
from portal.workflow.access import using_second_factor
from portal.workflow.access.links import owner_of
from portal.workflow.access.passwords import MIN_LENGTH
from portal.workflow.access.people import as_stored
from portal.workflow.access.sessions import Visit
from portal.workflow.access.setting_passwords import ask_for_reset, use_link
from portal.workflow.access.signing_in import device_token, keep_draft, sign_in, sign_out
from portal.workflow.access.using_second_factor import check_code, offer_secret

_NEW = {"autocomplete": "new-password"}


class AddressForm(Form):
    email = wtforms.EmailField("Mail address", REQUIRED, render_kw={"autocomplete": "username"})


class LoginForm(AddressForm):
    password = wtforms.PasswordField(
        "Password", REQUIRED, render_kw={"autocomplete": "current-password"}
    )
    next = wtforms.HiddenField()
    carried = wtforms.HiddenField()


class CodeForm(Form):
    code = wtforms.StringField(
        "Code", REQUIRED, render_kw={"autocomplete": "one-time-code", "class": "short"}
    )


class PasswordForm(Form):
    password = wtforms.PasswordField(
        "New password",
        REQUIRED,
        description=f"{MIN_LENGTH} characters or more, and not a common one.",
        render_kw=_NEW,
    )
    password_again = wtforms.PasswordField(
        "New password again", [EqualTo("password", "The two passwords differ.")], render_kw=_NEW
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


def enter(entered: Visit, target: str | None = None, draft: Json | None = None) -> Response:
    begin(entered)
    if draft:
        keep_draft(portal(), entered.token, draft)
    if not entered.complete:
        session["next"] = local_path(target)
        return redirect(url_for("account.second_step"), 303)
    response = redirect(local_path(target) or home_of(entered.actor.role), 303)
    response.set_cookie(
        _device_cookie(entered.actor.email),
        device_token(portal(), entered.actor.email),
        max_age=365 * 24 * 3600,
        path=url_for("account.login"),
        secure=portal().config.https,
        httponly=True,
        samesite="Strict",
    )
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
    return show(form, "account/login.html", title="Sign in")


@pages.post("/logout")
@allow(Entry.HALF_WAY)
def logout() -> ResponseReturnValue:
    with acting() as act:
        sign_out(act, visit().token)
    session.clear()
    flash("You have signed out.")
    return redirect(url_for(".login"), 303)


@pages.route("/login/code", methods=["GET", "POST"])
@allow(Entry.HALF_WAY)
def second_step() -> ResponseReturnValue:
    if visit().complete:
        return home()
    if get(User, me().id).totp_secret is None:
        return redirect(url_for(".enrol"))
    form = CodeForm()
    if form.submitted():
        try:
            entered = check_code(portal(), visit(), form.code.data or "")
            return enter(entered, session.get("next"), visit().draft)
        except Refusal as refusal:
            form.refuse(refusal)
    intro = "Enter the six digits from your authenticator app, or one of your recovery codes."
    return show(form, title="Your second step", intro=intro, button="Sign in")


@pages.route("/account/second-factor", methods=["GET", "POST"])
@allow(Entry.HALF_WAY)
def enrol() -> ResponseReturnValue:
    form = CodeForm()
    mine = visit()
    if form.submitted():
        try:
            with acting() as act:
                entered, codes = using_second_factor.enrol(act, mine, form.code.data or "")
            cookies = enter(entered).headers.getlist("Set-Cookie")
            page = render_template(
                "account/recovery_codes.html", title="Your recovery codes", codes=codes
            )
            return page, [("Set-Cookie", cookie) for cookie in cookies]
        except Refusal as refusal:
            form.refuse(refusal)
    with acting() as act:
        secret = offer_secret(act, mine)
    address = pyotp.TOTP(secret).provisioning_uri(
        me().email, issuer_name=portal().config.agency_name
    )
    picture = Markup(segno.make(address).svg_inline(scale=5, light="#fff"))
    return show(
        form,
        "account/enrol.html",
        title="Set up your second factor",
        secret=secret,
        picture=picture,
    )


@pages.route("/password", methods=["GET", "POST"])
@allow(Entry.PUBLIC)
def forgotten() -> ResponseReturnValue:
    form = AddressForm()
    return form_page(
        form,
        lambda act: ask_for_reset(act, form.email.data or "", source()),
        url_for(".login"),
        "If that address has an account, a link is on its way to it.",
        title="Get a link for a new password",
        button="Send the link",
    )


@pages.route("/password/<token>", methods=["GET", "POST"])
@allow(Entry.PUBLIC)
def choose_password(token: str) -> ResponseReturnValue:
    try:
        owner = owner_of(db(), portal().config, token, now())
    except Refusal as refusal:
        flash(refusal.message, "error")
        return redirect(url_for(".forgotten"), 303)
    form = PasswordForm()
    if form.submitted():
        try:
            return enter(use_link(portal(), token, form.password.data or ""))
        except Refusal as refusal:
            form.refuse(refusal)
    return show(
        form, title="Choose a password", intro=f"For {owner.email}.", button="Save and sign in"
    )
