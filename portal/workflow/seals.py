"""How a record and an audit event are hashed. Stored chains depend on every detail of this."""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from hashlib import sha256
from typing import Any

from portal.methodology.exact import plain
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
