"""What the reader asks instead of guessing. Answer by reading again with that option set."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from portal.errors import Refusal


class Choice(NamedTuple):
    value: str  # for the option
    reading: str  # what that answer would mean, for the user


class Question(Refusal):
    """`option` names the attribute of Options to set to the value of one of `choices`."""

    def __init__(
        self, message: str, option: str, choices: Sequence[Choice], column: str | None = None
    ) -> None:
        super().__init__(message, option)
        self.option = option
        self.key = option  # under which a draft keeps the answer
        self.choices = list(choices)
        self.column = column
        # The reader fills these in, once it has found the table.
        self.sheet: str | None = None
        self.headers: list[str] = []
        self.other_names: Mapping[str, Sequence[str]] = {}  # by header, such as its code


class Ambiguous(Question):
    """The file can be read in more than one way, such as by `date_order` or `decimal`."""


class UnmatchedColumns(Question):
    """Some fields have no column, or more than one. The choices are the file's headers.

    `unmatched` gives each such field with the headers that could be it, if any.
    `matches` holds the fields that did find their column.
    """

    def __init__(
        self,
        message: str,
        headers: Sequence[str],
        unmatched: Mapping[str, Sequence[str]],
        matches: Mapping[str, str],
    ) -> None:
        super().__init__(message, "columns", [Choice(header, header) for header in headers])
        self.headers = list(headers)
        self.unmatched = dict(unmatched)
        self.matches = dict(matches)


class OverlookedColumns(UnmatchedColumns):
    """Optional fields that a spare column seems to hold. The answer may be that none does."""
