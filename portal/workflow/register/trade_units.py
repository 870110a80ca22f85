"""A product's currency and units, from the ways in which the trade writes them."""

import re

from babel.numbers import is_currency

from portal import words
from portal.errors import Refusal
from portal.intake.values.currencies import currencies_of
from portal.intake.values.units import read_unit
from portal.methodology.price_units import CENTS, INDEX, RATE

_TRADED_IN = {"lb": "short ton", "cwt": "short ton", "dmtu": "dry tonne"}
_TONS = ("short ton", "long ton", "tonne")


def currency_from(text: str) -> str:
    said = text.strip()
    if said.lower() in (RATE, INDEX, "points"):
        return RATE if said == RATE else INDEX
    if len(codes := currencies_of(said)) == 1 and "pence" not in codes:
        return min(codes)
    if not is_currency(said.upper()):
        raise Refusal(
            f"Give a currency’s three letters, such as USD; or {CENTS} for US cents, % for a rate, "
            "or index.",
            "currency",
        )
    return said.upper()


def unit_from(text: str, currency: str, field: str = "unit") -> str:
    """“Short Tons” and “$/st” are the short ton."""
    text = words.line(text, field, most=30)
    unit = read_unit(text)
    if unit.currencies:
        if currency not in unit.currencies:
            wanted = f"in {currency}" if currency else "a unit of volume"
            raise Refusal(f"“{text}” is not {wanted}.", field)
        text = re.split(r"/|\bper\b", text, maxsplit=1)[-1].strip()
    return str(unit.measure) if unit.measure in _TONS and not unit.other else text


def usually_traded_in(unit: str) -> str | None:
    """Nobody buys steel by the pound."""
    read = read_unit(unit)
    return _TRADED_IN.get(read.measure or "")
