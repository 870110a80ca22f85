"""Sheets of plain values as an Excel workbook: real numbers and dates, and text that stays text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from io import BytesIO
from itertools import chain, count, islice
from textwrap import wrap
from typing import Any, Literal, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from exports.text import xml_text

MIME_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
DATE = "yyyy-mm-dd"
MOMENT = "yyyy-mm-dd hh:mm:ss"
TIME = "hh:mm:ss"
PERCENT = "0.00%"
MOST_ROWS = 1_048_575  # under the header; a longer table goes on in another sheet

_MOST_CHARACTERS = 32_767
_LINE_HEIGHT = 15  # points
_MOST_HEIGHT = 409  # points
_MOST_SHOWN = 3000  # more characters than the highest row can show
_FIRST_YEAR = 1900
_CLOCK_FORMATS = {date: DATE, datetime: MOMENT, time: TIME}
_NUMBERS = (int, Decimal, Fraction)
_HEAD_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFFFF")
_HEAD_FILL = PatternFill("solid", fgColor="FF1F3A5F")
_BOLD_FONT = Font(name="Calibri", size=11, bold=True)


class Formula(NamedTuple):
    """The only way to a formula: `text` starts with "=" and holds nothing that a user wrote."""

    text: str


# A datetime must be aware. It is shown on its own clock, so name the zone in the column's title.
Value = str | int | Decimal | Fraction | date | datetime | time | Formula | None
Align = Literal["left", "right"]


class Styled(NamedTuple):
    """A value that looks different from the rest of its column."""

    value: Value
    format: str = "General"
    bold: bool = False
    align: Align = "left"
    wrap: bool = False


Row = Sequence[Value | Styled]


class Column(NamedTuple):
    title: str
    width: float = 14
    format: str = "General"  # any other format also aligns the title to the right
    wrap: bool = False


class Sheet(NamedTuple):
    name: str
    columns: Sequence[Column]
    rows: Iterable[Row]  # the first is the sheet's row 2
    filtered: bool = True  # the header offers sorting and filtering


def number_format(places: int, most: int = 0) -> str:
    """With thousands separators, `places` decimals, and up to `most` where a number has them."""
    return f"#,##0.{'0' * places}{'#' * (most - places)}" if places else "#,##0"


@lru_cache(maxsize=4096)
def _text(text: str) -> str:
    # Spreadsheets read _x0041_ as the letter A unless its underscore is escaped.
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", xml_text(text))
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 1] + "…"


class _Cells:
    """One sheet's cells. Styling is openpyxl's slow part, so each look is made once and reused."""

    def __init__(self, page: Any, looks: dict[object, Any]) -> None:
        self.page = page
        self.looks = looks

    def styled(self, look: Styled, head: bool = False) -> Any:
        key = look[1:], head
        if key not in self.looks:
            cell = self.looks[key] = WriteOnlyCell(self.page)
            cell.number_format = look.format
            indent = 1 if look.align == "left" else 0  # clear of a number in the column before
            cell.alignment = Alignment(
                look.align, "top", wrap_text=look.wrap or None, indent=indent
            )
            if head:
                cell.font, cell.fill = _HEAD_FONT, _HEAD_FILL
            elif look.bold:
                cell.font = _BOLD_FONT
        return self.looks[key]

    def row(self, row: Row, own: Sequence[Any]) -> Iterator[Any]:
        """Lazy, because a cell is refilled as soon as openpyxl has written it."""
        for value, cell in zip(row, own, strict=False):
            if isinstance(value, Styled):
                cell = self.styled(value)
                value = value.value
            kind = type(value)
            if value is None or (kind is str and not value):
                yield None
                continue
            if isinstance(value, str):
                cell._value, cell.data_type = _text(value), "s"
            elif kind in _NUMBERS:
                cell._value, cell.data_type = float(value), "n"  # type: ignore[arg-type]
            elif isinstance(value, Formula):
                cell._value, cell.data_type = value.text, "f"
            else:
                cell = self._date_or_time(value, cell)
            yield cell

    def _date_or_time(self, value: object, cell: Any) -> Any:
        if type(value) not in _CLOCK_FORMATS:
            raise TypeError(f"A workbook cannot hold a {type(value).__name__}.")
        if cell.number_format == "General":
            cell = self.styled(Styled(None, _CLOCK_FORMATS[type(value)]))
        if isinstance(value, datetime):
            if value.tzinfo is None:
                raise ValueError("A time in a workbook needs its zone.")
            value = value.replace(tzinfo=None, microsecond=0)
        if isinstance(value, date) and value.year < _FIRST_YEAR:
            cell._value, cell.data_type = value.isoformat(), "s"
        else:
            cell._value, cell.data_type = value, "d"
        return cell


def _placed(cells: Iterable[Any], row: int) -> Iterator[Any]:
    """Stands in for openpyxl's own step, which raises and catches an error for each ready cell."""
    for column, cell in enumerate(cells, 1):
        if cell is not None:
            cell.row, cell.column = row, column
            yield cell


