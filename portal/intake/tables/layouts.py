"""Tables that are not one row of headers over one row for each date.

Each layout gives the same sheet in that plain shape, with its own line numbers, or None if
the sheet does not have its layout.
"""

from collections.abc import Sequence
from itertools import islice

from portal.intake.cells import Line, Sheet, text_of
from portal.intake.tables.dates_across import unfolded
from portal.intake.tables.split_dates import with_whole_dates
from portal.intake.tables.stacked_headers import with_one_header_row

_LOOKED_AT = 130  # filled rows


def top_of(sheet: Sheet) -> list[Line]:
    return list(islice(((n, row) for n, row in sheet.rows() if any(map(text_of, row))), _LOOKED_AT))


def reshaped(sheet: Sheet, top: Sequence[Line]) -> Sheet | None:
    split = with_whole_dates(sheet, top)
    if split and split.date_parts:  # or a row such as Nov, 2025, 2026 could pass for headers
        return split
    return unfolded(sheet, top) or split or with_one_header_row(sheet, top)
