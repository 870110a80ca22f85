"""Noticing each change that an act makes to the register, so that no act can forget to seal one.

An entry holds what the act found as well as what it left. So a later act cannot cover up an edit
that was made behind the portal's back.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import ORMExecuteState, Session

from portal.models import Base, RegisterEntry
from portal.models.base import Json, canonical
from portal.models.database import Writing
from portal.models.register_entries import REGISTER
from portal.workflow.seals import content, digest

# By table and key: the row as it was before the act touched it, or None if it is new.
Found = dict[str, dict[str, Json | None]]

_AT_A_TIME = 400


def key_text(values: Iterable[object]) -> str:
    return canonical([each.isoformat() if isinstance(each, date) else each for each in values])


def _key_values(table: sa.Table, text: str) -> list[object]:
    return [
        date.fromisoformat(value) if isinstance(column.type, sa.Date) else value
        for column, value in zip(table.primary_key, json.loads(text), strict=True)
    ]


@cache
def _query(name: str) -> sa.Select[Any]:
    table = Base.metadata.tables[name]
    wanted = [*" ".join(REGISTER[name]).split(), *({"salt"} & set(table.c.keys()))]
    return sa.select(*table.primary_key, *(table.c[column] for column in wanted))


def states(connection: sa.Connection, name: str, *where: Any) -> Iterator[tuple[str, Json]]:
    """Each row's key, and what the register seals of it."""
    width = len(Base.metadata.tables[name].primary_key)
    plain, hashed = map(str.split, REGISTER[name])
    for row in connection.execute(_query(name).where(*where)).all():
        values = row._asdict()
        state = content({column: values[column] for column in plain})
        for column in hashed:
            if values[column] is not None:
                state[column] = digest({column: values[column], "salt": values.get("salt")})
        yield key_text(row[:width]), state


def states_of(connection: sa.Connection, name: str, keys: Sequence[str]) -> dict[str, Json]:
    table = Base.metadata.tables[name]
    found: dict[str, Json] = {}
    for start in range(0, len(keys), _AT_A_TIME):
        wanted = [_key_values(table, key) for key in keys[start : start + _AT_A_TIME]]
        # SQLite would read the whole table to match pairs, so each column is matched by itself.
        near = map(sa.Column.in_, table.primary_key, map(set, zip(*wanted, strict=True)))
        found.update(states(connection, name, *near))
    return {key: found[key] for key in keys if key in found}


def start(db: Session) -> None:
    db.info["register"] = defaultdict(dict)


def _in_register(rows: Iterable[Any]) -> list[Any]:
    return [row for row in rows if row.__tablename__ in REGISTER]


def _may_matter(row: Base) -> bool:
    """Not if only columns outside the register have changed, as when a reminder goes."""
    unsealed = set(row.__table__.c.keys()) - set(_query(row.__tablename__).selected_columns.keys())
    return any(
        part.key not in unsealed and part.history.has_changes() for part in sa.inspect(row).attrs
    )


@sa.event.listens_for(Writing, "before_flush")
def _note_old_rows(db: Session, *_: object) -> None:
    found: Found | None = db.info.get("register")
    if found is None:
        return
    wanted = defaultdict(list)
    for row in [*filter(_may_matter, _in_register(db.dirty)), *_in_register(db.deleted)]:
        key = key_text(sa.inspect(row).identity)
        if key not in found[row.__tablename__]:
            wanted[row.__tablename__].append(key)
    for name, keys in wanted.items():
        found[name].update(states_of(db.connection(), name, keys))


@sa.event.listens_for(Writing, "after_flush")
def _note_new_rows(db: Session, *_: object) -> None:
    found: Found | None = db.info.get("register")
    if found is None:
        return
    for row in _in_register([*db.new, *db.dirty]):
        state = sa.inspect(row)
        key = tuple(state.mapper.primary_key_from_instance(row))
        if key != state.identity:
            found[row.__tablename__].setdefault(key_text(key), None)


@sa.event.listens_for(Writing, "do_orm_execute")
def _note_rows_changed_in_bulk(execution: ORMExecuteState) -> None:
    db = execution.session
    statement: Any = execution.statement
    found: Found | None = db.info.get("register")
    if found is None or not (execution.is_update or execution.is_delete):
        return
    if (name := statement.table.name) in REGISTER:
        db.flush()
        where = [] if statement.whereclause is None else [statement.whereclause]
        for key, state in states(db.connection(), name, *where):
            found[name].setdefault(key, state)


def differing(one: Json, other: Json) -> list[str]:
    return [column for column in one | other if one.get(column) != other.get(column)]


def _only(state: Json, columns: Collection[str]) -> Json:
    return {column: state.get(column) for column in columns}


def take_entries(db: Session) -> list[RegisterEntry]:
    """For what has changed since this was last called."""
    db.flush()
    found: Found = db.info["register"]
    start(db)
    entries = []
    for name, before in found.items():
        after = states_of(db.connection(), name, [*before])
        for key, old in before.items():
            new = after.get(key)
            if old == new:
                continue
            if old is not None and new is not None:
                changed = differing(old, new)
                old, new = _only(old, changed), _only(new, changed)
            entries.append(RegisterEntry(table_name=name, row_key=key, old=old, new=new))
    return entries
