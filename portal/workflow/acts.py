"""One act, one transaction: the change, its audit event and the mail that it causes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from portal.clock import Clock
from portal.config import Config
from portal.errors import Forbidden, NotFound
from portal.models import AuditEvent, Base, Installation, Sealed, Window
from portal.models.database import Database
from portal.workflow.permissions import Actor, Permission
from portal.workflow.seals import content, link, seal

M = TypeVar("M", bound=Base)
# The one way in which an earlier subject sets off a later one. A portal is given it when opened.
Recheck = Callable[["Act", Window], None]


def fetch(db: Session, model: type[M], key: int) -> M:
    row = db.get(model, key)
    if row is None:
        raise NotFound()
    return row


@dataclass(frozen=True)
class Act:
    db: Session
    config: Config
    installation: Installation
    now: datetime
    actor: Actor | None  # None: the scheduler, or whoever runs a command on the server
    recheck: Recheck

    @property
    def person(self) -> Actor:
        if self.actor is None:
            raise Forbidden("Only a person who is signed in can do that.")
        return self.actor

    @property
    def actor_id(self) -> int | None:
        return self.actor.id if self.actor else None

    @property
    def chain_head(self) -> str:
        return f"{self.installation.head_id}:{self.installation.head_hash}"

    def require(self, permission: Permission) -> None:
        if self.actor is not None and not self.actor.may(permission):
            raise Forbidden("Your role does not allow that.")

    def inputs_changed(self, window: Window) -> None:
        """If the window has closed, its checks and any initial price are calculated again."""
        self.recheck(self, window)

    def record(
        self,
        action: str,
        *rows: Sealed,
        window: Window | None = None,
        product_id: int | None = None,
        contributor_id: int | None = None,
        **details: Any,
    ) -> None:
        """Add an event to the chain, and with it the sealed `rows`.

        Assessors can read the details of pricing events (see audit/log.py): put no name there.
        Details cannot be erased, so give a person as `account`, by number.
        """
        self.db.add_all(rows)
        self.db.flush()
        event = link(
            self.installation,
            at=self.now,
            action=action,
            user_id=self.actor_id,
            product_id=window.product_id if window else product_id,
            window_id=window.id if window else None,
            contributor_id=contributor_id,
            details=content(details),
            seals=[seal(row.__tablename__, columns(row)) for row in rows],
        )
        self.db.connection().execute(_ADD_EVENT, event)


def columns(row: Base) -> dict[str, Any]:
    # A column that was never set is empty; asking for it would cost a query.
    return {column.key: row.__dict__.get(column.key) for column in row.__table__.columns}


_ADD_EVENT = insert(Base.metadata.tables[AuditEvent.__tablename__])
_LOCK = select(Installation).with_for_update()


@dataclass(frozen=True)
class Portal:
    """One installation, as a process sees it."""

    config: Config
    database: Database
    clock: Clock
    recheck: Recheck
    invented: bool = False

    @contextmanager
    def act(self, actor: Actor | None = None) -> Iterator[Act]:
        with self.database.write() as db:
            installation = db.scalars(_LOCK).one()
            # Read once the lock is held, so that times follow the order of the chain.
            yield Act(db, self.config, installation, self.clock(), actor, self.recheck)
