"""The declarative base, and column types that are exact on both databases."""

import json
from datetime import UTC, datetime
from decimal import Decimal
from enum import Enum, StrEnum
from typing import Annotated, Any, ClassVar

import sqlalchemy as sa
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column
from sqlalchemy.types import TypeDecorator, TypeEngine

Json = dict[str, Any]
Key = Annotated[int, mapped_column(primary_key=True, sort_order=-1)]


def canonical(value: object) -> str:
    """JSON with one spelling for each value, so that it can be hashed."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


class Exact(TypeDecorator[Decimal]):
    """NUMERIC on PostgreSQL. Text on SQLite, whose own numbers are binary floats."""

    impl = sa.Text
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return dialect.type_descriptor(sa.Text() if dialect.name == "sqlite" else sa.Numeric())

    def process_bind_param(self, value: Decimal | None, dialect: sa.Dialect) -> Any:
        if value is None:
            return None
        if not isinstance(value, Decimal) or not value.is_finite():
            raise TypeError("An exact column takes a finite Decimal.")
        return f"{value:f}" if dialect.name == "sqlite" else value

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> Decimal | None:
        return None if value is None else Decimal(value)


class Instant(TypeDecorator[datetime]):
    """Stored in UTC, and aware on the way in and out."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is not None and value.utcoffset() is None:
            raise TypeError("A stored time needs a time zone.")
        return None if value is None else value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo:
            return value.astimezone(UTC)
        return datetime.combine(value, value.time(), UTC)  # several times as fast as `replace`


class JsonText(TypeDecorator[Any]):
    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> str | None:
        return None if value is None else canonical(value)

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> Any:
        return None if value is None else json.loads(value)


def _values(kind: type[Enum]) -> list[str]:
    return [member.value for member in kind]


class Base(DeclarativeBase):
    metadata = sa.MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: sa.Text(),
        Decimal: Exact(),
        datetime: Instant(),
        Json: JsonText(),
        list[str]: JsonText(),
        list[int]: JsonText(),
        StrEnum: sa.Enum(StrEnum, native_enum=False, length=30, values_callable=_values),
    }


class Sealed(Base):
    """A record that is added and never changed. The audit chain holds its hash.

    A hash leaves out empty columns, so a later release may add one only if it is nullable.
    """

    __abstract__ = True

    id: Mapped[Key]


def refers(table: str, index: bool = False) -> Any:
    return mapped_column(sa.ForeignKey(f"{table}.id"), index=index)
