"""Error pages, and under /api errors as JSON. None of them needs the database."""

import logging

from flask import Flask, g, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy.exc import DataError, DBAPIError, IntegrityError, TimeoutError
from werkzeug.exceptions import HTTPException

from portal.errors import Forbidden, NotFound, Refusal
from portal.languages import Phrase, _, reworded
from portal.logs import describe
from portal.web.api import problems
from portal.web.shared import language
from portal.web.shared.guard import typed_fields
from portal.workflow.access.throttling import Throttled

log = logging.getLogger("cpcp.web")

_WORDS = {
    400: (_("That did not work"), ""),
    403: (_("Not for your role"), ""),
    404: (_("Page not found"), _("There is nothing at this address, or it is not yours to see.")),
    405: (
        _("That did not work"),
        _("This address cannot be used in that way. Start from your home page."),
    ),
    413: (_("Too large"), _("The portal takes at most 10 MB in a file, and 2 MB typed or pasted.")),
    429: (_("Too many tries"), ""),
    500: (
        _("Something went wrong"),
        _("The fault is ours, and has been logged. Nothing was changed."),
    ),
    503: (
        _("The portal cannot reach its records"),
        _(
            "Anything that you just sent may not have been saved, and there is no receipt for it. "
            "In a moment, open your home page to see whether it arrived; if not, send it again. "
            "If a deadline is near, tell the administrator your figures by phone or mail."
        ),
    ),
}


def _described(error: HTTPException) -> str:
    """Werkzeug's own descriptions are only in English."""
    if isinstance(error.description, Phrase):
        return error.description
    return reworded(error.description or "", _("The request could not be understood."))


def status_and_words(error: Exception) -> tuple[int, str]:
    if isinstance(error, Refusal):
        kinds = {NotFound: 404, Forbidden: 403, Throttled: 429}
        return kinds.get(type(error), 422), error.message
    if isinstance(error, HTTPException):
        status = error.code or 500
        return status, _WORDS.get(status, ("", ""))[1] or _described(error)
    # The endpoint, not the address, which may hold a link's token.
    log.error("%s failed: %s", request.endpoint, describe(error))
    unreachable = isinstance(error, DBAPIError | TimeoutError)
    status = 503 if unreachable and not isinstance(error, DataError | IntegrityError) else 500
    return status, _WORDS[status][1]


def _page(error: Exception) -> ResponseReturnValue:
    g.failed = True
    status, message = status_and_words(error)
    if request.path.split("/")[1] == "api":
        return problems.answer(error, status)
    language.guess()
    again = None
    if status == 503 and request.method == "POST" and request.blueprint != "account":
        again = typed_fields()
    g.pop("notice", None)
    title = _WORDS.get(status, _WORDS[400])[0]
    page = {"title": title, "message": message, "again": again, "our_fault": status >= 500}
    return render_template("error.html", **page), status


def install(app: Flask) -> None:
    app.register_error_handler(Exception, _page)
