"""Text in any encoding, brought to UTF-8."""

import codecs
from dataclasses import dataclass, field

from portal.errors import Refusal
from portal.intake.limits import MB, check_bytes
from portal.languages import _

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass
class Text:
    utf8: bytes
    # Set when the file does not show its encoding; the rivals fit it just as well.
    guessed: str | None = None
    rivals: list[str] = field(default_factory=list)


def decode(data: bytes, encoding: str | None, expected: list[str]) -> Text:
    """`expected` are words likely to be in the file, which help to tell code pages apart."""
    stated = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), encoding)
    stated = stated or _unmarked_utf16(data[:4096])
    if stated is None and b"\0" in data:
        raise _not_text()
    try:
        return Text(_to_utf8(data, stated or "utf-8"))
    except UnicodeError:
        if stated:
            raise Refusal(
                _("The file is not valid %(stated)s text.", stated=stated), "encoding"
            ) from None
    from portal.intake.formats.codepages import likely_codepages

    best, *rivals = likely_codepages(data, expected)
    return Text(_to_utf8(data, best), best, rivals)


def _unmarked_utf16(start: bytes) -> str | None:
    """UTF-16 with no byte-order mark shows itself by the zero bytes of digits and commas."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) * 8 < len(start) or min(even, odd) * 4 >= max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _to_utf8(data: bytes, encoding: str) -> bytes:
    try:
        "".encode(encoding)  # refuses codecs such as zlib, which are not for text
        decoder = codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise Refusal(
            _("“%(encoding)s” is not a known encoding.", encoding=encoding), "encoding"
        ) from None
    pieces = []
    size = 0
    # Piece by piece: one emoji makes Python keep four bytes for every character of a string.
    for start in range(0, len(data), MB):
        piece = decoder.decode(data[start : start + MB], start + MB >= len(data)).encode()
        if b"\0" in piece:
            raise _not_text()
        size += len(piece)
        check_bytes(size)
        if encoding != "utf-8":
            pieces.append(piece)
    return data if encoding == "utf-8" else b"".join(pieces)


def _not_text() -> Refusal:
    return Refusal(_("The file is neither text nor a workbook. Save it as CSV or .xlsx."))
