"""One act, one transaction: the change, its audit event and the mail that it causes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

from sqlalchemy import insert, select, text
from sqlalchemy.orm import Session

from portal.clock import Clock
from portal.config import Config
from portal.errors import Forbidden, NotFound, Refusal
from portal.languages import _
from portal.languages.catalogues import look_in
from portal.models import AuditEvent, Base, Installation, Mail, Sealed, Window
from portal.models.base import Json
from portal.models.database import Database, insert_new
from portal.models.group_commit import GroupCommit
from portal.workflow import tracking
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
            raise Forbidden(_("Only a person who is signed in can do that."))
        return self.actor

    @property
    def actor_id(self) -> int | None:
        return self.actor.id if self.actor else None

    @property
    def chain_head(self) -> str:
        return f"{self.installation.head_id}:{self.installation.head_hash}"

    def require(self, permission: Permission) -> None:
        if self.actor is not None and not self.actor.may(permission):
            raise Forbidden(_("Your role does not allow that."))

    def inputs_changed(self, window: Window) -> None:
        """If the window has closed, its checks and any initial price are calculated again."""
        self.recheck(self, fetch(self.db, Window, window.id))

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

        Assessors read the details of pricing events (see audit/wording.py): put no name there.
        Details cannot be erased, so give a person as `account`, by number.
        """
        event = {
            "action": action,
            "user_id": self.actor_id,
            "product_id": window.product_id if window else product_id,
            "window_id": window.id if window else None,
            "contributor_id": contributor_id,
            "details": content(details),
        }
        self._seal(event, rows)

    def _seal(self, event: Json, rows: Sequence[Sealed]) -> None:
        self.db.add_all(rows)
        entries = tracking.take_entries(self.db)
        self.db.add_all(entries)
        self.db.flush()
        rows = [*rows, *entries]
        linked = link(self.installation, **event, at=self.now, seals=seals_of(rows))
        self.db.connection().execute(ADD_EVENT, linked)

    def add_mail(self, rows: list[Json]) -> None:
        insert_new(self.db, Mail, rows)

    def once_stored(self, do: Callable[[Session], object]) -> None:
        """For a write that needs the number of a record which this act has added."""
        do(self.db)


def seals_of(rows: Sequence[Sealed]) -> list[str]:
    return [seal(row.__tablename__, columns(row)) for row in rows]


def columns(row: Base) -> dict[str, Any]:
    # A column that was never set is empty; asking for it would cost a query.
    return {column.key: row.__dict__.get(column.key) for column in row.__table__.columns}


ADD_EVENT = insert(Base.metadata.tables[AuditEvent.__tablename__])
_INSTALLATION = select(Installation)
_ALONE = text("LOCK TABLE installation IN EXCLUSIVE MODE")


def take_turn(db: Session) -> Installation:
    """Wait until no other act or group of submissions is writing. On SQLite none can be."""
    if db.get_bind().dialect.name != "sqlite":
        db.execute(_ALONE)
    installation = db.scalars(_INSTALLATION).first()
    if installation is None:
        raise Refusal("The database was never set up. Run `cpcp init` first.")
    return installation


@contextmanager
def sealing_the_register(act: Act) -> Iterator[Act]:
    """A change to the register goes with the act's next event, or else gets one at the end."""
    tracking.start(act.db)
    yield act
    if entries := tracking.take_entries(act.db):
        tables = sorted({entry.table_name for entry in entries})
        act.record("register.changed", *entries, tables=tables)


@dataclass(frozen=True)
class Portal:
    """One installation, as a process sees it."""

    config: Config
    database: Database
    clock: Clock
    recheck: Recheck
    invented: bool = False
    groups: GroupCommit[Any] = field(default_factory=GroupCommit)  # of submissions

    def __post_init__(self) -> None:
        look_in(self.config.data_dir / "languages")

    @contextmanager
    def act(self, actor: Actor | None = None) -> Iterator[Act]:
        with self.database.write() as db:
            installation = take_turn(db)
            # Read once the lock is held, so that times follow the order of the chain.
            act = Act(db, self.config, installation, self.clock(), actor, self.recheck)
            with sealing_the_register(act):
                yield act
