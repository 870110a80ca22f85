"""What workbooks share: numbers that their format turns into dates or money."""

import math
import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

from portal.intake.cells import Broken, Cell, Moment, Stored
from portal.intake.values.units import read_unit
from portal.languages import _

_DATES = (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82))
BUILT_IN_FORMATS = {str(number): "d" for number in _DATES} | {"9": "0%", "10": "0%"}
UNCALCULATED = Broken(_("is a formula with no result: open the workbook in Excel and save it"))
ERROR = Broken(_("holds an error"))
_LITERALS = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$€£¥])|\[[^\]]*\]|[_*].')


@lru_cache(maxsize=1024)
def _meaning(number_format: str) -> tuple[str, str]:
    """Whether the format shows a date, a percentage or a number, and the unit beside it."""
    first = number_format.split(";")[0]
    code = _LITERALS.sub("", first).lower().replace("general", "")
    if re.search("[dmyhs]", code):
        return "date", ""
    if "%" in code:
        return "percent", "%"
    shown = "".join("".join(parts) for parts in _LITERALS.findall(first))
    unit = read_unit(shown)
    if (unit.currencies or unit.measure) and not unit.other:
        return code, unit.text
    return code, ""


def stored_number(number: float, number_format: str, from_1904: bool) -> Cell:
    if not math.isfinite(number):
        return Broken(_("is not a number"))
    code, mark = _meaning(number_format)
    if code == "date":
        return moment(number, from_1904) or Broken(_("is formatted as a date but is not one"))
    # Excel keeps 15 digits; the rest is the noise of binary fractions.
    digits = f"{number:.15g}"
    if code == "percent":
        digits = f"{Decimal(digits).scaleb(2):f}"
    elif "e" in digits:
        digits = f"{Decimal(digits):f}"
    elif not code.strip("0") and digits.isdigit():
        digits = digits.zfill(len(code))  # an ID such as 007
    return Stored(digits, mark)


def moment(serial: float, from_1904: bool) -> Moment | None:
    # openpyxl's from_excel cannot tell a date from its midnight, and is slow to import.
    if not 0 <= serial < 2_900_000:
        return None
    days, milliseconds = divmod(round(serial * 86_400_000), 86_400_000)
    seconds, milliseconds = divmod(milliseconds, 1000)
    clock = time(seconds // 3600, seconds // 60 % 60, seconds % 60, milliseconds * 1000)
    if days == 0:
        return Moment(None, clock)
    day = (date(1904, 1, 1) if from_1904 else date(1899, 12, 30)) + timedelta(days)
    return Moment(day, clock if seconds or milliseconds else None)


def iso_moment(text: str) -> Moment:
    if text[2:3] == ":":
        return Moment(None, time.fromisoformat(text))
    at = datetime.fromisoformat(text)
    return Moment(at.date(), at.time() if at.time() != time() else None)


def fill_merged(
    row: list[Cell],
    line: int,
    merged: dict[int, list[tuple[int, int]]],
    running: dict[int, tuple[int, Cell]],
) -> None:
    """Repeat a name or date down the rows that it was merged over. A figure counts once.

    `merged` gives, by first row, each merge's column and last row; `running` is kept between calls.
    """
    for column, (last, cell) in list(running.items()):
        if line > last:
            del running[column]
        elif any(row):
            row.extend([""] * (column + 1 - len(row)))
            row[column] = row[column] or cell
    for column, last in merged.get(line, ()):
        if column < len(row) and not isinstance(row[column], Stored):
            running[column] = (last, row[column])
