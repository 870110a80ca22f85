"""The one page for a newcomer who has yet to be confirmed."""

from flask import redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.models import User
from portal.web.account.blueprint import pages
from portal.web.shared.context import get, me, visit
from portal.web.shared.guard import Entry, allow


@pages.get("/account/waiting")
@allow(Entry.HALF_WAY)
def waiting() -> ResponseReturnValue:
    if not visit().complete or not visit().waits:
        return redirect(url_for(".home"))
    code = get(User, me().id).joining_code
    return render_template("account/waiting.html", title=_("One more step"), code=code)
