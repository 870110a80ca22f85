"""Where one is signed in, and signing out elsewhere."""

from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.web.account.blueprint import pages
from portal.web.shared.context import db, me, now, visit
from portal.web.shared.forms import press
from portal.web.shared.guard import allow
from portal.workflow.access.sessions import sessions_of, token_hash
from portal.workflow.access.signing_in import end_other_sessions
from portal.workflow.permissions import Permission


@pages.get("/account/sessions")
@allow(Permission.OWN_ACCOUNT)
def own_sessions() -> ResponseReturnValue:
    return render_template(
        "account/sessions.html",
        title=_("Your sessions"),
        sessions=sessions_of(db(), me().id, now()),
        this_one=token_hash(visit().token),
    )


@pages.post("/account/sessions/end")
@allow(Permission.OWN_ACCOUNT)
def end_sessions() -> ResponseReturnValue:
    only = request.args.get("only")
    return press(
        lambda act: end_other_sessions(act, visit(), only),
        url_for(".own_sessions"),
        _("Your other sessions have ended.") if only is None else _("That session has ended."),
    )
