"""Checking the register's rows against their sealed entries, and sealing rows that have none."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import sqlalchemy as sa

from portal import words
from portal.errors import Refusal
from portal.models import Base, RegisterEntry, Window
from portal.models.base import Json
from portal.models.register_entries import REGISTER
from portal.models.windows import UNFINISHED
from portal.operations.row_names import what_it_concerns
from portal.operations.untrusted_rows import batches
from portal.workflow import tracking
from portal.workflow.acts import Act

_PER_EVENT = 200
_UNREADABLE = (LookupError, TypeError, ValueError, ArithmeticError, AttributeError)
_ENTRIES = sa.select(
    RegisterEntry.row_key, RegisterEntry.old, RegisterEntry.new, RegisterEntry.accepted
).order_by(RegisterEntry.row_key, RegisterEntry.id)
_COLUMN_WORDS = {"closes_at": "deadline (closes_at)", "code": "ID or code"}


class Difference(NamedTuple):
    table: str
    key: str
    how: str

    def __str__(self) -> str:
        key = ", ".join(map(str, json.loads(self.key)))
        return f"Record {key} of {self.table} {self.how}."


def _how(table: str, sealed: Json | None, found: Json | None, tense: str = "is") -> str:
    """Empty if they agree."""
    if sealed is None:
        return "" if found is None else "was inserted: no audit event holds it"
    if found is None:
        return "was removed"
    said = []
    for column in tracking.differing(sealed, found):
        name = _COLUMN_WORDS.get(column, column)
        if column in REGISTER[table].hashed.split():
            said.append(f"its {name} {tense} not as sealed")
        else:
            now, then = (state.get(column, "empty") for state in (found, sealed))
            said.append(f"its {name} {tense} {now}, and was sealed as {then}")
    return f"was altered: {'; '.join(said)}" if said else ""


def _filled(state: Json) -> Json:
    return {column: value for column, value in state.items() if value is not None}


def _follow(table: str, entries: Iterable[Any]) -> tuple[Json | None, str]:
    """The row as its entries leave it, and any edit that an act came upon."""
    state: Json | None = None
    edit = ""
    for _, old, new, accepted in entries:
        if accepted:
            state, edit = new, ""
            continue
        found = None if old is None else _filled((state or {}) | old)
        if how := _how(table, state, found, tense="was"):
            edit = edit or f"{how}, before a later act changed it"
        state = None if new is None else _filled((found or {}) | new)
    return state, edit


def _readable(connection: sa.Connection, table: str, keys: Sequence[str]) -> dict[str, Json | None]:
    """Those that exist. None: unreadable."""
    try:
        return {**tracking.states_of(connection, table, keys)}
    except _UNREADABLE:
        if len(keys) == 1:
            return {keys[0]: None}
    return {key: row for one in keys for key, row in _readable(connection, table, [one]).items()}


def _keys_in(connection: sa.Connection, table: str, *where: Any) -> set[str]:
    # As stored, since a key that was edited may not be of its column's type.
    columns = Base.metadata.tables[table].primary_key
    raw = sa.select(*(sa.type_coerce(column, sa.types.NullType()) for column in columns))
    return set(map(tracking.key_text, connection.execute(raw.where(*where))))


def _differences_in(
    connection: sa.Connection, table: str, only: Collection[str] | None
) -> Iterator[Difference]:
    unsealed = _keys_in(connection, table) if only is None else set(only)
    query = _ENTRIES.where(RegisterEntry.table_name == table)
    if only is not None:
        query = query.where(RegisterEntry.row_key.in_(only))
    with connection.execute(query.execution_options(yield_per=2000)) as entries:
        rows = ((key, *_follow(table, own)) for key, own in groupby(entries, lambda row: row[0]))
        for batch in batches(rows, 200):
            found = _readable(connection, table, [key for key, _, _ in batch])
            for key, sealed, edit in batch:
                unsealed.discard(key)
                if key in found and found[key] is None:
                    yield Difference(table, key, "was altered: a value in it cannot be read")
                elif how := edit or _how(table, sealed, found.get(key)):
                    yield Difference(table, key, how)
    for key in sorted(unsealed):
        yield Difference(table, key, _how(table, None, {}))


def _windows_in_hand(connection: sa.Connection, first_entry: int | None) -> set[str]:
    keys = _keys_in(connection, "windows", Window.stage.in_(UNFINISHED))
    if first_entry:
        lately = sa.select(RegisterEntry.table_name, RegisterEntry.row_key)
        changed = connection.execute(lately.where(RegisterEntry.id >= first_entry))
        keys.update(key for table, key in changed if table == "windows")
    return keys


def register_faults(
    connection: sa.Connection, new_entries: Iterable[int] | None = None
) -> Iterator[str]:
    """With `new_entries`, windows that were finished before those are passed over."""
    for table in REGISTER:
        try:
            only = None
            if table == "windows" and new_entries is not None:
                only = _windows_in_hand(connection, min(new_entries, default=None))
            for difference in _differences_in(connection, table, only):
                number = json.loads(difference.key)[0]
                yield f"{difference}{what_it_concerns(connection, table, number)}"
        except _UNREADABLE:
            yield f"The table {table} cannot be checked: a key, or an entry for it, is unreadable."


def count_accepted(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.count(RegisterEntry.accepted))) or 0


def seal_for_the_first_time(act: Act) -> None:
    """For an installation from a release that did not seal its register."""
    if act.db.scalar(sa.select(RegisterEntry.id).limit(1)):
        return
    for table in REGISTER:
        for batch in batches(tracking.states(act.db.connection(), table), _PER_EVENT):
            entries = [RegisterEntry(table_name=table, row_key=key, new=row) for key, row in batch]
            act.record("register.sealed", *entries, tables=[table])


def accept(act: Act, reason: str) -> list[Difference]:
    """Seal each row that differs as it now stands. The log keeps the fact for ever."""
    reason = words.clean(reason, "reason")
    connection = act.db.connection()
    differences = [each for table in REGISTER for each in _differences_in(connection, table, None)]
    for batch in batches(differences, _PER_EVENT):
        entries = []
        for difference in batch:
            table, key, _ = difference
            found = _readable(connection, table, [key])
            if found and found[key] is None:
                raise Refusal(f"{difference} Put that right first. Nothing was changed.")
            entry = RegisterEntry(table_name=table, row_key=key, new=found.get(key), accepted=True)
            entries.append(entry)
        tables = sorted({difference.table for difference in batch})
        act.record("register.accepted", *entries, tables=tables, reason=reason)
    return differences
