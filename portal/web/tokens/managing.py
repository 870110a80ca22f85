"""Making a token, listing a person's, and revoking one."""

from typing import Any

import wtforms
from flask import Blueprint, render_template, url_for
from flask.typing import ResponseReturnValue

from portal.errors import Refusal
from portal.languages import _
from portal.models import User
from portal.models.tokens import Token
from portal.web.account.confirming import ConfirmForm
from portal.web.shared.context import acting, db, get, me, now, portal
from portal.web.shared.forms import OPTIONAL, REQUIRED, TicksField, press, show
from portal.web.shared.guard import allow
from portal.workflow.access import directory, tokens
from portal.workflow.access.counting_requests import last_used
from portal.workflow.access.issuing_tokens import make_token, revoke_token
from portal.workflow.permissions import Permission

pages = Blueprint("tokens", __name__, template_folder="templates")
_LISTED = 50


class TokenForm(ConfirmForm):
    name = wtforms.StringField(_("Name"), REQUIRED, description=_("The program that will use it."))
    scopes = TicksField(
        _("What it may do"),
        choices=lambda: {scope.value: scope.label for scope in tokens.scopes_for(me())},
    )
    last_day = wtforms.DateField(
        _("Last day"),
        OPTIONAL,
        description=_("It works to the end of that day, in UTC. Leave this empty for no end."),
    )


def _listing(owner: User) -> dict[str, Any]:
    if owner.id == me().id:
        own = tokens.own_tokens(db(), owner, me().contributor_id, now())[:_LISTED]
    else:
        own = tokens.tokens_of(db(), owner, now())[:_LISTED]
    used = last_used(portal().database, [token.token_hash for token in own])
    return {
        "rows": [
            (token, used.get(token.token_hash), tokens.why_ended(token, owner, now()))
            for token in own
        ]
    }


@pages.route("/account/tokens", methods=["GET", "POST"])
@allow(Permission.OWN_ACCOUNT)
def manage() -> ResponseReturnValue:
    allowed = tokens.scopes_for(me())
    form = TokenForm(scopes=allowed if len(allowed) == 1 else [])
    if form.submitted():
        try:
            # A token outlasts the session, so a borrowed browser must not be enough to make one.
            form.confirm()
            with acting() as act:
                secret = make_token(
                    act, form.name.data or "", form.scopes.data or [], form.last_day.data
                )
            return render_template(
                "tokens/made.html",
                title=_("Your new token"),
                secret=secret,
                last_day=form.last_day.data,
            )
        except Refusal as refusal:
            form.refuse(refusal)
    return show(form, "tokens/manage.html", title=_("API tokens"), **_listing(get(User, me().id)))


@pages.get("/admin/people/<int:user_id>/tokens")
@allow(Permission.ADMINISTER)
def of_person(user_id: int) -> ResponseReturnValue:
    owner = get(User, user_id)
    title = f"API tokens of {owner.name}"
    return render_template(
        "tokens/of_person.html",
        title=title,
        owner=owner,
        suspended=directory.is_suspended(owner),
        **_listing(owner),
    )


@pages.post("/account/tokens/<int:token_id>/revoke")
@allow(Permission.OWN_ACCOUNT)
def revoke(token_id: int) -> ResponseReturnValue:
    owner_id = get(Token, token_id).user_id
    back = url_for(".manage") if owner_id == me().id else url_for(".of_person", user_id=owner_id)
    return press(lambda act: revoke_token(act, token_id), back, _("The token is revoked."))
