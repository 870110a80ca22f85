"""What every view needs: the installation, a read session, the person and the time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import TypeVar

from flask import current_app, g, request
from sqlalchemy.orm import Session

from portal.clock import ARRIVED_AT
from portal.errors import Forbidden, NotFound
from portal.languages import _
from portal.models import Base, Product
from portal.workflow.access.sessions import Visit
from portal.workflow.acts import Act, Portal, fetch
from portal.workflow.collection import sending_in_groups
from portal.workflow.permissions import Actor

M = TypeVar("M", bound=Base)
T = TypeVar("T")


def portal() -> Portal:
    found: Portal = current_app.extensions["portal"]
    return found


def now() -> datetime:
    """When the request arrived. No wait, for a thread or the database, makes it late."""
    moment: datetime | None = getattr(g, "now", None)
    if moment is None:
        # Another WSGI server gives no time. There, this is first asked once the body has been read.
        moment = g.now = request.environ.get(ARRIVED_AT) or portal().clock()
    return moment


def db() -> Session:
    if "db" not in g:
        g.db = portal().database.read()
    session: Session = g.db
    return session


def close_db(_error: BaseException | None = None) -> None:
    if session := g.pop("db", None):
        session.close()


def get(model: type[M], key: int) -> M:
    row = fetch(db(), model, key)
    if isinstance(row, Product) and row.practice:  # only its window has pages
        raise NotFound()
    return row


def visit() -> Visit:
    found: Visit | None = g.get("visit")
    if found is None:
        raise Forbidden(_("Sign in first."))
    return found


def me() -> Actor:
    return visit().actor


@contextmanager
def acting() -> Iterator[Act]:
    # Give the reading connection back first, so that a queue of writers holds none.
    db().commit()
    with portal().act(g.visit.actor if g.get("visit") else None) as act:
        yield act


def in_a_group(do: Callable[[Act], T], head_id: int | None) -> T:
    """For a provider's own submission, which need not wait for the one lock."""
    return sending_in_groups.send(portal(), db(), me(), do, head_id)
