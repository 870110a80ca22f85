"""Verifying an installation: its chain, its records, its prices and its guards."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import sqlalchemy as sa

from exports.pack import Record
from portal.models import (
    AuditEvent,
    Base,
    Calculation,
    FittedTable,
    MethodologyVersion,
    Product,
    Publication,
    RegisterEntry,
    SignedHead,
)
from portal.models.database import Database
from portal.models.editions import earlier_units
from portal.operations import schema, untrusted_rows
from portal.operations.bookmarks import Bookmark
from portal.operations.chain import Chain, Mark, seals_of
from portal.operations.recalculation import GARBLED, Disagreement, recalculate, refit
from portal.operations.register_check import count_accepted, register_faults

MOST_FAULTS = 20
DESCRIBING = ("product.registered", "product.amended")
PRODUCT_FIELDS = ("code", "currency", "unit")


@dataclass
class Report:
    faults: list[str] = field(default_factory=list)  # the earliest first
    head: Mark | None = None
    records: int = 0
    recalculated: int = 0
    not_calculated: int = 0  # prices that a person set, or that were imported
    accepted: int = 0  # rows of the register, by `cpcp reseal`
    since: Bookmark | None = None  # with one, the counts are of what came after it
    reached: Bookmark | None = None  # only if all agree


def _record(connection: sa.Connection, model: type[Base], key: object) -> Record | None:
    if not isinstance(key, int):
        return None
    return dict(untrusted_rows.records(connection, schema.table_of(model), [key])).get(key)


def _missing_parts(connection: sa.Connection) -> Iterator[str]:
    inspector = sa.inspect(connection)
    there = set(inspector.get_table_names())
    for name, table in Base.metadata.tables.items():
        if name not in there:
            yield f"The table {name} was removed."
            continue
        columns = {column["name"] for column in inspector.get_columns(name)}
        for lost in sorted(set(table.c.keys()) - columns):
            yield f"The column {lost} of {name} was removed."


def _mark_faults(connection: sa.Connection, marks: Iterable[Mark]) -> Iterator[str]:
    for mark in marks:
        event = _record(connection, AuditEvent, mark.number)
        if event is None:
            yield (
                f"The mark’s audit event {mark.number} is not in the log: it was removed, "
                "or the mark is not from this installation."
            )
        elif event.get("hash") != mark.hash:
            yield (
                f"Audit event {mark.number} does not match the mark. The log was rewritten at or "
                "before it, or the mark is not from this installation."
            )


def _head_faults(connection: sa.Connection, heads: Iterable[Record], whose: str) -> Iterator[str]:
    """Only the first that fails, since every later one then fails too."""
    for head in heads:
        event = _record(connection, AuditEvent, head["event"])
        if event is None or event.get("hash") != head["hash"]:
            how = "rewritten at or before it" if event else "cut short, or restored from a backup"
            yield (
                f"Audit event {head['event']} is not as {whose} signed head of "
                f"{head['signed_at']} has it. The log was {how}."
            )
            return


def _own_head_faults(connection: sa.Connection, since: Bookmark | None) -> Iterator[str]:
    """These catch a careless rewrite only: whoever made it could have removed them."""
    query = sa.select(SignedHead.document).order_by(SignedHead.id.desc())
    try:
        heads = connection.scalars(query.limit(1) if since else query).all()
        yield from _head_faults(connection, reversed(heads), "the portal’s own")
    except GARBLED:
        yield "A record of signed_heads was altered."


def _last_descriptions(connection: sa.Connection, since: Bookmark | None) -> dict[str, Record]:
    """By product."""
    query = sa.select(AuditEvent.id).where(AuditEvent.action.in_(DESCRIBING))
    later = query.where(AuditEvent.id > since.event) if since else query
    numbers = [*since.described.values()] if since else []
    numbers += connection.scalars(later.order_by(AuditEvent.id))
    return {
        str(event.get("product_id")): event
        for _, event in untrusted_rows.records(connection, schema.table_of(AuditEvent), numbers)
        if event and seals_of(event) is not None
    }


def _product_faults(connection: sa.Connection, described: dict[str, Record]) -> Iterator[str]:
    """Their rows can change, but what gives a price its meaning only by an event in the chain."""
    for key, event in described.items():
        product = _record(connection, Product, event.get("product_id"))
        if not (product and is_as_registered(product, event) and _has_its_units(product, event)):
            yield f"Record {key} of products was altered or removed."


def _has_its_units(product: Record, event: Record) -> bool:
    try:
        own = earlier_units(
            product.get("earlier_editions", []), product["currency"], product["unit"]
        )
    except (KeyError, TypeError):
        return False
    return bool(own == event["details"].get("earlier_units", []))


def is_as_registered(product: Record, event: Record) -> bool:
    details = event.get("details")
    return isinstance(details, dict) and all(
        name in details and product.get(name) == details[name] for name in PRODUCT_FIELDS
    )


def _price_faults(connection: sa.Connection, walk: Chain, report: Report) -> Iterator[str]:
    table = schema.table_of(Publication)
    keys = walk.sealed[table.name] if walk.since else untrusted_rows.numbers_in(connection, table)
    for key, publication in untrusted_rows.records(connection, table, keys):
        if publication is None:
            continue  # the chain has named it
        calculation = _record(connection, Calculation, publication.get("calculation_id"))
        version = _record(connection, MethodologyVersion, (calculation or {}).get("methodology_id"))
        try:
            if recalculate(publication, calculation, version):
                report.recalculated += 1
            else:
                report.not_calculated += 1
        except Disagreement as how:
            yield f"Record {key} of publications, for {publication.get('day')}, is wrong: {how}."


def _fit_faults(connection: sa.Connection, walk: Chain) -> Iterator[str]:
    table = schema.table_of(FittedTable)
    keys = walk.sealed[table.name] if walk.since else untrusted_rows.numbers_in(connection, table)
    for key, fitted in untrusted_rows.records(connection, table, keys):
        try:
            if fitted is not None:  # or the chain has named it
                refit(fitted)
        except Disagreement as how:
            yield f"Record {key} of {table.name} is wrong: {how}."


def _sqlite_file_faults(connection: sa.Connection) -> Iterator[str]:
    if connection.dialect.name != "sqlite":
        return
    # A damaged index hides rows from the portal while each still matches its hash.
    for said in connection.exec_driver_sql("PRAGMA integrity_check(3)").scalars().all():
        if said != "ok":
            yield f"The database file is damaged: {' '.join(said.split())}."
    with connection.exec_driver_sql("PRAGMA foreign_key_check") as orphans:
        for table, row, parent, _ in orphans.fetchmany(3):
            yield f"Record {row} of {table} refers to a record of {parent} that is not there."


def verify_in(
    connection: sa.Connection,
    marks: Iterable[Mark] = (),
    since: Bookmark | None = None,
    witnessed: Iterable[Record] = (),
) -> Report:
    """Inside the caller's transaction. With `since`, what came before it is only counted."""
    report = Report(list(_missing_parts(connection)), since=since)
    if since and not report.faults:
        report.faults += _mark_faults(connection, [Mark(since.event, since.hash)])
    if report.faults:
        return report
    walk = Chain(connection, since)
    described = _last_descriptions(connection, since)
    found = chain(
        walk.faults(),
        _mark_faults(connection, marks),
        _head_faults(connection, witnessed, "a witness’s"),
        _product_faults(connection, described),
        _price_faults(connection, walk, report),
        _fit_faults(connection, walk),
        register_faults(connection, walk.sealed[RegisterEntry.__tablename__] if since else None),
        _own_head_faults(connection, since),
        () if since else _sqlite_file_faults(connection),
    )
    report.faults += islice(found, MOST_FAULTS)
    if unguarded := schema.unguarded_tables(connection):
        report.faults.append(
            f"The triggers that refuse changes are missing from: {', '.join(unguarded)}. "
            "`cpcp upgrade` puts them back."
        )
    report.head = walk.last
    report.accepted = count_accepted(connection)
    report.records = walk.records
    if not report.faults:
        report.reached = Bookmark(
            event=walk.last.number,
            hash=walk.last.hash,
            records=walk.counts(),
            described={key: event["id"] for key, event in described.items()},
        )
    return report


def verify_database(
    database: Database,
    marks: Iterable[Mark] = (),
    since: Bookmark | None = None,
    witnessed: Iterable[Record] = (),
) -> Report:
    """It reads one consistent state, so the portal may be running."""
    schema.require_current(database)
    with database.read() as db:
        return verify_in(db.connection(), marks, since, witnessed)
