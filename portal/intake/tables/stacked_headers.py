"""Several rows of headers, such as a name, a unit and a code, over dates that may have none."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from portal.intake.cells import Line, Sheet, printable, text_of
from portal.intake.tables import synonyms
from portal.intake.tables.date_parts import cell_at, counted_periods, dated, part_named
from portal.intake.tables.headers import keys
from portal.intake.values.numbers import read_numbers
from portal.intake.values.readings import NO_VALUE
from portal.intake.values.units import read_unit

DATE = "date"
_MOST_ROWS = 6
_OVER_DATES = "date|time|time period|series|series id|name|unit|units|code|sourcekey|description"
_SAYS_DATE = {key for word in (*_OVER_DATES.split("|"), *synonyms.DATE) for key in keys(word)}

Texts = list[str]


def _dates_start(top: Sequence[Line], from_1904: bool) -> tuple[int, int] | None:
    """The first row and the column from which nearly every cell is a date."""
    for column in range(min(3, max(len(row) for _, row in top))):
        cells = [cell_at(row, column) for _, row in top]
        days = dated(cells, from_1904) or counted_periods(cells)
        for first, (_, row) in enumerate(top):
            following = cells[first : first + 10]
            if (
                cells[first] in days
                and sum(map(bool, row)) > 1
                and sum(c in days for c in following) * 2 >= len(following)
            ):
                return first, column
    return None


def _says_date(text: str) -> bool:
    return bool(keys(text) & _SAYS_DATE or part_named(text))


def _is_title(texts: Texts, column: int, lowest: Texts) -> bool:
    """A title with a comma, or with a remark beside it, spills over the figures too."""
    over_dates = texts[column]
    is_sparser = texts.count("") > lowest.count("") - (not lowest[column])
    return bool(over_dates) and not _says_date(over_dates) and is_sparser


def _header_rows(above: Sequence[Line], column: int, width: int) -> list[tuple[int, Texts]]:
    """Those straight above the dates that have words over the figures. A title has none there."""
    found: list[tuple[int, Texts]] = []
    for line, row in reversed(above[-_MOST_ROWS:]):
        texts = [printable(text_of(cell_at(row, n)))[:200] for n in range(width)]
        words = [text for n, text in enumerate(texts) if text and n != column]
        figures = sum(map(read_numbers(words).reads, words))
        if not words or figures * 2 > len(words) or set(words) <= NO_VALUE:
            break
        if found and _is_title(texts, column, found[-1][1]):
            break
        found.insert(0, (line, texts))
    last = max([column, *(n for _, texts in found for n, text in enumerate(texts) if text)])
    return [(line, texts[: last + 1]) for line, texts in found]


def _is_units(texts: Texts, column: int) -> bool:
    words = [text for n, text in enumerate(texts) if text and n != column]

    def is_unit(text: str) -> bool:
        unit = read_unit(text)
        known = bool(unit.currencies or unit.measure)
        return (
            (known and not unit.other)
            or (text[0] in "([" and text[-1] in ")]")
            or (bool(unit.currencies) and "/" in text)
        )

    return sum(map(is_unit, words)) * 2 > len(words)


def _names(rows: list[Texts], column: int) -> Texts:
    """The row that reads best. Where its names repeat or are merged, another is added."""

    def merit(texts: Texts) -> tuple[bool, bool]:
        own = [text for n, text in enumerate(texts) if text and n != column]
        is_codes = all(re.fullmatch(r"\w*[A-Z\d_]\w*[A-Z\d_]\w*", text) for text in own)
        return not is_codes, len(set(own)) * 2 >= len(texts) - 1

    best = max(range(len(rows)), key=lambda n: merit(rows[n]))
    names = list(rows[best])
    own = [text for n, text in enumerate(names) if n != column]
    if len(set(own) - {""}) == len(own) or len(rows) == 1:
        return names
    upper, lower = (rows[best - 1], names) if best else (names, rows[1])
    upper = [text if n != column else "" for n, text in enumerate(upper)]
    groups: Texts = []
    for text in upper:
        groups.append(text or "".join(groups[-1:]))
    sizes = Counter(groups)
    return [
        above if not best and sizes[above] == 1 and above else f"{above} {below}".strip()
        for above, below in zip(groups, lower, strict=True)
    ]


def _rows(sheet: Sheet, first: int, last: int, headers: Texts) -> Iterator[Line]:
    for line, row in sheet.rows():
        if line == last:
            yield line, list(headers)
        elif not first <= line < last:
            yield line, row


def with_one_header_row(sheet: Sheet, top: Sequence[Line]) -> Sheet | None:
    start = _dates_start(top, sheet.from_1904) if top else None
    if start is None:
        return None
    first, column = start
    width = max(len(row) for _, row in top[max(0, first - _MOST_ROWS) : first] or [(0, [])])
    block = _header_rows(top[:first], column, width) if column < width else []
    if not block:
        return None
    units = [texts for _, texts in block if _is_units(texts, column)] if block[1:] else []
    worded = [texts for _, texts in block if texts not in units] or [block[0][1]]
    over = [texts[column] for _, texts in block if texts[column]]
    # Dates under another name, such as “Delivery”, may not be the date that is wanted.
    if over and not any(map(_says_date, over)):
        return None
    headers = _names(worded, column)
    headers[column] = next(
        (text for text in over if len(block) == 1 or part_named(text) or "date" in text.lower()),
        DATE,
    )
    other_names = {
        header: [texts[n] for texts in worded if texts[n] not in ("", header)]
        for n, header in enumerate(headers)
        if n != column and headers.count(header) == 1
    }
    return replace(
        sheet,
        rows=partial(_rows, sheet, block[0][0], block[-1][0], headers),
        header_line=block[-1][0],
        date_header=headers[column],
        header_units={n: text for n, text in enumerate(units[0]) if text and n != column}
        if units
        else {},
        other_names=other_names,
    )
