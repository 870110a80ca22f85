"""What stands before every view: its permission rule, the session and the CSRF token."""

import json
import re
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, TypeVar, cast

from flask import Flask, Response, abort, current_app, flash, g, redirect, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, UserMixin, current_user, login_user
from flask_wtf.csrf import validate_csrf
from werkzeug.datastructures import MultiDict
from wtforms import ValidationError

from portal.errors import Forbidden
from portal.languages import _
from portal.models import Role
from portal.models.base import Json
from portal.web.shared import acting_for, language
from portal.web.shared.context import db, now, portal
from portal.workflow.access.sessions import Visit, find_visit
from portal.workflow.access.signing_in import end_session, keep_draft, note_browser
from portal.workflow.permissions import Permission

View = TypeVar("View", bound=Callable[..., Any])
_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
_NEVER_KEPT = ("csrf_token", "password", "password_again", "current", "secret")
_READING = ("GET", "HEAD", "OPTIONS")


class Entry(Enum):
    """The rules for those who are not, or not fully, signed in."""

    PUBLIC = auto()
    HALF_WAY = auto()  # the password was right; a second factor or confirmation may be owed
    NO_COOKIE = auto()  # static files, health checks, and the API, which checks its own token


class Visitor(UserMixin):  # type: ignore[misc]
    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self.id = visit.token


def allow(rule: Permission | Entry) -> Callable[[View], View]:
    """Every view needs one. A view without one is refused to everybody."""

    def mark(view: View) -> View:
        view.rule = rule  # type: ignore[attr-defined]
        return view

    return mark


def rule_of(app: Flask, endpoint: str) -> Permission | Entry | None:
    if endpoint == "static":
        return Entry.NO_COOKIE
    return getattr(app.view_functions[endpoint], "rule", None)


def begin(visit: Visit) -> None:
    with portal().database.write() as writing:
        note_browser(writing, visit.token, request.user_agent.string)
        if replaced := g.get("visit"):
            # Its cookie is about to be overwritten, after which no sign-out could end it.
            end_session(writing, replaced.token)
    session.clear()
    login_user(Visitor(visit))
    g.visit = visit


def local_path(target: str | None) -> str | None:
    """`target`, if it can lead nowhere but this site."""
    return target if target and re.fullmatch(r"/(?![/\\])[!-\[\]-~]*", target) else None


def typed_fields() -> dict[str, list[str]]:
    """What to put back in a form. Nothing, if another site sent it and could choose the figures."""
    if request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
        return {}
    return {name: values for name, values in request.form.lists() if name not in _NEVER_KEPT}


def _can_get() -> bool:
    return request.url_rule is not None and "GET" in (request.url_rule.methods or ())


def _show_again(fields: dict[str, list[str]], notice: str) -> None:
    """Answer as for a GET, which changes nothing, with what was typed back in its fields."""
    request.method = "GET"
    g.typed = MultiDict(fields)
    g.notice = notice


def _carried() -> str:
    return json.dumps({"path": request.path, "fields": typed_fields()})


def _to_sign_in() -> ResponseReturnValue:
    here = request.full_path.removesuffix("?")
    if request.method != "POST" or not _can_get():
        return redirect(url_for("account.login", next=here if _can_get() else None))
    if request.blueprint == "account":  # what is typed there is secret, or not worth keeping
        return redirect(url_for("account.login", next=here), 303)
    _show_again(
        {"next": [here], "carried": [_carried()]},
        _(
            "Your session had ended, so nothing was sent. Sign in, and what you typed will be "
            "there."
        ),
    )
    g.status = 401
    return cast(ResponseReturnValue, current_app.view_functions["account.login"]())


def _to_second_step(visit: Visit) -> ResponseReturnValue:
    """A session that a new rule has stopped keeps its place, and what was typed."""
    if visit.factor_due and _can_get():
        session["next"] = request.full_path.removesuffix("?")
    if visit.factor_due and request.method not in _READING:
        notice = _("Nothing was sent, because you must first set up a second factor.")
        keeps = _can_get() and request.blueprint != "account"
        if keeps and (draft := draft_from(_carried(), visit.actor.id)):
            keep_draft(portal(), visit.token, draft)
            notice += " " + _("What you typed will be there afterwards.")
        flash(notice, "error")
    return redirect(url_for("account.second_step"))


