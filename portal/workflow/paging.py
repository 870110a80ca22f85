"""Reading a long list one page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from sqlalchemy import Select, or_
from sqlalchemy.orm import InstrumentedAttribute, Session

T = TypeVar("T")
PAGE_SIZE = 30


@dataclass(frozen=True)
class PageRequest:
    number: int = 1
    search_words: Sequence[str] = ()


@dataclass(frozen=True)
class Page(Generic[T]):
    items: Sequence[T]
    number: int
    has_next: bool


def read_page(
    db: Session,
    query: Select[T],
    wanted: PageRequest,
    search_in: Sequence[InstrumentedAttribute[str]] = (),
) -> Page[T]:
    """Nothing is counted, so a page costs the same however long the list is."""
    if search_in:
        for word in wanted.search_words:
            matches = [column.icontains(word, autoescape=True) for column in search_in]
            query = query.where(or_(*matches))
    skipped = (wanted.number - 1) * PAGE_SIZE
    found = db.scalars(query.limit(PAGE_SIZE + 1).offset(skipped)).all()
    return Page(found[:PAGE_SIZE], wanted.number, has_next=len(found) > PAGE_SIZE)
