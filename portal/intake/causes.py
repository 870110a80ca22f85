"""A file's problems by their cause, so that thousands can be taken in."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from portal.intake.model import Problem

_LISTED_SINGLY = 20
_EXAMPLES = 3
_MOST_CAUSES = 20
# What differs from row to row: a quoted cell, a date with its month's name, or a figure.
_PARTICULAR = re.compile(r"[“„«「][^“”»」]*[“”»」]|\d\d? \w{3} \d{4}|\d[\d.,:-]*")


class Cause(NamedTuple):
    first: Sequence["Problem"]
    unlisted: int


def by_cause(problems: Sequence["Problem"], is_unfolded: bool) -> list[Cause]:
    """The commonest first. In an unfolded table each date is a column, so columns are no cause."""
    problems = sorted(problems, key=lambda problem: problem.line)
    if len(problems) <= _LISTED_SINGLY:
        return [Cause(problems, 0)]
    groups: dict[tuple[str | None, str], list[Problem]] = {}
    for problem in problems:
        column = None if is_unfolded else problem.column
        groups.setdefault((column, _PARTICULAR.sub("", problem.message)), []).append(problem)
    ranked = sorted(groups.values(), key=len, reverse=True)
    if rest := [problem for group in ranked[_MOST_CAUSES:] for problem in group]:
        ranked[_MOST_CAUSES:] = [rest]
    return [Cause(group[:_EXAMPLES], len(group[_EXAMPLES:])) for group in ranked]