def _set_up(page: Any, columns: Sequence[Column], footer: str) -> None:
    for number, column in enumerate(columns, 1):
        page.column_dimensions[get_column_letter(number)].width = column.width
    page._values_to_row = _placed
    page.freeze_panes = "A2"
    page.print_title_rows = "1:1"
    page.page_setup.orientation = "landscape"
    page.page_setup.fitToHeight = 0
    page.page_margins.left = page.page_margins.right = 0.4
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    # In a footer, & starts a code.
    page.oddFooter.left.text = " ".join(xml_text(footer).split())[:100].replace("&", "&&")
    page.oddFooter.right.text = "&A, page &P of &N"


def _lines(text: str, width: float) -> int:
    room = max(1, int(width) - 1)
    return sum(1 if len(line) <= room else len(wrap(line, room)) for line in text.split("\n"))


def _make_room(page: Any, number: int, row: Row, columns: Sequence[Column]) -> None:
    """Spreadsheets do not reliably fit a row to its wrapped text when they open a file."""
    lines = 1
    for value, column in zip(row, columns, strict=False):
        text, wraps = (value.value, value.wrap) if type(value) is Styled else (value, column.wrap)
        if wraps and text and isinstance(text, str):
            lines = max(lines, _lines(text[:_MOST_SHOWN], column.width))
    if lines > 1:
        page.row_dimensions[number].height = min(_LINE_HEIGHT * lines, _MOST_HEIGHT)


def _write(book: Workbook, sheet: Sheet, footer: str, looks: dict[object, Any]) -> None:
    name = re.sub(r"[\\/*?:\[\]'\s]+", " ", xml_text(sheet.name))[:26].strip() or "Sheet"
    rows = iter(sheet.rows)
    for part in count(1):
        page: Any = book.create_sheet(name if part == 1 else f"{name} {part}")
        _set_up(page, sheet.columns, footer)
        cells = _Cells(page, looks)
        titles = [
            Styled(column.title, align=_alignment(column), wrap=True) for column in sheet.columns
        ]
        _make_room(page, 1, titles, sheet.columns)
        heads = [cells.styled(title, head=True) for title in titles]
        page.append(cells.row([title.value for title in titles], heads))
        own = [
            cells.styled(Styled(None, column.format, align=_alignment(column), wrap=column.wrap))
            for column in sheet.columns
        ]
        last = 1
        for row in islice(rows, MOST_ROWS):
            last += 1
            _make_room(page, last, row, sheet.columns)
            page.append(cells.row(row, own))
        if sheet.filtered:
            page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.columns))}{last}"
        if (more := next(rows, None)) is None:
            return
        rows = chain([more], rows)


def _alignment(column: Column) -> Align:
    return "left" if column.format in ("General", DATE, MOMENT, TIME) else "right"


def workbook(title: str, sheets: Iterable[Sheet], created: datetime | None = None) -> bytes:
    """`title` is printed at the foot of each page. No person is named in the file's properties."""
    book = Workbook(write_only=True)
    book.properties.creator = "CPCP"
    book.properties.title = xml_text(title)[:255]
    if created is not None:
        book.properties.created = created.astimezone(UTC).replace(tzinfo=None)
    looks: dict[object, Any] = {}
    for sheet in sheets:
        _write(book, sheet, title, looks)
    file = BytesIO()
    book.save(file)
    return file.getvalue()


def table_workbook(title: str, columns: Sequence[Column], rows: Iterable[Row]) -> bytes:
    """A download of one table."""
    return workbook(title, [Sheet(title, columns, rows)])
