"""Paging. A cursor is signed, so what comes back in one is what the portal put there."""

from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import Any, TypeVar

from flask import request
from itsdangerous import BadData, URLSafeSerializer
from pydantic import Field

from portal.errors import Refusal
from portal.web.api.values import Model, Sent
from portal.web.shared.context import portal

T = TypeVar("T")


class Paging(Sent):
    limit: int = Field(100, ge=1, le=1000, description="The most items in one answer.")
    cursor: str | None = Field(None, description="From the last answer, to go on from there.")


class Page(Model):
    cursor: str | None = Field(description="Send it back for the next page. Null on the last.")


def _serializer() -> URLSafeSerializer:
    return URLSafeSerializer(
        portal().config.secret_key.get_secret_value(),
        salt=f"cursor:{request.endpoint}",
        signer_kwargs={"digest_method": sha256},
    )


def write(place: object) -> str:
    return _serializer().dumps(place)


def read(cursor: str | None) -> Any:
    try:
        return None if cursor is None else _serializer().loads(cursor)
    except BadData:
        raise Refusal("That cursor was not given out for this list.", "cursor") from None


def cut(
    rows: Sequence[T], limit: int, key: Callable[[T], object]
) -> tuple[Sequence[T], str | None]:
    """One page of `rows`, which hold more than `limit` if there is another, and its cursor."""
    if len(rows) <= limit:
        return rows, None
    return rows[:limit], write(key(rows[limit - 1]))
