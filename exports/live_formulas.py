"""The sheet that works a price out again in live formulas."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from exports.recipes import PRICE, Recipe, Working
from exports.workbook import PERCENT, Column, Formula, Row, Sheet, Styled, Value, number_format

NAME = "Recalculation"
_GIVEN = ("who", "type", "price", "volume", "in", "stored")
_TITLES = {"group": "Group", "from": "Low", "to": "High"}
_SLOT = re.compile(r"\[(\w+)([:^]?)\]|\{(\w+)\}")
_SURE_DIGITS = 13
_NOTES = (
    "Prices and volumes come from the sheet Submissions: change one there or here, and the live "
    "price follows.",
    "Which points are in is as recorded. The checks are not run again; put 1 or 0 to try another "
    "choice.",
)


class Line(NamedTuple):
    contributor: str
    type: str
    price: Decimal | Fraction | Formula
    volume: Decimal | Formula | None
    included: bool
    weight: Fraction
    given: Mapping[str, Value] = MappingProxyType({})  # the cells that only some recipes use


class Live(NamedTuple):
    sheet: Sheet
    # `exact` and `price`, and for a range `low` and `high`, for use on another sheet.
    results: Mapping[str, Formula]


class Rounding(NamedTuple):
    step: Decimal
    halves: str = "away"  # from zero, or to the `even` multiple

    @property
    def places(self) -> int:
        return len(f"{self.step:f}".partition(".")[2])


def rounded(formula: str, rounding: Rounding, prices: Iterable[Decimal]) -> str:
    """`formula`, to a multiple of the step.

    A spreadsheet may hold 800.005 as 800.00499999…, so the digits that it cannot vouch for, given
    the size of the prices, are rounded off first.
    """
    step = rounding.step
    largest = int(max((abs(price) for price in prices), default=0) / step)
    steps = f"ROUND(({formula})/{step:f},{max(1, _SURE_DIGITS - len(str(largest)))})"
    whole = f"ROUND({steps},0)"
    if rounding.halves == "even":
        whole = f"IF(MOD({steps},1)=0.5,2*ROUND({steps}/2,0),{whole})"
    return f"ROUND({whole}*{step:f},{rounding.places})"


def _figures_under_table(
    recipe: Recipe, rounding: Rounding, prices: Sequence[Decimal]
) -> dict[str, Working]:
    figures = {**recipe.figures, "exact": Working("Before rounding", recipe.exact, "#,##0.000000")}
    ends = {"low": "Low", "high": "High"} if "low" in recipe.figures else {}
    for key, title in {**ends, "exact": "Price"}.items():
        figures[f"rounded_{key}"] = Working(
            f"{title}, rounded to {rounding.step:f}",
            f'IF({{exact}}="","",{rounded(f"{{{key}}}", rounding, prices)})',
            number_format(rounding.places),
        )
    return figures


def live_sheet(
    recipe: Recipe,
    lines: Sequence[Line],
    settings: Mapping[str, tuple[str, Value, str]],
    rounding: Rounding,
    prices: Sequence[Decimal],
    formats: tuple[str, str],
) -> Live:
    """`settings` has a label, value and format by key; `formats` are of prices and of volumes."""
    price_format, volume_format = formats
    figures = _figures_under_table(recipe, rounding, prices)
    keys = (*_GIVEN, *recipe.given, *recipe.columns)
    letters = {key: get_column_letter(n) for n, key in enumerate(keys, 1)}
    last = len(lines) + 1
    cells = {key: f"$C${n}" for n, key in enumerate((*recipe.settings, *figures), last + 2)}

    def filled(working: Working, row: int = 0) -> Formula:
        def address(slot: re.Match[str]) -> str:
            column, extent, figure = slot.groups()
            if figure:
                return cells[figure]
            letter = letters[column]
            if extent == ":":
                return f"${letter}$2:${letter}${last}"
            return f"{letter}{row - 1 if extent == '^' else row}"

        return Formula("=" + _SLOT.sub(address, working.formula))

    def format_of(working: Working) -> str:
        return price_format if working.format == PRICE else working.format

    rows: list[Row] = []
    for row, line in enumerate(lines, 2):
        is_in = 1 if line.included else 0
        recorded = (line.contributor, line.type, line.price, line.volume, is_in, line.weight)
        given = [line.given.get(key) for key in recipe.given]
        formulas = [filled(working, row) for working in recipe.columns.values()]
        rows.append([*recorded, *given, *formulas])
    rows.append([])
    for label, value, shown_as in (settings[key] for key in recipe.settings):
        rows.append([label, None, Styled(value, shown_as, align="right")])
    for key, working in figures.items():
        bold = key.startswith("rounded_")
        result = Styled(filled(working), format_of(working), bold, "right")
        rows.append([Styled(working.title, bold=bold), None, result])
    rows += [[], *([note] for note in _NOTES)]
    columns = [
        Column("Contributor", 28),
        Column("Type", 28),
        Column("Price", 16, price_format),
        Column("Volume", 12, volume_format),
        Column("In the price (1 or 0)", 12, "0"),
        Column("Weight (stored)", 10, PERCENT),
        *(Column(_TITLES[key], 15, price_format) for key in recipe.given),
        *(Column(working.title, 15, format_of(working)) for working in recipe.columns.values()),
    ]
    names = {
        "exact": "exact",
        "price": "rounded_exact",
        "low": "rounded_low",
        "high": "rounded_high",
    }
    results = {
        name: Formula(f"={NAME}!{cells[key]}") for name, key in names.items() if key in cells
    }
    return Live(Sheet(NAME, columns, rows, filtered=False), results)
