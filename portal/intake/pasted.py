"""Cells that were copied from a spreadsheet. They stay text, and a form reads them as if typed."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from portal.errors import Refusal
from portal.folding import fold
from portal.intake.cells import quote, text_of
from portal.intake.characters import plain
from portal.intake.tables import synonyms
from portal.intake.values.currencies import currencies_of
from portal.intake.values.typed import format_typed, parse_typed
from portal.intake.values.units import BRACKETS, Unit, header_unit, units_mentioned
from portal.languages import _, say
from portal.languages.catalogues import offered

MOST_LINES = 500
FIGURES = ("price", "high", "volume")
_HEADINGS = {
    "product": ("product", "code", "name", *synonyms.PRODUCT),
    "price": ("price", "low", "price or low", *synonyms.PRICE, *synonyms.LOW),
    "high": ("high", *synonyms.HIGH),
    "volume": ("volume", *synonyms.VOLUME),
    "type": ("type", *synonyms.TYPE),
    "currency": ("currency", "ccy", "währung", "devise", "moneda", "valuta"),
    "unit": ("unit", "units", "uom", "price unit", "einheit", "unidad"),
}
_COLUMN_OF = {word: column for column, known in _HEADINGS.items() for word in known}
_NOTHING = _("Nothing to report")
_MARK = re.compile(r"(?<=\d)[.,]|[.,](?=\d)")


def _means_nothing(text: str) -> bool:
    """In any language: a sheet may have been filled in by a colleague."""
    if any(map(str.isdigit, text)):
        return False
    return text == "nothing" or any(text == fold(say(_NOTHING, each)) for each in offered())


@dataclass
class Line:
    number: int  # in the pasted text, from 1
    cells: dict[str, str]  # by column

    @property
    def figures(self) -> dict[str, str]:
        return {name: text for name, text in self.cells.items() if name in FIGURES}

    @property
    def says_nothing(self) -> bool:
        given = [fold(text) for text in self.figures.values() if text]
        return bool(given) and all(map(_means_nothing, given))


@dataclass
class Pasted:
    columns: list[str | None]  # None: not used
    lines: list[Line] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    restyled: bool = False  # its decimal mark was not the typist's

    @property
    def named(self) -> bool:
        return "product" in self.columns

    @property
    def unused(self) -> list[str]:
        pairs = zip(self.headings, self.columns, strict=False)
        return [heading for heading, column in pairs if heading and column is None]

    def unit_of(self, column: str) -> Unit | None:
        if not self.headings or column not in self.columns:
            return None
        return header_unit(self.headings[self.columns.index(column)])


def _rows(text: str) -> list[list[str]]:
    delimiter = ";" if "\t" not in text and ";" in text else "\t"
    try:
        read = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
        rows = [[text_of(cell) for cell in row] for row in read]
    except csv.Error:
        raise Refusal(_("A pasted cell has a stray quotation mark, or is far too long.")) from None
    while rows and not any(rows[-1]):
        rows.pop()
    if not rows:
        raise Refusal(_("There is nothing to paste. Copy some cells first."))
    if len(rows) > MOST_LINES:
        raise Refusal(
            _(
                "You can paste at most %(most_lines)s lines. Copy only this period’s rows.",
                most_lines=MOST_LINES,
            )
        )
    return rows


def _number(text: str, locale: str) -> Decimal | None:
    try:
        return parse_typed(text, locale=locale, places=20, signed=True)
    except Refusal:
        return None


def _is_number(text: str) -> bool:
    return any(_number(text, locale) is not None for locale in ("en_US", "de_DE"))


def _is_dash(text: str) -> bool:
    """How a spreadsheet's accounting format shows no amount."""
    rest = plain(text).strip("- ")
    return "-" in plain(text) and (not rest or bool(currencies_of(rest)))


def _column_of(heading: str) -> str | None:
    terms = re.findall(r"[^\W_]+", fold(BRACKETS.sub(" ", heading)))
    without_units = [term for term in terms if term != "per" and not units_mentioned(term.upper())]
    return _COLUMN_OF.get(" ".join(terms)) or _COLUMN_OF.get(" ".join(without_units))


def _by_heading(row: Sequence[str]) -> list[str | None] | None:
    columns = [_column_of(cell) for cell in row]
    if not set(columns) & set(FIGURES) or any(map(_is_number, row)):
        return None
    for column in filter(None, columns):
        first, *others = (cell for cell, its in zip(row, columns, strict=True) if its == column)
        if others and column != "product":
            raise Refusal(
                _(
                    "The columns %(first)s and %(others)s hold the same thing. Copy only one of "
                    "them: each paste fills one entry.",
                    first=quote(first),
                    others=quote(others[0]),
                )
            )
    return columns


