"""A column of dates: what each cell could be, and whether its day or its month comes first."""

import re
from collections.abc import Iterable, Iterator
from datetime import date

from portal import words
from portal.intake.cells import Cell, Moment, Stored, quote, text_of
from portal.intake.characters import plain
from portal.intake.questions import Ambiguous, Choice
from portal.intake.values.datewords import month_of
from portal.intake.values.excel import moment
from portal.intake.values.footnotes import without_footnote
from portal.intake.values.periods import full_year, numbered_period, period_of, short_month
from portal.intake.values.readings import NO_VALUE, Readings
from portal.intake.values.times import split_clock
from portal.languages import N_, _

ORDERS = ("dmy", "mdy", "ymd")
NEEDS_ITS_YEAR = N_("%(cell)s needs its year in full")
_SHAPE = re.compile(r"(?:[^\W_]|[ ,./'()-])+")
_TOKENS = re.compile(r"[0-9]+|[^\W\d_]+")
_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(?:(\d\d?) ?[日일]?)?")
# Serial numbers from 1954 to 2119. Smaller ones are more likely years or stray figures.
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_LEAD_IN = re.compile(
    r"^(?:w[/.]?[ecb]\.?|w(?:ee)?k\.? (?:end(?:ing|ed)?|commencing|beginning|starting|of|to)"
    r"|(?:month |period )?end(?:ing|ed)|as (?:of|at))(?:[ :]+|(?=\d))"
)
_HOURS = re.compile(r",? \d\d?:\d\d ?- ?(?:\S+ )?\d\d?:\d\d.*| 24:00(?::00)?$")
_SPAN = re.compile(r" (?:to|bis|al?|through) |[-~/至]")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|[年月日]")
_LONGEST_OVER_NEW_YEAR = 186  # days
# Or 10-16 Mar would be the 10th of March 2016.
_DAYS_WITHOUT_A_YEAR = re.compile(
    r"\d\d? ?- ?\d\d? [^\W\d]+\.?|[^\W\d]+\.? \d\d? ?- ?\d\d?"
).fullmatch
_NO_YEAR = re.compile(r"\w{1,9}[ ./-]+\w{1,9}\.?").fullmatch


def read_dates(
    cells: Iterable[Cell], from_1904: bool, periods: bool, numbered: str = "month"
) -> Readings:
    """`numbered` says what the 03 of 2026-03 counts: a month, a week or a quarter."""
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
            found = _written(cell, text, readings, periods, numbered)
        if not found:
            yearless = _DAYS_WITHOUT_A_YEAR(text) or (_NO_YEAR(text) and _spelled(f"{text} 2000"))
            readings.reject(cell, NEEDS_ITS_YEAR if yearless else N_("%(cell)s is not a date"))
        elif "" in found:
            readings.sure[cell] = found[""]
        else:
            for order, day in found.items():
                readings.styled[order][cell] = day
    return readings


def _written(
    cell: Cell, text: str, readings: Readings, periods: bool, numbered: str
) -> dict[str, date]:
    if _DAYS_WITHOUT_A_YEAR(text):
        return {}
    if found := _spelled(split_clock(text)[0]):
        return found
    text = _HOURS.sub("", _LEAD_IN.sub("", without_footnote(text)[0]))
    if found := _spelled(text):
        return found
    if not periods:
        return {}
    period = period_of(text) or numbered_period(text, numbered)
    if period:
        found, grain = {"": period.first_day}, period.grain
    elif numbered != "month" and re.fullmatch(r"[\d ./-]{6,7}", text):
        return {}
    elif found := _spelled(text, months=True):
        grain = "month"
    elif first_day := short_month(text):
        found, grain = {"": first_day}, "short"
    else:
        found, grain = _first_of_a_span(text), "span"
    if found and grain != "day":
        readings.periods[cell] = grain
    return found


def _first_of_a_span(text: str) -> dict[str, date]:
    """Of 1-7 Mar 2026 and its like, in which one end may leave out what the other gives."""
    for join in list(_SPAN.finditer(text))[:8]:
        left, right = text[: join.start()].strip(), text[join.end() :].strip()
        for first, last in _completed(left, right):
            starts, ends = _spelled(first, months=True), _spelled(last, months=True)
            found = {
                order: start
                for order in starts.keys() & ends.keys()
                if (start := _before(starts[order], ends[order], first != left))
            }
            if found:
                return found
    return {}


def _completed(left: str, right: str) -> Iterator[tuple[str, str]]:
    """Both ends, each with as many parts as the other could lend it."""
    firsts, lasts = (
        _TOKENS.findall(_ORDINAL.sub("", left)),
        _TOKENS.findall(_ORDINAL.sub("", right)),
    )
    if not (firsts and lasts):
        return
    if len(firsts) >= 2 and len(lasts) >= 2 and len(firsts) == len(lasts):
        yield left, right
    if len(firsts) == 2 and len(lasts) == 2 and firsts[0].isalpha() and lasts[0].isdigit():
        yield " ".join([*firsts, lasts[1]]), " ".join([firsts[0], *lasts])  # Mar 1-7, 2026
    year_first = lasts[0].isdigit() and len(lasts[0]) == 4
    if (
        len(firsts) < len(lasts) <= 3
        and not year_first
        and firsts[0].isalpha() == lasts[0].isalpha()
    ):
        yield " ".join([*firsts, *lasts[len(firsts) :]]), right
    if len(lasts) < len(firsts) == 3 and firsts[0].isdigit() and len(firsts[0]) == 4:
        yield left, " ".join([*firsts[: -len(lasts)], *lasts])  # 2026-03-01 to 07


def _before(start: date, end: date, borrowed_its_year: bool) -> date | None:
    if borrowed_its_year and start > end and (start.month, start.day) != (2, 29):
        start = start.replace(year=start.year - 1)  # 29 Dec - 4 Jan 2026
        return start if (end - start).days <= _LONGEST_OVER_NEW_YEAR else None
    return start if 0 < (end - start).days <= 366 else None


def _spelled(text: str, months: bool = False) -> dict[str, date]:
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
    elif months and len(named + numbers) == 2 and numbers:
        short, long = sorted(named + numbers, key=len)
        if len(long) == 4:
            parts[""] = (long, short, "1")
    return {order: made for order, ymd in parts.items() if (made := _date(*ymd))}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        full = full_year(year)
        return date(full, int(month), int(day)) if 1800 <= full < 2200 else None
    except ValueError:
        return None


def has_a_time(cell: Cell) -> bool:
    return bool(re.search(r"\d:\d\d", text_of(cell)))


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
