"""The unit of each row of a number column, and the rows whose unit differs from the rest."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from portal.intake.cells import Cell, quote
from portal.intake.values.units import Unit
from portal.languages import N_, _


def row_units(
    cells: list[Cell], stated: dict[Cell, Unit], header: Unit | None
) -> list[Unit | None]:
    full = {unit: unit.within(header) for unit in set(stated.values())}
    return [full[stated[cell]] if cell in stated else header for cell in cells]


def odd_units(
    cells: list[Cell], stated: dict[Cell, Unit], header: Unit | None, groups: Sequence[Any]
) -> dict[int, str]:
    """By row, why its unit cannot stand beside the header's or the others' in its group."""
    counts: dict[Any, Counter[Unit]] = {}
    for cell, group in zip(cells, groups, strict=True):
        if cell in stated:
            counts.setdefault(group, Counter())[stated[cell]] += 1
    odd: dict[tuple[Any, Unit], Unit] = {}
    for group, units in counts.items():
        accepted = [header] if header else []
        for unit, _count in units.most_common():
            rival = next((other for other in accepted if not unit.agrees_with(other)), None)
            if rival is None:
                accepted.append(unit)
            else:
                odd[group, unit] = rival
    faults = {}
    if odd:
        for index, cell in enumerate(cells):
            if cell in stated and (rival := odd.get((groups[index], stated[cell]))):
                why = N_("%(cell)s is in %(unit)s, but other rows are in %(other)s")
                if rival is header:
                    why = N_("%(cell)s is in %(unit)s, but the header says %(other)s")
                faults[index] = _(
                    why, cell=quote(cell), unit=quote(stated[cell].text), other=quote(rival.text)
                )
    return faults
