"""Which of the board's windows are listed, when there are too many to read."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flask import request

from portal.folding import fold_for_search
from portal.models import Window
from portal.web.shared.paging import LinkedPage, here
from portal.workflow.assessment.board import NextStep, Row

PAGE_SIZE = 25
_WITH_ASSESSORS = (NextStep.RANGE, NextStep.REVIEW, NextStep.SIGN_OFF)
_VIEWS: dict[str, tuple[str, Callable[[Row], bool]]] = {
    "": ("All", lambda row: True),
    "mine": ("Waiting for you", lambda row: row.needs_administrator),
    "owing": ("Answers missing", lambda row: row.can_be_reminded),
    "suspect": ("Suspect figures", lambda row: bool(row.suspects)),
    "assessors": ("With assessors", lambda row: row.next_step in _WITH_ASSESSORS),
}


class View(NamedTuple):
    label: str
    size: int
    url: str
    is_current: bool


def matches(window: Window) -> bool:
    wanted = fold_for_search(request.args.get("q", "")[:200]).split()
    if not wanted:
        return True
    text = fold_for_search(f"{window.title} {window.product.code}")
    return all(word in text for word in wanted)


def _asked() -> str:
    name = request.args.get("show", "")
    return name if name in _VIEWS else ""


def views_of(rows: Sequence[Row]) -> list[View]:
    every = [
        View(label, sum(map(test, rows)), here(show=name or None, page=None), name == _asked())
        for name, (label, test) in _VIEWS.items()
    ]
    return [view for view in every if view.size or view.is_current]


def in_view(rows: Sequence[Row]) -> list[Row]:
    return list(filter(_VIEWS[_asked()][1], rows))


def page_of(rows: Sequence[Row]) -> LinkedPage[Row]:
    last = max(1, -(-len(rows) // PAGE_SIZE))
    number = min(max(request.args.get("page", 1, int), 1), last)
    return LinkedPage(
        rows[(number - 1) * PAGE_SIZE : number * PAGE_SIZE],
        here(page=number - 1) if number > 1 else None,
        here(page=number + 1) if number < last else None,
    )
