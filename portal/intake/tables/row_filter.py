"""Keeping only the rows that have given values, such as one region's."""

from collections.abc import Sequence
from itertools import islice

from portal import words
from portal.errors import Refusal
from portal.intake.cells import Cell, quote, text_of
from portal.intake.tables.headers import columns_called
from portal.intake.tables.locate import Located
from portal.languages import N_, _, figure

_LOOKED_AT = 50_000  # rows
_CELLS = 1_000_000
MOST_VALUES = 200


def _listed(texts: Sequence[str]) -> str:
    return ", ".join(map(quote, texts[:20])) + (" …" if texts[20:] else "")


class RowFilter:
    """Values for one header are alternatives, and every header must have one of its own."""

    def __init__(self, located: Located, where: Sequence[Sequence[str]]) -> None:
        self.headers = located.match.headers
        self.wanted: dict[int, dict[str, str]] = {}
        for header, value in where:
            found = columns_called(header, located.match)
            if len(found) != 1:
                why = N_("No column is headed %(column)s. The headers are %(headers)s.")
                if found:
                    why = N_("Several columns are headed %(column)s. The headers are %(headers)s.")
                raise Refusal(_(why, column=quote(header), headers=_listed(self.headers)), "where")
            self.wanted.setdefault(found[0], {})[text_of(value).casefold()] = value
        self.seen: dict[int, dict[str, str]] = {index: {} for index in self.wanted}
        self.left_out: set[int] = set()
        self.kept = self.unlabelled = 0

    def keeps(self, line: int, row: Sequence[Cell]) -> bool:
        texts = {index: text_of(row[index]) for index in self.wanted}
        for index, text in texts.items():
            if len(self.seen[index]) < MOST_VALUES or text.casefold() in self.wanted[index]:
                self.seen[index].setdefault(text.casefold(), text)
        if all(text.casefold() in self.wanted[index] for index, text in texts.items()):
            self.kept += 1
            return True
        if sum(map(bool, row)) <= 1:  # a note below the table may give its unit
            return True
        self.left_out.add(line)
        self.unlabelled += not all(texts.values())
        return False

    def notes(self) -> list[str]:
        """Once every row has been seen. A value that no row has is likely to be mistyped."""
        for index, values in self.wanted.items():
            for key in values.keys() - self.seen[index].keys():
                known = _listed([text for text in self.seen[index].values() if text])
                raise Refusal(
                    _(
                        "No row has %(value)s in column %(column)s. It has %(known)s.",
                        value=quote(values[key]),
                        column=quote(self.headers[index]),
                        known=known,
                    ),
                    "where",
                )
        if not self.wanted:
            return []
        said = words.all_of(
            _(
                "%(cell)s is %(value)s",
                cell=quote(self.headers[index]),
                value=words.any_of(map(quote, values.values())),
            )
            for index, values in self.wanted.items()
        )
        if not self.kept:
            raise Refusal(_("There is no row where %(condition)s.", condition=said), "where")
        only = N_("Only rows where %(condition)s are read: %(count)s of them.")
        notes = [_(only, condition=said, count=figure(self.kept))]
        if self.unlabelled:
            empty = N_("Rows that are empty in that column are left out too: %(count)s.")
            notes.append(_(empty, count=figure(self.unlabelled)))
        return notes


def groupings(located: Located) -> dict[str, list[str]]:
    """By header, the values of each column that has several but not many, and is no figure."""
    match = located.match
    taken = {match.columns.get(name) for name in ("date", "price", "low", "high", "volume")}
    values: dict[int, dict[str, None]] = {
        n: {} for n in range(len(match.headers)) if n not in taken
    }
    below = (
        row for line, row in located.sheet.rows() if line > located.line and sum(map(bool, row)) > 1
    )
    for row in islice(below, min(_LOOKED_AT, _CELLS // len(values)) if values else 0):
        for index, seen in list(values.items()):
            if index < len(row) and (text := text_of(row[index])) not in ("", match.texts[index]):
                seen[text[:200]] = None
                if len(seen) > MOST_VALUES:
                    del values[index]
    return {match.headers[n]: list(seen) for n, seen in values.items() if len(seen) > 1}
