"""Which company a request is for.

Every form and link carries the company of the page that it is on, so two tabs never mix.
"""

from typing import Any

from flask import abort, g, request, session

from portal.errors import NotFound
from portal.languages import _

FIELD = "for_company"


def _act_for(wanted: object) -> bool:
    """Whether that is one of their companies now."""
    chosen = g.visit.acting_for(wanted)
    if chosen is None:
        return False
    g.visit = chosen
    if len(chosen.companies) > 1:
        # For an address that names none, such as a bookmark.
        session[FIELD] = chosen.actor.contributor_id
    return True


def choose() -> None:
    several = len(g.visit.companies) > 1
    if request.method != "POST":
        if FIELD not in request.args:
            _act_for(session.get(FIELD))
        elif not _act_for(request.args[FIELD]):
            raise NotFound(_("That page is for a company for which you do not report at present."))
        return
    wanted = request.form.get(FIELD)
    if request.endpoint == "account.logout" or (wanted is None and not several):
        return
    if not _act_for(wanted):
        abort(
            400,
            _(
                "That page was not opened for a company for which you report at present, so "
                "nothing was done. Start again from your home page."
            ),
        )


def resume(fields: dict[str, list[str]]) -> bool:
    """Whether typing that was carried through a sign-in may be shown: only for its own company."""
    if wanted := fields.get(FIELD):
        return _act_for(wanted[0])
    return len(g.visit.companies) < 2


def add_to_link(endpoint: str, values: dict[str, Any]) -> None:
    visit = g.get("visit")
    elsewhere = endpoint in ("static", "account.login")
    if visit and len(visit.companies) > 1 and not elsewhere:
        values.setdefault(FIELD, visit.actor.contributor_id)
