"""The way to an identity provider, and back."""

import secrets

import wtforms
from flask import flash, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.languages import _
from portal.models import SignOnTrip, User
from portal.web.account.blueprint import pages
from portal.web.account.confirming import note_confirmed
from portal.web.account.signing_in import DOOR_COOKIE, enter, remember, source
from portal.web.shared.context import close_db, db, get, me, portal
from portal.web.shared.forms import Form, show
from portal.web.shared.guard import Entry, allow, draft_from, local_path
from portal.workflow.access import signing_on
from portal.workflow.access.identity_providers import Door, confirming_door, door_at, door_named
from portal.workflow.permissions import Permission


class OnwardForm(Form):
    next = wtforms.HiddenField()
    carried = wtforms.HiddenField()


def _set_out(
    door: Door, target: str | None, carried: str = "", confirms: bool = False
) -> ResponseReturnValue:
    close_db()  # no connection is held while the provider is waited for
    browser = session.setdefault("sign_on", secrets.token_urlsafe(32))
    url = signing_on.set_out(
        portal(), door, browser, source(), local_path(target) or "", carried, confirms
    )
    # Chromium holds a form's redirects to form-action, and a provider may redirect anywhere.
    page = render_template("account/leaving.html", title=_("On to your identity provider"), url=url)
    return page, {"Refresh": f"0; url={url}"}


def _door_page(door: Door, form: OnwardForm) -> ResponseReturnValue:
    """It names no company, in case the address has strayed."""
    return show(form, "account/sign_on.html", title=_("Sign in"), door=door)


@pages.route("/login/sso/<handle>", methods=["GET", "POST"])
@allow(Entry.PUBLIC)
def sign_on(handle: str) -> ResponseReturnValue:
    door, form = door_at(portal().config, handle), OnwardForm(next=request.args.get("next"))
    if form.submitted():
        try:
            return _set_out(door, form.next.data, form.carried.data or "")
        except Refusal as refusal:
            form.refuse(refusal)
    return _door_page(door, form)


@pages.post("/account/confirm")
@allow(Permission.OWN_ACCOUNT)
def confirm_identity() -> ResponseReturnValue:
    back = local_path(request.form.get("back")) or url_for(".settings")
    if door := confirming_door(db(), portal().config, get(User, me().id)):
        try:
            return _set_out(door, back, confirms=True)
        except Refusal as refusal:
            flash(refusal.message, "error")
    return redirect(back, 303)


def _confirmed(door: Door, trip: SignOnTrip, code: str) -> ResponseReturnValue:
    if g.visit:  # otherwise the page asks them to sign in
        try:
            signing_on.confirm_identity(portal(), door, trip, code, source(), me())
            note_confirmed()
        except Refusal as refusal:
            flash(refusal.message, "error")
    return redirect(trip.target, 303)


@pages.get("/login/sso/return/<name>")
@allow(Entry.PUBLIC)
def sign_on_return(name: str) -> ResponseReturnValue:
    close_db()
    state, code = request.args.get("state", ""), request.args.get("code", "")
    trip = signing_on.come_back(portal(), name, session.get("sign_on", ""), state)
    door = door_named(portal().config, name)
    if trip.confirms:
        return _confirmed(door, trip, code)
    try:
        entered = signing_on.sign_on(portal(), door, trip, code, source())
    except Refusal as refusal:
        form = OnwardForm(next=trip.target, carried=trip.carried)
        form.refuse(refusal)
        return _door_page(door, form)
    response = enter(entered, trip.target, draft_from(trip.carried, entered.actor.id))
    if not door.provider.staff:
        # For every path, since an expired form shows the sign-in page at its own address.
        remember(response, DOOR_COOKIE, door.handle, "/", "Lax")
    return response
