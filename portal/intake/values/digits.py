"""Digits with their decimal mark and thousands separators, read strictly."""

import re
from decimal import Decimal


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    separator = f"[{other} ']"
    western = rf"[1-9]\d{{0,2}}(?P<w>{separator})\d{{3}}(?:(?P=w)\d{{3}})*"
    indian = r"[1-9]\d?(?:,\d\d)+,\d{3}|" if other == "," else ""
    whole = rf"(?:\d+|{indian}{western})"
    return re.compile(rf"{whole}(?:[{mark}]\d*)?|[{mark}]\d+", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def read_digits(digits: str, mark: str) -> Decimal | None:
    """The value with `mark` as the decimal mark, or None if it cannot be read that way."""
    if _PATTERNS[mark].fullmatch(digits) is None:
        return None
    return Decimal(digits.translate(_TO_PYTHON[mark]))
