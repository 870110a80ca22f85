"""Long lists: which page was asked for, and the links to its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from flask import request, url_for

from portal.workflow.paging import Page, PageRequest

T = TypeVar("T")
_LAST_PAGE = 10**6
_MOST_SEARCH_WORDS = 8


@dataclass(frozen=True)
class LinkedPage(Generic[T]):
    items: Sequence[T]
    previous: str | None
    next: str | None


def here(**changes: Any) -> str:
    """This page's address, with some arguments changed."""
    given = {name: value for name, value in request.args.items() if not name.startswith("_")}
    given.pop("endpoint", None)
    return url_for(request.endpoint or "", **{**given, **(request.view_args or {}), **changes})


def asked_page() -> PageRequest:
    number = max(1, min(request.args.get("page", 1, int), _LAST_PAGE))
    return PageRequest(number, request.args.get("q", "").split()[:_MOST_SEARCH_WORDS])


def linked(page: Page[T]) -> LinkedPage[T]:
    return LinkedPage(
        page.items,
        previous=here(page=page.number - 1) if page.number > 1 else None,
        next=here(page=page.number + 1) if page.has_next else None,
    )
