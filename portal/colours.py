"""Shades of an agency's colour that stay readable, whichever it chooses."""

import re
from typing import NamedTuple

from portal.errors import Refusal

_WHITE, _BLACK = "ffffff", "000000"
# Against white. That leaves the 4.5 of WCAG against the palest tints of the pages too.
_LINK_CONTRAST = 6


class Palette(NamedTuple):
    bar: str = "14324f"
    on_bar: str = _WHITE
    link: str = "17568c"  # and buttons
    pressed: str = "14324f"


def valid_colour(text: str) -> str:
    digits = text.strip().removeprefix("#").lower()
    if re.fullmatch(r"[0-9a-f]{3}", digits):
        return "".join(digit * 2 for digit in digits)
    if not re.fullmatch(r"[0-9a-f]{6}", digits):
        raise Refusal("Give a colour as six hexadecimal digits, such as #14324f.", "colour")
    return digits


def _luminance(colour: str) -> float:
    shares = [channel / 255 for channel in bytes.fromhex(colour)]
    red, green, blue = (s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in shares)
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)


def _contrast(one: str, other: str) -> float:
    darker, lighter = sorted((_luminance(one), _luminance(other)))
    return (lighter + 0.05) / (darker + 0.05)


def _darker(colour: str, percent: int) -> str:
    return bytes(channel * (100 - percent) // 100 for channel in bytes.fromhex(colour)).hex()


def palette(colour: str | None) -> Palette:
    if colour is None:
        return Palette()
    link = colour
    while _contrast(link, _WHITE) < _LINK_CONTRAST:
        link = _darker(link, 4)
    on_bar = max(_WHITE, _BLACK, key=lambda ink: _contrast(ink, colour))
    return Palette(colour, on_bar, link, _darker(link, 30))
