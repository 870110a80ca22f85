"""Every way that a column's distinct cells can be read, before its style is settled."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from portal.intake.cells import Broken, Cell, quote, text_of
from portal.intake.values.units import Unit
from portal.languages import N_, _

NO_VALUE = frozenset(["", "-", "--", "---", ".", "..", "...", "…", ":"]) | frozenset(
    ["n/a", "na", "n.a.", "#n/a", "null", "none", "nd", "n/d", "n.d.", "k.a.", "(na)", "(d)"]
)
_ERRORS = frozenset(["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"])
# A phrase takes more memory than its English, and no page lists more than these.
_MOST_TRANSLATED = 10_000


@dataclass
class Readings:
    # Cells that mean the same in any style. None is an empty cell.
    sure: dict[Cell, Any] = field(default_factory=dict)
    # By style, the cells that depend on it. A cell under just one style is evidence for it.
    styled: dict[str, dict[Cell, Any]] = field(default_factory=dict)
    invalid: dict[Cell, str] = field(default_factory=dict)
    units: dict[Cell, Unit] = field(default_factory=dict)
    # Cells that are a range. Its two ends are read as cells of their own.
    ranges: dict[Cell, tuple[Cell, Cell]] = field(default_factory=dict)
    marked: dict[Cell, str] = field(default_factory=dict)  # with a footnote's sign
    periods: dict[Cell, str] = field(default_factory=dict)  # of dates: a month, a week…

    def reads(self, cell: Cell) -> bool:
        if cell in self.ranges:
            return True
        return self.sure.get(cell) is not None or any(cell in by for by in self.styled.values())

    def reject(self, cell: Cell, reason: str) -> None:
        if isinstance(cell, Broken):
            self.invalid[cell] = cell.reason
        else:
            self.note(cell, reason)

    def note(self, cell: Cell, reason: str, **more: str) -> None:
        """`reason` has a place for the cell."""
        values = {"cell": quote(cell), **more}
        shown = len(self.invalid) < _MOST_TRANSLATED
        self.invalid[cell] = _(reason, **values) if shown else reason % values

    def keep_only(self, cells: set[Cell]) -> None:
        """Forget what totals and notes held, so that they have no say in the style."""
        cells = cells | {end for cell, ends in self.ranges.items() if cell in cells for end in ends}
        kept: tuple[dict[Cell, Any], ...] = self.units, self.ranges, self.marked, self.periods
        for values in (self.sure, *self.styled.values(), *kept):
            for cell in values.keys() - cells:
                del values[cell]

    def doubtful(self, first: str, second: str) -> list[Cell]:
        """The cells that have a different value in each of two styles."""
        other = self.styled[second]
        return [cell for cell in self.styled[first] if cell in other]

    def evidence(self, style: str, against: str) -> set[Cell]:
        return self.styled[style].keys() - self.styled[against].keys()

    def shown_style(self, first: str, second: str, cells: list[Cell]) -> str | None:
        """The style that the column itself shows, if the odd ones out are clearly just slips."""
        proof = {first: self.evidence(first, second), second: self.evidence(second, first)}
        if not all(proof.values()):
            return next((style for style in proof if proof[style]), None)
        counts = Counter(cells)
        for cell, ends in self.ranges.items():
            counts.update(dict.fromkeys(ends, counts[cell]))
        rows = {style: sum(counts[cell] for cell in proof[style]) for style in proof}
        rarer, commoner = sorted(rows, key=rows.__getitem__)
        margin = 3 if self.doubtful(first, second) else 1
        return commoner if rows[commoner] > rows[rarer] * margin else None

    def settle(self, style: str, reason: str) -> None:
        chosen = self.styled[style]
        self.sure.update(chosen)
        for values in self.styled.values():
            for cell in values.keys() - chosen.keys():
                self.reject(cell, reason)


def read_texts(cells: Iterable[Cell]) -> Readings:
    readings = Readings()
    for cell in cells:
        text = text_of(cell)
        if isinstance(cell, Broken) or text in _ERRORS:
            readings.reject(cell, N_("%(cell)s is a spreadsheet error"))
        elif not text.isprintable() and any(c < " " or "\x7f" <= c <= "\x9f" for c in text):
            readings.reject(cell, N_("%(cell)s has a control character in it"))
        else:
            readings.sure[cell] = text or None
    return readings
