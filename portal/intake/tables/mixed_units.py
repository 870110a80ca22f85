"""The unit of each row of a number column, and the rows whose unit differs from the rest."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from portal.intake.cells import Cell, quote
from portal.intake.values.units import Unit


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
    odd: dict[tuple[Any, Unit], str] = {}
    for group, units in counts.items():
        accepted = [header] if header else []
        for unit, _ in units.most_common():
            rival = next((other for other in accepted if not unit.agrees_with(other)), None)
            if rival is None:
                accepted.append(unit)
            else:
                whose = "the header says" if rival is header else "other rows are in"
                odd[group, unit] = f"is in {quote(unit.text)}, but {whose} {quote(rival.text)}"
    faults = {}
    if odd:
        for index, cell in enumerate(cells):
            if cell in stated and (why := odd.get((groups[index], stated[cell]))):
                faults[index] = f"{quote(cell)} {why}"
    return faults
