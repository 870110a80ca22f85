"""Copying a whole installation from one database into an empty one, of either kind."""

import sqlalchemy as sa

from portal.errors import Refusal
from portal.models import Base
from portal.operations import schema, untrusted_rows


def refuse_unless_empty(connection: sa.Connection) -> None:
    if sa.inspect(connection).get_table_names():
        name = connection.engine.url.database
        raise Refusal(f"The database {name} is not empty. Nothing was changed.")


def _sequence(connection: sa.Connection, column: sa.Column[int]) -> str:
    name = sa.func.pg_get_serial_sequence(column.table.name, column.name)
    return str(connection.scalar(sa.select(name)))


def _last_issued(connection: sa.Connection, column: sa.Column[int]) -> int:
    """It can be above every row's number, and a deleted window's must not be used again."""
    if connection.dialect.name == "sqlite":
        query = sa.text("SELECT seq FROM sqlite_sequence WHERE name = :table")
        issued = connection.scalar(query, {"table": column.table.name})
    else:
        query = sa.text(f"SELECT last_value FROM {_sequence(connection, column)} WHERE is_called")
        issued = connection.scalar(query)
    return max(issued or 0, connection.scalar(sa.select(sa.func.max(column))) or 0)


def _continue_from(connection: sa.Connection, column: sa.Column[int], number: int) -> None:
    if connection.dialect.name != "sqlite":
        connection.execute(sa.select(sa.func.setval(_sequence(connection, column), number)))
    elif column.table.dialect_options["sqlite"]["autoincrement"]:
        values = {"table": column.table.name, "number": number}
        connection.execute(sa.text("DELETE FROM sqlite_sequence WHERE name = :table"), values)
        connection.execute(sa.text("INSERT INTO sqlite_sequence VALUES (:table, :number)"), values)


def _copy_rows(source: sa.Connection, target: sa.Connection, table: sa.Table) -> None:
    # In key order, so that a row which refers to an earlier one finds it there.
    query = sa.select(table).order_by(*table.primary_key)
    try:
        with source.execute(
            query.execution_options(yield_per=untrusted_rows.batch_size(table))
        ) as rows:
            for batch in rows.mappings().partitions():
                target.execute(table.insert(), [dict(row) for row in batch])
    except (ValueError, LookupError, TypeError, ArithmeticError):
        raise Refusal(f"A value in {table.name} cannot be read. Run `cpcp verify`.") from None


def copy_installation(source: sa.Connection, target: sa.Connection) -> None:
    """Inside the callers' transactions. `source` must be at this program's version."""
    refuse_unless_empty(target)
    schema.migrate_in(target)
    for table in Base.metadata.sorted_tables:
        _copy_rows(source, target, table)
        column = table.autoincrement_column
        if column is not None and (number := _last_issued(source, column)):
            _continue_from(target, column, number)
