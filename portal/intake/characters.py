"""The many characters that people and programs use for the same digit, dash or space."""

import unicodedata

INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\u061c\u202a\u202b\u202c"))

# Not NFKC, which would turn "10²" into 102.
_PLAIN = (
    INVISIBLE
    | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), "-")
    | dict.fromkeys(map(ord, "\u2019\u02bc"), "'")
    | {0xFFE5: "¥", 0xFFE1: "£", 0xFFE6: "₩", 0x066B: ".", 0x066C: "'"}
)


def plain(text: str) -> str:
    """Write digits, signs and spaces the ASCII way, with single spaces and none at the ends."""
    if not text.isascii():
        text = "".join(
            str(unicodedata.decimal(character)) if character.isdecimal() else character
            for character in text.translate(_PLAIN)
        )
    return " ".join(text.split())