def _cells(rows: Sequence[Sequence[str]], place: int) -> list[str]:
    return [row[place] for row in rows if place < len(row) and row[place]]


def _refuse_unknown_headings(
    rows: Sequence[Sequence[str]], names: int, is_product: Callable[[str], bool]
) -> None:
    """Under “Last week” and “This week”, the second column is no volume."""
    for row in rows:
        labels, given = row[:names], [cell for cell in row[names:] if cell and not _is_dash(cell)]
        if any(map(is_product, labels)):
            return
        # Headings may be numbers, such as those of weeks.
        tops_the_names = not any(labels) or "product" in map(_column_of, labels)
        are_figures = any(_is_number(cell) or _means_nothing(fold(cell)) for cell in given)
        if given and (tops_the_names or not are_figures):
            raise Refusal(
                _(
                    "The portal cannot tell what the column %(heading)s holds. Head the columns "
                    "“Price” and “Volume”, or copy only this period’s prices and volumes.",
                    heading=quote(given[0]),
                )
            )


def _by_position(
    rows: Sequence[Sequence[str]], figures: Sequence[str], is_product: Callable[[str], bool]
) -> list[str | None]:
    width = max(place + 1 for row in rows for place, cell in enumerate(row) if cell)
    names = 0  # a code and a name may both come first
    while any(is_product(cell) and not _is_number(cell) for cell in _cells(rows, names)):
        names += 1
    if names == width:
        raise Refusal(_("The paste names products, but has no figures beside them."))
    if width > 1 and not names and (first := _cells(rows, 0)) and not any(map(_is_number, first)):
        raise Refusal(
            _("%(first)s is neither a figure nor one of your open products.", first=quote(first[0]))
        )
    if names:
        _refuse_unknown_headings(rows, names, is_product)
    if width - names > len(figures):
        raise Refusal(
            _(
                "The paste has more columns than one entry has. Copy only the prices and volumes, "
                "or copy their headings too."
            )
        )
    if width - names == 2 and len(figures) == 3:
        figures = ["price", "volume"]
    return [*["product"] * names, *figures[: width - names]]


def _line(number: int, row: Sequence[str], columns: Sequence[str | None]) -> Line:
    cells = dict.fromkeys(filter(None, columns), "")
    for column, text in zip(columns, row, strict=False):
        if column and not cells[column] and not _is_dash(text):
            cells[column] = text
    return Line(number, cells)


def _restyle(pasted: Pasted, locale: str) -> None:
    """Only if some number must have the other decimal mark, and none must have the typist's."""
    other = "en_US" if "," in format_typed(Decimal("1.5"), locale=locale) else "de_DE"
    texts = [text for line in pasted.lines for text in line.figures.values()]
    readable = {(_number(t, locale) is not None, _number(t, other) is not None) for t in texts}
    pasted.restyled = (False, True) in readable and (True, False) not in readable
    for line in pasted.lines if pasted.restyled else ():
        for column, text in line.figures.items():
            line.cells[column] = _MARK.sub(lambda mark: "," if mark[0] == "." else ".", text)


def read_pasted(
    text: str, figures: Sequence[str], is_product: Callable[[str], bool], locale: str
) -> Pasted:
    """`figures` are the columns that cells with no heading go into, from the left."""
    rows = _rows(text)
    start = 0
    pasted = None
    for place, row in enumerate(rows):
        if columns := _by_heading(row):
            start = place + 1
            pasted = Pasted(columns, headings=row)
        if pasted or any(map(_is_number, row)):
            break
    if pasted is None:
        pasted = Pasted(_by_position(rows, figures, is_product))
    elif not pasted.named:
        for place, column in enumerate(pasted.columns):
            if column is None and any(map(is_product, _cells(rows[start:], place))):
                pasted.columns[place] = "product"
    numbered = enumerate(rows[start:], start + 1)
    pasted.lines = [_line(number, row, pasted.columns) for number, row in numbered]
    if not pasted.lines:
        raise Refusal(_("The paste has headings, but no figures under them."))
    if not pasted.named:
        _refuse_what_could_shift_rows(pasted)
    _restyle(pasted, locale)
    return pasted


def _refuse_what_could_shift_rows(pasted: Pasted) -> None:
    """With no names, a line that is taken for a row would move each figure to the next product."""
    first = next((line for line in pasted.lines if any(line.figures.values())), pasted.lines[0])
    given = [text for text in first.figures.values() if text]
    if first is not pasted.lines[0] and not any(map(str.isalpha, "".join(given))):
        return  # a mistyped figure below an empty cell, which its own box will refuse
    if given and not first.says_nothing and not any(map(_is_number, given)):
        raise Refusal(
            _(
                "%(given)s is neither a figure nor a heading that the portal knows. Copy the "
                "cells without it.",
                given=quote(given[0]),
            )
        )
