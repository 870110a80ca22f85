"""Headers and cells that are a part of a date: a year, a quarter, a month, a week or a day."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from portal.intake.cells import Cell, Stored, text_of
from portal.intake.characters import plain
from portal.intake.tables.headers import keys
from portal.intake.values.dates import read_dates
from portal.intake.values.datewords import month_of
from portal.intake.values.footnotes import without_footnote
from portal.languages import _

_HEADERS = {
    "year": "year yr yyyy ano anio anno annee jahr jaar rok yil год 年 年份 年度 연도",
    "quarter": "quarter qtr quartal trimestre ceyrek 季度",
    "month": "month mon mth mm mes mese mois monat maand miesiac ay месяц 月 月份 period periodo",
    "week": "week wk weekno weeknumber isoweek cw kw woche semana semaine settimana hafta 周",
    "day": "day dd dia giorno jour tag dag dzien gun день 日",
}
_PART_OF = {word: part for part, words in _HEADERS.items() for word in words.split()}
RUNS_PAST_DECEMBER = _("is in a year that runs past December: write such a year as 2024/25")
_QUARTERS = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


def part_named(header: Cell) -> str | None:
    return next((_PART_OF[key] for key in sorted(keys(text_of(header))) if key in _PART_OF), None)


def _bare(cell: Cell) -> str:
    return without_footnote(plain(text_of(cell)).lower())[0].removesuffix(".0")


def cell_at(row: Sequence[Cell], index: int) -> Cell:
    return row[index] if index < len(row) else ""


def year_in(cell: Cell) -> int | None:
    found = re.fullmatch(r"((?:18|19|20|21)\d\d) ?(?:[年년p]|\[yr\1\])?", _bare(cell))
    return int(found[1]) if found else None


def season_in(cell: Cell) -> int | None:
    """The first year of a crop year such as 2024/25."""
    found = re.fullmatch(r"((?:19|20)\d\d)[/-]((?:19|20)?\d\d)", _bare(cell))
    is_one = found and (int(found[1]) + 1) % 100 == int(found[2]) % 100
    return int(found[1]) if found and is_one else None


def first_of_a_season(cells: Iterable[Cell]) -> int | None:
    """The month or quarter with which these begin, if they run on past the end of a year."""
    numbers = [*dict.fromkeys(part[1] for part in map(within_a_year, cells) if part)]
    falls = sum(later < earlier for earlier, later in pairwise(numbers))
    return numbers[0] if falls == 1 and len(numbers) > 2 and numbers[-1] < numbers[0] else None


def number_in(cell: Cell, part: str) -> int | None:
    """Of a cell under that part's header."""
    text = _bare(cell)
    sign = {"month": "m", "quarter": "[qt]", "week": "w|kw|cw|wk|week", "day": ""}[part]
    if found := re.fullmatch(rf"(?:{sign})? ?(\d\d?) ?[.月日周q]?", text):
        return int(found[1])
    if part == "quarter":
        return _QUARTERS.get(text)
    return month_of(text.rstrip(".")) or None if part == "month" else None


def within_a_year(cell: Cell) -> tuple[str, int] | None:
    """For a cell that says by itself which month or quarter it is: Jan, M01, 1月 or Q1."""
    text = _bare(cell)
    if not text or text.isdigit() or isinstance(cell, Stored):
        return None
    if found := re.fullmatch(r"[qt] ?0?([1-4])|([1-4])q", text):
        return "quarter", int(found[1] or found[2])
    number = number_in(cell, "month") if not text.rstrip(".").isdigit() else None
    return ("month", number) if number and number <= 12 else None


def written(year: int, part: str, number: int) -> str:
    """In a spelling that shows which kind of period it is."""
    return {
        "month": f"{year}M{number:02}",
        "quarter": f"{year}Q{number}",
        "week": f"{year}-W{number:02}",
    }[part]


def dated(cells: Iterable[Cell], from_1904: bool = False) -> set[Cell]:
    """Those that are plainly dates or periods. Digits alone could as well be a figure."""
    spelled = {
        cell for cell in cells if not re.fullmatch(r"[\d.,]{0,7}|\d{5}[.,]\d+", text_of(cell))
    }
    return set(filter(read_dates(spelled, from_1904, True).reads, spelled))


def counted_periods(cells: Sequence[Cell]) -> set[Cell]:
    """2019 and 202603 could be figures, unless the column counts on in small steps."""
    found = [
        c
        for c in cells
        if year_in(c) or re.fullmatch(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])", text_of(c))
    ]
    numbers = [int(re.sub(r"\D", "", text_of(cell))[:6]) for cell in found]
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    return set(found) if steps and (steps <= {1, 89} or steps <= {-1, -89}) else set()
