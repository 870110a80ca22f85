"""Reading a long list one page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from sqlalchemy import Select
from sqlalchemy.orm import InstrumentedAttribute, Session

from portal.folding import fold_for_search

T = TypeVar("T")
PAGE_SIZE = 30
_BATCH = 1000


@dataclass(frozen=True)
class PageRequest:
    number: int = 1
    search_words: Sequence[str] = ()


@dataclass(frozen=True)
class Page(Generic[T]):
    items: Sequence[T]
    number: int
    has_next: bool


def _ids_found(
    db: Session,
    query: Select[T],
    key: InstrumentedAttribute[int],
    search_in: Sequence[InstrumentedAttribute[str]],
    words: Sequence[str],
    most: int,
) -> list[int]:
    """In the query's order. Only the searched columns are read, and no more rows than needed."""
    sought = [fold_for_search(word) for word in words]
    texts = query.with_only_columns(key, *search_in).execution_options(yield_per=_BATCH)
    found = []
    with db.execute(texts) as rows:
        for row_id, *values in rows:
            text = " ".join(fold_for_search(value) for value in values if value)
            if all(word in text for word in sought):
                found.append(row_id)
                if len(found) == most:
                    break
    return found


def read_page(
    db: Session,
    query: Select[T],
    wanted: PageRequest,
    search_in: Sequence[InstrumentedAttribute[str]] = (),
) -> Page[T]:
    """Nothing is counted, so without a search a page costs the same however long the list is."""
    skipped = (wanted.number - 1) * PAGE_SIZE
    if search_in and wanted.search_words:
        key = query.column_descriptions[0]["entity"].id
        ids = _ids_found(db, query, key, search_in, wanted.search_words, skipped + PAGE_SIZE + 1)
        query = query.where(key.in_(ids[skipped:]))
    else:
        query = query.limit(PAGE_SIZE + 1).offset(skipped)
    found = db.scalars(query).all()
    return Page(found[:PAGE_SIZE], wanted.number, has_next=len(found) > PAGE_SIZE)
