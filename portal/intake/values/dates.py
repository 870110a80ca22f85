"""A column of dates: what each cell could be, and whether its day or its month comes first."""

import re
from collections.abc import Iterable
from datetime import date

from portal import words
from portal.intake.cells import Cell, Moment, Stored, quote, text_of
from portal.intake.characters import plain
from portal.intake.questions import Ambiguous, Choice
from portal.intake.values.datewords import month_of
from portal.intake.values.excel import moment
from portal.intake.values.readings import NO_VALUE, Readings
from portal.intake.values.times import split_clock
from portal.languages import N_, _

ORDERS = ("dmy", "mdy", "ymd")
_SHAPE = re.compile(r"(?:[^\W_]|[ ,./'()-])+")
_TOKENS = re.compile(r"[0-9]+|[^\W\d_]+")
_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(?:(\d\d?) ?[日일]?)?")
# Serial numbers from 1954 to 2119. Smaller ones are more likely years or stray figures.
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_NO_YEAR = re.compile(r"\w{1,9}[ ./-]+\w{1,9}\.?").fullmatch


def read_dates(cells: Iterable[Cell], from_1904: bool, months: bool) -> Readings:
    # dateutil guesses each cell's order on its own: 03/04 is then in March, and 13/04 in April.
    readings = Readings(styled={order: {} for order in ORDERS})
    for cell in cells:
        text = plain(text_of(cell)).lower()
        if text in NO_VALUE:
            readings.sure[cell] = None
            continue
        if isinstance(cell, Moment):
            found = {"": cell.day} if cell.day and 1900 < cell.day.year < 2200 else {}
        elif _SERIAL.fullmatch(text):
            serial = moment(float(text.replace(",", ".")), from_1904)
            found = {"": serial.day} if serial and serial.day else {}
        elif len(text) > 80 or (isinstance(cell, Stored) and not text.isdigit()):
            found = {}
        else:
            found = _spelled(split_clock(text)[0], months)
        if not found:
            yearless = _NO_YEAR(text) and _spelled(f"{text} 2000", False)
            if yearless:
                readings.reject(cell, N_("%(cell)s needs its year in full"))
            else:
                readings.reject(cell, N_("%(cell)s is not a date"))
        elif "" in found:
            readings.sure[cell] = found[""]
        else:
            for order, day in found.items():
                readings.styled[order][cell] = day
    return readings


def _spelled(text: str, months: bool) -> dict[str, date]:
    """The date in each order that gives one; under "" if the spelling shows its own order."""
    if asian := _ASIAN.fullmatch(text):
        text = "-".join(filter(None, asian.groups()))
    if not _SHAPE.fullmatch(text):
        return {}
    if len(text) == 8 and text.isdigit():
        year_first = text[:2] in ("19", "20") and text[4:6] <= "12"
        if year_first:
            text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
        else:
            text = f"{text[:2]}-{text[2:4]}-{text[4:]}"
    numbers: list[str] = []
    named: list[str] = []
    for token in _TOKENS.findall(text):
        if token.isdigit():
            numbers.append(token)
        elif (month := month_of(token)) is None:
            return {}
        elif month:
            named.append(str(month))
    parts: dict[str, tuple[str, ...]] = {}
    if len(named) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        parts[""] = (year, named[0], day)
    elif not named and len(numbers) == 3:
        first, second, third = numbers
        if len(first) == 4:
            parts[""] = (first, second, third)
        else:
            parts = {"dmy": (third, second, first), "mdy": (third, first, second)}
            if len(first) == 2:
                parts["ymd"] = (first, second, third)
    elif months and len(named + numbers) == 2:
        short, long = sorted(named + numbers, key=len)
        if len(long) == 4:
            parts[""] = (long, short, "1")
    return {order: made for order, ymd in parts.items() if (made := _date(*ymd))}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        full = int(year)
        if len(year) == 2:
            full += 2000 if full < 69 else 1900
        return date(full, int(month), int(day)) if 1800 <= full < 2200 else None
    except ValueError:
        return None


