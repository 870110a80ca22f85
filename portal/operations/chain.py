"""Checking the audit chain, and every sealed record against it, in one pass."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import sqlalchemy as sa

from exports.pack import Record
from portal.models import AuditEvent, Installation
from portal.models.audit import GENESIS
from portal.operations import schema, untrusted_rows
from portal.operations.bookmarks import Bookmark
from portal.workflow.seals import digest

_SEAL = re.compile(r"(\w+):([0-9]{1,9}):([0-9a-f]{64})")
_EVENTS = schema.table_of(AuditEvent)


class Mark(NamedTuple):
    """An event's number and hash. It vouches for that event and all before it."""

    number: int
    hash: str

    def __str__(self) -> str:
        return f"{self.number}:{self.hash}"


class Seal(NamedTuple):
    table: str
    key: int
    hash: str


def hash_of(record: Record | None) -> str | None:
    try:
        return None if record is None else digest(record)
    except (TypeError, ValueError, RecursionError):
        return None


def seals_of(event: Record | None) -> list[Seal] | None:
    """None unless the event is whole and has the hash that it claims."""
    if event is None or not isinstance(event.get("seals"), list) or "previous" not in event:
        return None
    if "hash" not in event or hash_of(event | {"hash": None}) != event["hash"]:
        return None
    found = [_SEAL.fullmatch(str(seal)) for seal in event["seals"]]
    seals = [Seal(match[1], int(match[2]), match[3]) for match in found if match]
    return seals if len(seals) == len(found) else None


def head_of(connection: sa.Connection) -> Mark | None:
    rows = connection.execute(sa.select(Installation.head_id, Installation.head_hash)).all()
    return Mark(*rows[0]) if len(rows) == 1 and isinstance(rows[0][0], int) else None


class _BitSet:
    """A set that takes one bit for each record."""

    BLOCK = 4096

    def __init__(self) -> None:
        self.blocks: dict[int, int] = defaultdict(int)

    def add(self, number: int) -> None:
        block, bit = divmod(number, self.BLOCK)
        self.blocks[block] |= 1 << bit

    def __iter__(self) -> Iterator[int]:
        for block, bits in sorted(self.blocks.items()):
            start = block * self.BLOCK
            yield from (start + bit for bit in range(bits.bit_length()) if bits >> bit & 1)

    def __len__(self) -> int:
        return sum(bits.bit_count() for bits in self.blocks.values())

    def __contains__(self, number: int) -> bool:
        block, bit = divmod(number, self.BLOCK)
        return bool(self.blocks.get(block, 0) >> bit & 1)


def _removed(first: int, last: int) -> str:
    if first == last:
        return f"Audit event {first} was removed."
    return f"Audit event {first} was removed, and so was each up to {last}."


class Chain:
    """`faults` walks it, or its part after a bookmark. The counts and last mark are then here."""

    def __init__(self, connection: sa.Connection, since: Bookmark | None = None) -> None:
        self.connection = connection
        self.since = since
        self.tables = schema.sealed_tables()
        self.sealed = {name: _BitSet() for name in self.tables}
        self.last = Mark(since.event, since.hash) if since else Mark(0, GENESIS)
        self.records = 0
        self.whole = True  # whether every event could be believed

    def faults(self) -> Iterator[str]:
        """In the order in which things were recorded."""
        head = head_of(self.connection)
        numbers = untrusted_rows.numbers_in(self.connection, _EVENTS, after=self.last.number)
        for batch in untrusted_rows.batches(
            untrusted_rows.records(self.connection, _EVENTS, numbers), 200
        ):
            found: list[tuple[int, str]] = []
            due: dict[str, list[tuple[int, Seal]]] = defaultdict(list)
            for number, event in batch:
                seals = seals_of(event)
                if fault := self._follow(number, event if seals is not None else None, head):
                    found.append((number, fault))
                    self.whole = False
                for seal in seals or ():
                    due[seal.table].append((number, seal))
            for table, own in due.items():
                found += self._compare(table, own)
            yield from (fault for _, fault in sorted(found, key=lambda pair: pair[0]))
        if fault := self._end(head):
            yield fault
        elif self.whole:
            # Otherwise the records of a damaged event would be blamed as well.
            yield from self._miscounted() if self.since else self._unsealed()

    def counts(self) -> dict[str, int]:
        """How many rows the chain accounts for, in each sealed table and in itself."""
        before = self.since.records if self.since else {}
        sealed = {name: before.get(name, 0) + len(keys) for name, keys in self.sealed.items()}
        return sealed | {_EVENTS.name: self.last.number}

    def _miscounted(self) -> Iterator[str]:
        tables = self.tables | {_EVENTS.name: _EVENTS}
        for name, expected in self.counts().items():
            found = self.connection.scalar(sa.select(sa.func.count()).select_from(tables[name]))
            if found != expected:
                yield (
                    f"The table {name} has {found:,} records, and should have {expected:,}. "
                    "Verify without --since, which names them."
                )

    def _follow(self, number: int, event: Record | None, head: Mark | None) -> str | None:
        if number < 1:
            return f"Audit event {number} was inserted."
        before = self.last
        self.last = Mark(number, event["hash"] if event else "")
        if head and number > head.number:
            return f"Audit event {number} was inserted: the log should end at {head.number}."
        if number > before.number + 1:
            return _removed(before.number + 1, number - 1)
        if event is None:
            return f"Audit event {number} was altered."
        if before.hash and event["previous"] != before.hash:
            return f"Audit event {before.number or 1} was altered: the chain breaks after it."
        return None

    def _end(self, head: Mark | None) -> str | None:
        if head is None:
            return "The installation’s own row, which says where the log ends, was altered."
        if self.last.number < max(head.number, 1):
            return _removed(self.last.number + 1, max(head.number, 1))
        if self.last.number == head.number and self.last.hash not in ("", head.hash):
            return f"Audit event {head.number} was altered: the log should end on another hash."
        return None

    def _compare(self, table: str, due: list[tuple[int, Seal]]) -> Iterator[tuple[int, str]]:
        if table not in self.tables:
            yield due[0][0], f"Audit event {due[0][0]} was altered: there is no table {table}."
            return
        rows = untrusted_rows.records(
            self.connection, self.tables[table], [seal.key for _, seal in due]
        )
        hashes = {key: hash_of(record) for key, record in rows}
        for number, seal in due:
            self.sealed[table].add(seal.key)
            self.records += 1
            if hashes.get(seal.key) != seal.hash:
                fate = "altered" if seal.key in hashes else "removed"
                yield number, f"Record {seal.key} of {table} was {fate} (audit event {number})."

    def _unsealed(self) -> Iterator[str]:
        for name, table in self.tables.items():
            for key in untrusted_rows.numbers_in(self.connection, table):
                if key not in self.sealed[name]:
                    yield f"Record {key} of {name} was inserted: no audit event holds its hash."
