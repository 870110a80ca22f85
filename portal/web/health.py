"""For a load balancer or a monitor."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from portal.web.shared.context import db, now
from portal.web.shared.guard import Entry, allow
from portal.workflow.assessment.board import scheduler_is_quiet, scheduler_seen_at

pages = Blueprint("health", __name__, url_prefix="/healthz")


@pages.get("")
@allow(Entry.NO_COOKIE)
def ready() -> ResponseReturnValue:
    scheduler_seen_at(db())  # any answer shows that the records can be read
    return {"status": "ok"}


@pages.get("/scheduler")
@allow(Entry.NO_COOKIE)
def scheduler() -> ResponseReturnValue:
    if scheduler_is_quiet(scheduler_seen_at(db()), now()):
        return {"status": "quiet"}, 503
    return {"status": "ok"}
