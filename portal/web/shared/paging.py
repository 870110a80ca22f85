"""Long lists: search and paging."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from flask import request, url_for
from sqlalchemy import Select, or_

from portal.web.shared.context import db

T = TypeVar("T")
SIZE = 30


@dataclass(frozen=True)
class Page(Generic[T]):
    items: Sequence[T]
    previous: str | None
    next: str | None


def here(**changes: Any) -> str:
    """This page's address, with some arguments changed."""
    given = {name: value for name, value in request.args.items() if not name.startswith("_")}
    given.pop("endpoint", None)
    return url_for(request.endpoint or "", **{**given, **(request.view_args or {}), **changes})


def searched(query: Select[T], *columns: Any) -> Select[T]:
    for word in request.args.get("q", "").split()[:8]:
        query = query.where(or_(*(column.icontains(word, autoescape=True) for column in columns)))
    return query


def paged(query: Select[T]) -> Page[T]:
    """Nothing is counted, so a page costs the same however long the list is."""
    number = max(1, min(request.args.get("page", 1, int), 10**6))
    found = db().scalars(query.limit(SIZE + 1).offset((number - 1) * SIZE)).all()
    return Page(
        found[:SIZE],
        here(page=number - 1) if number > 1 else None,
        here(page=number + 1) if len(found) > SIZE else None,
    )
