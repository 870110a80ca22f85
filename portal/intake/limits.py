"""How much the reader takes. Each is checked before the memory is spent."""

from portal.errors import Refusal

MB = 1024 * 1024
FILE_BYTES = 50 * MB
XLS_BYTES = 20 * MB  # the old format can only be loaded whole
UNPACKED_BYTES = 100 * MB
ROWS = 1_048_576  # as in Excel: a million, with room for headers and notes
COLUMNS = 500
CELL_LENGTH = 10_000
LINE_BYTES = 1 * MB
SHEETS = 200


class TooLarge(Refusal):
    """The file is past one of the limits."""


def check_bytes(size: int, limit: int = FILE_BYTES) -> None:
    if size > limit:
        raise TooLarge(f"The file is larger than the limit of {limit // MB} MB. Split it up.")


def too_many_rows() -> TooLarge:
    return TooLarge(f"The file has more rows than the limit of {ROWS:,}. Split it up.")


def too_many_columns(where: str) -> TooLarge:
    return TooLarge(f"There are more columns than the limit of {COLUMNS} at {where}.")


def too_many_sheets() -> TooLarge:
    return TooLarge(f"The workbook has more sheets than the limit of {SHEETS}.")


def cell_too_long(where: str) -> TooLarge:
    return TooLarge(f"A cell is longer than the limit of {CELL_LENGTH:,} characters at {where}.")