def is_dotted(cell: Cell) -> bool:
    return _separator(cell) == "."


def _separator(cell: Cell) -> str:
    found = re.search(r"\d(\D)", plain(text_of(cell)))
    return found[1] if found else ""


def date_order(readings: Readings, cells: list[Cell], header: str) -> tuple[str, str | None]:
    """The column's order, and a note if the column alone did not prove it."""
    styled = readings.styled
    either_way = readings.doubtful("dmy", "mdy")
    doubtful = [cell for cell in either_way if styled["dmy"][cell] != styled["mdy"][cell]]
    order = readings.shown_style("dmy", "mdy", cells)
    proof = readings.evidence(order, "mdy" if order == "dmy" else "dmy") if order else set()
    unproved = bool(doubtful) and not proof
    if order is None:
        # Nobody writes the month first with dots.
        if readings.evidence("dmy", "mdy") or not all(map(is_dotted, doubtful)):
            raise _which_order(readings, header, ["dmy", "mdy"], doubtful)
        order = "dmy"
    elif {_separator(cell) for cell in doubtful} - {_separator(cell) for cell in proof}:
        # Dates pasted in from elsewhere need not follow the others.
        raise _which_order(readings, header, ["dmy", "mdy"], doubtful)
    chosen = styled[order]
    year_first = styled["ymd"]
    if year_first and chosen.keys() <= year_first.keys():
        differing = [cell for cell in chosen if chosen[cell] != year_first[cell]]
        if not chosen:
            return "ymd", None
        if differing and _span(year_first.values()) < _span(chosen.values()):
            raise _which_order(readings, header, [order, "ymd"], differing)
        if differing and not _span(chosen.values()):
            unproved = True
            doubtful = differing
    if not unproved:
        return order, None
    return order, _(
        "In column “%(column)s”, %(cell)s is read as %(value)s.",
        column=header,
        cell=quote(doubtful[0]),
        value=words.day_in_full(chosen[doubtful[0]]),
    )


def swapped_by_spreadsheet(readings: Readings) -> list[Cell]:
    """Dates that Excel converted the wrong way round.

    Opening 11/03, 12/03, 13/03 with US settings gives 3 November, 3 December, and text. The sign
    is that only days above 12 stayed text, and that swapping the others brings all closer together.
    """
    stored = {cell: day for cell, day in readings.sure.items() if isinstance(cell, Moment) and day}
    texts = [*readings.styled["dmy"].values(), *readings.styled["mdy"].values()]
    if not (stored and texts) or any(day.day > 12 for day in stored.values()):
        return []
    swapped = [date(day.year, day.day, day.month) for day in stored.values()]
    if any(day.day <= 12 for day in texts):
        return []
    if _span(texts + swapped) >= _span([*texts, *stored.values()]):
        return []
    return [cell for cell, day in stored.items() if day.day != day.month]


def _span(days: Iterable[date]) -> int:
    ordinals = [day.toordinal() for day in days]
    return max(ordinals) - min(ordinals)


def _which_order(
    readings: Readings, header: str, orders: list[str], doubtful: list[Cell]
) -> Ambiguous:
    first, second = orders
    examples = {
        order: doubtful[0] if doubtful else min(readings.evidence(order, other), key=text_of)
        for order, other in ((first, second), (second, first))
    }
    days = {
        order: words.day_in_full(readings.styled[order][cell]) for order, cell in examples.items()
    }
    if doubtful:
        fault = _(
            "In column “%(column)s”, %(cell)s could be %(one)s or %(other)s.",
            column=header,
            cell=quote(doubtful[0]),
            one=days[first],
            other=days[second],
        )
    else:
        fault = _(
            "In column “%(column)s”, %(one)s and %(other)s are in different orders.",
            column=header,
            one=quote(examples[first]),
            other=quote(examples[second]),
        )
    choices = [
        Choice(order, _("%(cell)s is %(value)s", cell=quote(examples[order]), value=days[order]))
        for order in orders
    ]
    return Ambiguous(fault, "date_order", choices, header)
