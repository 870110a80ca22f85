"""How much the reader takes. Each is checked before the memory is spent."""

import sys

from portal.errors import Refusal
from portal.languages import _, figure

MB = 1024 * 1024
FILE_BYTES = 50 * MB
XLS_BYTES = 20 * MB  # the old format, and a web page, can only be loaded whole
UNPACKED_BYTES = 100 * MB
ROWS = 1_048_576  # as in Excel: a million, with room for headers and notes
COLUMNS = 500
CELL_LENGTH = 10_000
LINE_BYTES = 1 * MB
SHEETS = 200
MERGES = STYLES = 100_000
MEMORY = 150 * MB  # for cells that have to be kept


class TooLarge(Refusal):
    """The file is past one of the limits."""


def check_bytes(size: int, limit: int = FILE_BYTES) -> None:
    if size > limit:
        raise TooLarge(
            _("The file is larger than the limit of %(limit)s MB. Split it up.", limit=limit // MB)
        )


def too_many_rows() -> TooLarge:
    return TooLarge(
        _("The file has more rows than the limit of %(rows)s. Split it up.", rows=figure(ROWS))
    )


def too_many_columns(where: str) -> TooLarge:
    return TooLarge(
        _(
            "There are more columns than the limit of %(columns)s at %(where)s.",
            columns=COLUMNS,
            where=where,
        )
    )


def too_many_sheets() -> TooLarge:
    return TooLarge(_("The workbook has more sheets than the limit of %(sheets)s.", sheets=SHEETS))


def cell_too_long(where: str) -> TooLarge:
    return TooLarge(
        _(
            "A cell is longer than the limit of %(cell_length)s characters at %(where)s.",
            cell_length=figure(CELL_LENGTH),
            where=where,
        )
    )


def too_many_styles() -> TooLarge:
    return TooLarge(_("The workbook has too many styles or names. Save it as CSV."))


def too_many_merges() -> TooLarge:
    return TooLarge(_("The workbook has too many merged cells. Save it as CSV."))


class Memory:
    """What one file's cells take up so far."""

    def __init__(self) -> None:
        self.used = 0

    def spend(self, size: int) -> None:
        self.used += size
        if self.used > MEMORY:
            raise TooLarge(_("The workbook holds too much text. Save the sheet as CSV."))

    def kept(self, text: str) -> str:
        self.spend(sys.getsizeof(text) + 8)
        return text
