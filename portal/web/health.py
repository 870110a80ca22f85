"""For a load balancer or a monitor."""

from flask import Blueprint
from flask.typing import ResponseReturnValue
from sqlalchemy import select

from portal.models import Installation
from portal.web.shared.context import db, now
from portal.web.shared.guard import Entry, allow
from portal.workflow.assessment.board import scheduler_is_quiet

pages = Blueprint("health", __name__, url_prefix="/healthz")


@pages.get("")
@allow(Entry.NO_COOKIE)
def ready() -> ResponseReturnValue:
    db().scalars(select(Installation.id)).one()
    return {"status": "ok"}


@pages.get("/scheduler")
@allow(Entry.NO_COOKIE)
def scheduler() -> ResponseReturnValue:
    quiet = scheduler_is_quiet(db().scalar(select(Installation.scheduler_seen_at)), now())
    return {"status": "quiet" if quiet else "ok"}, 503 if quiet else 200
