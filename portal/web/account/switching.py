"""The switcher of languages, at the foot of each page."""

from flask import g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from portal.errors import NotFound
from portal.languages.catalogues import offered
from portal.web.account.blueprint import pages
from portal.web.account.signing_in import remember
from portal.web.shared import language
from portal.web.shared.context import acting, me
from portal.web.shared.guard import Entry, allow, local_path
from portal.workflow.access.choosing_languages import choose_language


@pages.route("/language", methods=["GET", "POST"])
@allow(Entry.PUBLIC)
def switch_language() -> ResponseReturnValue:
    """A GET changes only this browser, so a public page needs no token and no session."""
    sent = request.form or request.args
    response = redirect(local_path(sent.get("back")) or url_for(".home"), 303)
    if code := sent.get("language"):
        if code not in offered():
            raise NotFound()
        if request.method == "POST" and g.visit and not me().role.is_staff:
            with acting() as act:
                choose_language(act, code)
        remember(response, language.COOKIE, code, "/", "Lax")
    return response
