"""How a record and an audit event are hashed. Stored chains depend on every detail of this."""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from hashlib import sha256
from typing import Any

from portal.methodology.exact import plain
from portal.models import Installation
from portal.models.base import canonical


def _spelled(value: Any) -> Any:
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="microseconds")
    if isinstance(value, date):
        return value.isoformat()
    return sha256(value).hexdigest() if isinstance(value, bytes) else value


def content(columns: Mapping[str, Any]) -> dict[str, Any]:
    """A row as JSON values, without its empty columns."""
    return {name: _spelled(value) for name, value in columns.items() if value is not None}


def digest(columns: Mapping[str, Any]) -> str:
    return sha256(canonical(content(columns)).encode()).hexdigest()


def seal(table: str, columns: Mapping[str, Any]) -> str:
    """What an audit event holds of a record that its act added."""
    return f"{table}:{columns['id']}:{digest(columns)}"


def link(head: Installation, **event: Any) -> dict[str, Any]:
    """The event as the next in the chain, whose head moves on to it."""
    event |= {"id": head.head_id + 1, "previous": head.head_hash}
    head.head_id, head.head_hash = event["id"], digest(event)
    return event | {"hash": head.head_hash}


def around_the_link(event: Mapping[str, Any]) -> tuple[str, str]:
    """The text that `link` hashes, before and after the number and the previous hash."""
    text = canonical(content({**event, "id": 0, "previous": ""}))
    before, _, after = text.rpartition('"id":0,"previous":""')
    return before, after
