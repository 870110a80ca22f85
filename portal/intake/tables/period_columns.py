"""What a column of periods shows about each of them."""

import re

from portal import words
from portal.intake.cells import Cell, quote, text_of
from portal.intake.characters import plain
from portal.intake.model import Field
from portal.intake.questions import Ambiguous, Choice
from portal.intake.values.dates import NEEDS_ITS_YEAR
from portal.intake.values.periods import shown_to_be_months
from portal.intake.values.readings import Readings
from portal.languages import N_, _

_FROM_THE_SHORTEST = ("day", "span", "week", "month", "quarter", "half", "year")
_TOO_LONG = {
    "month": N_("%(cell)s is a whole month, and the other dates are not"),
    "quarter": N_("%(cell)s is a whole quarter, and the other dates are not"),
    "half": N_("%(cell)s is half a year, and the other dates are not"),
    "year": N_("%(cell)s is a whole year, and the other dates are not"),
}
_TWO_YEARS = re.compile(r"(\d{4})[/-](\d\d)").fullmatch
_SIX_DIGITS = re.compile(r"\d{6}").fullmatch


def _drop(column: Readings, cells: list[Cell], reason: str, **more: str) -> None:
    for cell in cells:
        column.periods.pop(cell, None)
        for values in (column.sure, *column.styled.values()):
            values.pop(cell, None)
        column.note(cell, reason, **more)


def _settle_short(column: Readings, header: str, answer: str | None, has_days: bool) -> None:
    """Mar-26 is how Excel shows March 2026, and how a person writes the 26th of March."""
    short = [cell for cell, grain in column.periods.items() if grain == "short"]
    if not short:
        return
    months = {plain(text_of(cell)).lower(): column.sure[cell] for cell in short}
    if answer is None and not has_days and not shown_to_be_months(months):
        month, said = words.month_of_year(column.sure[short[0]]), quote(short[0])
        choices = [
            Choice("months", _("%(cell)s is %(value)s", cell=said, value=month)),
            Choice("days", _("%(cell)s is a day, so the file needs its years added", cell=said)),
        ]
        message = _(
            "In column “%(column)s”, %(cell)s could be %(month)s, or a day with no year.",
            column=header,
            cell=said,
            month=month,
        )
        raise Ambiguous(message, "short_dates", choices, header)
    if answer == "days" or (answer is None and has_days):
        _drop(column, short, NEEDS_ITS_YEAR)
    else:
        column.periods.update(dict.fromkeys(short, "month"))


def _refuse_doubtful_digits(column: Readings, cells: set[Cell]) -> None:
    """202603 is a month only if its neighbours are. Beside 202614 it is a week, or 20 Feb 2003."""
    digits = [cell for cell in cells if _SIX_DIGITS(text_of(cell))]
    unfit = [cell for cell in digits if cell in column.invalid]
    if len(unfit) * 10 > len(digits):
        months = [cell for cell in digits if column.periods.get(cell) == "month"]
        doubt = N_("%(cell)s may not be a month, since %(other)s is not")
        _drop(column, months, doubt, other=quote(min(unfit, key=text_of)))


def _refuse_seasons(column: Readings, cells: set[Cell]) -> None:
    """2010/11 beside 2011/12 is a crop year, and no November."""
    split = {cell: found for cell in cells if (found := _TWO_YEARS(text_of(cell)))}
    if len(split) > 1 and all((int(y[1]) + 1) % 100 == int(y[2]) for y in split.values()):
        _drop(column, list(split), N_("%(cell)s runs over two years: give its first day"))


def _refuse_a_lost_zero(column: Readings, cells: set[Cell]) -> None:
    """A spreadsheet makes 2025.1 of 2025.10."""
    dotted = {cell: text_of(cell)[5:] for cell in cells if re.match(r"\d{4}\.\d", text_of(cell))}
    if "10" not in dotted.values():
        doubtful = [cell for cell, month in dotted.items() if month == "1"]
        _drop(column, doubtful, N_("%(cell)s could be January or October"))


def settle_periods(
    column: Readings, cells: set[Cell], wanted: Field, header: str, short_dates: str | None
) -> str | None:
    """Refuse those that do not belong among the others. Returns a note on those that stand."""
    if not column.periods:
        return None
    days = [cell for cell in cells if column.reads(cell) and cell not in column.periods]
    # Excel makes a date of some months, and leaves those with foreign names as text.
    only_firsts = all(getattr(column.sure.get(cell), "day", 0) == 1 for cell in days)
    _settle_short(column, header, short_dates, not only_firsts)
    _refuse_doubtful_digits(column, cells)
    _refuse_seasons(column, cells)
    _refuse_a_lost_zero(column, cells)
    grains = {*column.periods.values(), *(["month" if only_firsts else "day"] if days else [])}
    shortest = min(grains, key=_FROM_THE_SHORTEST.index, default="day")
    # A year's or a quarter's mean would pass for the price of its first month.
    limit = max(_FROM_THE_SHORTEST.index(shortest), _FROM_THE_SHORTEST.index("month"))
    if wanted.periods == "alone" and days:
        limit = _FROM_THE_SHORTEST.index("week")
    for grain in _FROM_THE_SHORTEST[limit + 1 :]:
        longer = [cell for cell, own in column.periods.items() if own == grain]
        _drop(column, longer, _TOO_LONG[grain])
    for cell in column.periods:
        if day := column.sure.get(cell):
            return _(
                "In column “%(column)s”, a period has its first day: %(cell)s is %(value)s.",
                column=header,
                cell=quote(cell),
                value=words.day_in_full(day),
            )
    return None
