"""Reading rows that cannot be trusted, a few at a time. A column may hold anything at all."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

import sqlalchemy as sa

from exports.pack import Record
from portal.models import Base
from portal.workflow.seals import content

T = TypeVar("T")


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    # itertools.batched needs Python 3.12.
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def batch_size(table: sa.Table) -> int:
    """Workbooks and calculations grow with the number of points, so few are held at once."""
    mappers = [mapper for mapper in Base.registry.mappers if mapper.local_table is table]
    columns = (column for mapper in mappers for column in mapper.column_attrs)
    return 10 if any(column.deferred for column in columns) else 200


def numbers_in(connection: sa.Connection, table: sa.Table, after: int = 0) -> Iterator[int]:
    query = sa.select(table.c.id).order_by(table.c.id).limit(5000)
    page = connection.scalars(query.where(table.c.id > after) if after else query).all()
    while page:
        yield from page
        page = connection.scalars(query.where(table.c.id > page[-1])).all()


def _read(connection: sa.Connection, table: sa.Table, keys: list[int]) -> dict[int, Record | None]:
    names = table.c.keys()
    files = [column.key for column in table.c if isinstance(column.type, sa.LargeBinary)]
    found: dict[int, Record | None] = {}
    with connection.execute(sa.select(table).where(table.c.id.in_(keys))) as rows:
        for row in rows:
            values = dict(zip(names, row, strict=True))
            # A file is hashed by its own hash, so that hash as text must not pass for it.
            if any(isinstance(values[name], str) for name in files):
                raise TypeError
            found[values["id"]] = content(values)
    return found


def records(
    connection: sa.Connection, table: sa.Table, keys: Iterable[int]
) -> Iterator[tuple[int, Record | None]]:
    """Those that exist, in the order asked for, spelled as they are hashed. None: unreadable."""
    for batch in batches(keys, batch_size(table)):
        try:
            found = _read(connection, table, batch)
        except Exception as error:
            # A failure of the database itself says nothing about any one record.
            cause = getattr(error, "orig", None)
            code = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorcode", None)
            if code or connection.invalidated:
                raise
            if len(batch) == 1:
                found = {batch[0]: None}
            else:  # one at a time, to see which is unreadable
                found = {}
                for key in batch:
                    found.update(records(connection, table, [key]))
        yield from ((key, found[key]) for key in batch if key in found)
