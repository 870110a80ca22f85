"""A column of numbers: what each cell could be, and which decimal mark the column uses."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal

from portal.intake.cells import Cell, Moment, Stored, quote, text_of
from portal.intake.characters import plain
from portal.intake.questions import Ambiguous, Choice
from portal.intake.values.digits import read_digits
from portal.intake.values.footnotes import without_footnote
from portal.intake.values.ranges import possible_ends
from portal.intake.values.readings import NO_VALUE, Readings
from portal.intake.values.units import read_unit
from portal.languages import N_, _

MARKS = {"point": ".", "comma": ","}
_WHOLE = re.compile(r"-?[0-9]{1,15}").fullmatch
_POINT = re.compile(r"-?[0-9]{1,9}\.(?:[0-9]{1,2}|[0-9]{4,6})").fullmatch
_WITH_SIGNS_AND_UNITS = re.compile(
    r"'?(?P<sign>[-+]?) ?(?P<before>[^\d.,+()-]+\.(?= )|[Rr]s\.|[^\d.,+()-]*) ?(?P<inner>[-+(]?) ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[.,](?!-))?)(?P<exponent>[eE][-+]\d\d?)?"
    r"(?:[.,]--?|/-)? ?(?P<last>[-)]?)(?P<after>[^\d+()-]*)",
    re.ASCII,
).fullmatch
_TWO_LINES = re.compile(r"\d[.,]?[^\S\r\n]*[\r\n]\s*\d").search
_EXCEL = Context(prec=15)


def read_numbers(cells: Iterable[Cell], ranges: bool = False) -> Readings:
    readings = Readings(styled={"point": {}, "comma": {}})
    sure = readings.sure
    point = readings.styled["point"]
    for cell in cells:
        if isinstance(cell, str):
            if _POINT(cell):
                point[cell] = Decimal(cell)
            elif _WHOLE(cell):
                sure[cell] = Decimal(cell)
            else:
                _read_with_signs_and_units(cell, readings)
                if ranges and cell in readings.invalid:
                    _read_range(cell, readings)
        elif isinstance(cell, Stored) and _in_bounds(value := Decimal(cell.digits)):
            sure[cell] = value
            if cell.mark:
                readings.units[cell] = read_unit(cell.mark)
        elif isinstance(cell, Moment):
            readings.reject(cell, N_("%(cell)s is a date or time, not a number"))
        else:
            readings.reject(cell, N_("%(cell)s is too large or too small"))
    return readings


def _read_with_signs_and_units(cell: str, readings: Readings) -> None:
    text = plain(text_of(cell))
    if text.lower() in NO_VALUE:
        readings.sure[cell] = None
        return
    if _TWO_LINES(cell):
        readings.reject(cell, N_("%(cell)s is two figures, or has a footnote’s number"))
        return
    text, sign = without_footnote(text)
    if sign:
        readings.marked[cell] = sign
    if text[0] == "(" and text[-1] == ")":  # an accountant's minus
        text = "-" + text[1:-1]
    found = _WITH_SIGNS_AND_UNITS(text) if len(text) < 80 else None
    if found is None:
        readings.reject(cell, N_("%(cell)s is not a number"))
        return
    signs = found["sign"] + found["inner"] + found["last"]
    mark = f"{found['before']} {found['after']}".strip()
    unit = read_unit(mark) if mark else None
    values = {}
    for style, decimal_mark in MARKS.items():
        value = read_digits(found["digits"], decimal_mark)
        # Nobody groups thousands before an exponent.
        if value is not None and not (found["exponent"] and abs(value) >= 1000):
            values[style] = _without_noise(Decimal(f"{value}{found['exponent'] or ''}"))
    known = unit is None or (not unit.other and (unit.currencies or unit.measure))
    if not values or not known or signs not in ("", "+", "-", "()"):
        readings.reject(cell, N_("%(cell)s is not a number"))
        return
    if not all(map(_in_bounds, values.values())):
        readings.reject(cell, N_("%(cell)s is too large or too small"))
        return
    if signs in ("-", "()"):
        values = {style: value.copy_negate() for style, value in values.items()}
    if unit:
        readings.units[cell] = unit
    if len(values) == 2 and values["point"] == values["comma"]:
        readings.sure[cell] = values["point"]
    else:
        for style, value in values.items():
            readings.styled[style][cell] = value


def _read_range(cell: str, readings: Readings) -> None:
    if _TWO_LINES(cell):
        return
    text, _ = without_footnote(plain(text_of(cell)))
    for ends in possible_ends(text) if len(text) < 80 else ():
        both = read_numbers(ends)
        # "5-" is an accountant's -5, but in "5--3" the first dash joins.
        if all(map(both.reads, ends)) and not both.marked and not ends[0].endswith("-"):
            readings.sure |= both.sure
            readings.units |= both.units
            for style, values in both.styled.items():
                readings.styled[style] |= values
            readings.ranges[cell] = ends
            del readings.invalid[cell]
            return


def _in_bounds(value: Decimal) -> bool:
    return not value or -20 <= value.adjusted() < 15


def _without_noise(value: Decimal) -> Decimal:
    """0.48000000000000004 is a binary float's way of saying 0.48."""
    if len(value.as_tuple().digits) in (16, 17):
        short = value.normalize(_EXCEL)
        if len(short.as_tuple().digits) <= 12:
            return Decimal(f"{short:f}")
    return value