def _to_waiting() -> ResponseReturnValue:
    if request.method not in _READING:
        flash(_("Nothing was sent, because you have yet to be confirmed."), "error")
    return redirect(url_for("account.waiting"), 303)


def _storable(value: object) -> str:
    return re.sub("[\0\ud800-\udfff]", "", str(value))


def draft_from(carried: str, user_id: int) -> Json | None:
    """What came through the sign-in form, if it is well formed and this person typed it."""
    try:
        draft = json.loads(carried)
        fields = {
            _storable(name): list(map(_storable, values))
            for name, values in draft["fields"].items()
        }
        own = fields.get("for_user") == [str(user_id)]
        return {"path": str(draft["path"]), "fields": fields} if own else None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def _check_token() -> None:
    try:
        validate_csrf(request.form.get("csrf_token"))
    except ValidationError:
        if not _can_get():
            abort(
                400,
                _("That page had expired, so nothing was done. Go back, reload it and try again."),
            )
        typist = request.form.get("for_user")
        someone_else = g.visit and typist and typist != str(g.visit.actor.id)
        fields = {} if someone_else else typed_fields()
        _show_again(
            fields, _("This page had expired, so nothing was sent. Check it, and send it again.")
        )
        g.status = 400


def _check_request() -> None:
    # Before the session is touched: a page with a new cookie would sign its reader out.
    if request.method not in _READING and request.headers.get("Sec-Fetch-Site") == "cross-site":
        abort(400, _("That was sent from another site, so nothing was done."))
    try:
        fields = (*request.args.lists(), *request.form.lists())
    except UnicodeDecodeError:
        abort(400, _("The address is not valid UTF-8."))
    sent = [value for _, values in fields for value in values]
    if any("\0" in text for text in (request.path, *sent)):
        abort(400, _("The request holds a null character."))


def _before() -> ResponseReturnValue | None:
    if request.endpoint is None:
        return None
    rule = rule_of(current_app, request.endpoint)
    if rule is Entry.NO_COOKIE:
        return None
    _check_request()
    # Only now, when the whole request is in, has it arrived.
    now()
    visit = g.visit = getattr(current_user, "visit", None)
    language.settle(visit.actor if visit else None)
    if rule is None:
        raise Forbidden(_("This page has no permission rule."))
    if rule is not Entry.PUBLIC:
        if visit is None:
            return _to_sign_in()
        if isinstance(rule, Permission) and not visit.complete:
            return _to_second_step(visit)
        if isinstance(rule, Permission) and visit.waits:
            return _to_waiting()
        if visit.complete and not visit.waits:
            acting_for.choose()
        if rule is Permission.SUBMIT and visit.actor.role == Role.PROVIDER and not visit.companies:
            flash(_("You report for no company today."), "error")
            return redirect(url_for("account.settings"), 303)
        if isinstance(rule, Permission) and not visit.actor.may(rule):
            raise Forbidden(_("Your role does not include this page."))
    if request.method not in _READING:
        _check_token()
    elif visit and visit.complete and visit.draft and visit.draft["path"] == request.path:
        keep_draft(portal(), visit.token, None)
        if acting_for.resume(visit.draft["fields"]):
            _show_again(
                visit.draft["fields"], _("Nothing has been sent yet. Check this, and send it.")
            )
    return None


def _after(response: Response) -> Response:
    headers = response.headers
    if response.status_code == 200:
        response.status_code = g.get("status", 200)
    headers.setdefault("Content-Security-Policy", _POLICY)
    headers["X-Content-Type-Options"] = "nosniff"
    headers["Referrer-Policy"] = "same-origin"
    if request.endpoint != "static" and (request.blueprint != "brand" or g.get("failed")):
        headers["Cache-Control"] = "no-store"
    if portal().config.https:
        headers["Strict-Transport-Security"] = "max-age=31536000"
    return response


def _load(token: str) -> Visitor | None:
    visit = find_visit(db(), token, now())
    return Visitor(visit) if visit else None


def install(app: Flask) -> None:
    # Nobody is remembered, and Flask-Login fails on a garbled cookie. No cookie can have this name.
    app.config["REMEMBER_COOKIE_NAME"] = ";"
    manager = LoginManager()
    manager.session_protection = None  # a phone changes its address; the database is the check
    manager.user_loader(_load)
    manager.init_app(app, add_context_processor=False)
    app.before_request(_before)
    app.url_defaults(acting_for.add_to_link)
    app.after_request(_after)
