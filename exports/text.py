"""Keeping users' text as text in files that a spreadsheet will open."""

import re

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")


def csv_text(text: str) -> str:
    """A CSV has no cell types, so what could start a formula gets a leading apostrophe."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def xml_text(text: str) -> str:
    """Replace the characters that would make a workbook unreadable."""
    return _NOT_XML.sub("\ufffd", text)