def own_style(readings: Readings, cells: list[Cell]) -> str | None:
    return readings.shown_style("point", "comma", cells)


def decimal_style(
    readings: Readings, cells: list[Cell], header: str, elsewhere: set[str], habit: str | None
) -> tuple[str, str | None]:
    """The column's decimal mark, and a note if the column alone did not prove it.

    `elsewhere` are the marks proved by the file's other columns; `habit` is the one that
    goes with its delimiter.
    """
    doubtful = readings.doubtful("point", "comma")
    if style := own_style(readings, cells):
        other = _other(style)
        # One slip must not turn a column of thousands into decimals.
        if elsewhere == {other} and len(readings.evidence(style, other)) == 1 and len(doubtful) > 1:
            raise _which_mark(readings, header)
        return style, None
    if readings.evidence("point", "comma"):
        raise _which_mark(readings, header)
    if not doubtful:
        return "point", None
    grouped = _looks_grouped(readings, doubtful)
    if elsewhere:
        suggested = set(elsewhere)
        if grouped:
            suggested.add(grouped)
    elif grouped and habit:
        suggested = {grouped, habit}
    elif grouped and _near(readings, doubtful, grouped):
        suggested = {grouped}
    elif habit == "point" and all(_decimal_in(readings, cell) == "point" for cell in doubtful):
        return "point", None  # plain CSV, as every program writes it
    else:
        suggested = set()
    if len(suggested) != 1:
        raise _which_mark(readings, header)
    style = suggested.pop()
    return style, _(
        "In column “%(column)s”, %(cell)s is read as %(value)s, going by the file's other figures.",
        column=header,
        cell=quote(doubtful[0]),
        value=_spelled(readings.styled[style][doubtful[0]]),
    )


def _other(style: str) -> str:
    return "comma" if style == "point" else "point"


def _decimal_in(readings: Readings, cell: Cell) -> str:
    """The style in which the one separator of a cell such as 1,050 is the decimal mark."""
    return min(MARKS, key=lambda style: abs(readings.styled[style][cell]))


def _looks_grouped(readings: Readings, doubtful: list[Cell]) -> str | None:
    """The style that makes thousands of 1,050, if it stands among whole numbers such as 990."""
    whole = [abs(value) for value in readings.sure.values() if value]
    marks = {_decimal_in(readings, cell) for cell in doubtful}
    if not whole or len(marks) > 1 or max(whole) >= 1000:
        return None
    style = _other(marks.pop())
    # A format that pads 1,200 to three decimals would have padded the whole numbers too.
    padded = any(readings.styled[style][cell] % 10 == 0 for cell in doubtful)
    return style if padded or min(whole) >= 100 else None


def _near(readings: Readings, doubtful: list[Cell], style: str) -> bool:
    """Whether thousands are nearer to the whole numbers than decimals are: 22.450 is near 25."""
    whole: Decimal = max(abs(value) for value in readings.sure.values() if value)
    least: Decimal = min(abs(readings.styled[style][cell]) for cell in doubtful)
    return least / whole < whole / (least / 1000) if least else False


def _spelled(value: Decimal) -> str:
    return f"{value.normalize():f}"


def _which_mark(readings: Readings, header: str) -> Ambiguous:
    doubtful = readings.doubtful("point", "comma")
    examples = {style: (doubtful or list(readings.styled[style]))[0] for style in MARKS}
    values = {style: _spelled(readings.styled[style][cell]) for style, cell in examples.items()}
    if doubtful:
        fault = _(
            "In column “%(column)s”, %(cell)s could be %(one)s or %(other)s.",
            column=header,
            cell=quote(doubtful[0]),
            one=values["point"],
            other=values["comma"],
        )
    else:
        fault = _(
            "In column “%(column)s”, %(one)s and %(other)s mark decimals differently.",
            column=header,
            one=quote(examples["point"]),
            other=quote(examples["comma"]),
        )
    choices = [
        Choice(style, _("%(cell)s is %(value)s", cell=quote(examples[style]), value=values[style]))
        for style in MARKS
    ]
    return Ambiguous(fault, "decimal", choices, header)
