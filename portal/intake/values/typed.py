"""Numbers typed into a form, in the typist's locale."""

import re
from decimal import Decimal
from functools import lru_cache

from portal.errors import Refusal
from portal.intake.characters import plain
from portal.intake.values.currencies import currencies_of
from portal.intake.values.digits import read_digits
from portal.languages import _, ngettext

MAX_WHOLE_DIGITS = 9
_MAX_LENGTH = 60
_TYPED = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>(?:[^\d.,+-]+\.(?= )|[Rr]s\.|[^\d.,+-]*)) ?(?P<inner>[-+]?) ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?) ?(?P<after>\D*)",
    re.ASCII,
)


def parse_typed(
    text: str, *, locale: str, places: int, signed: bool = False, currency: str | None = None
) -> Decimal:
    """The number that was typed, or a Refusal that says how to type it.

    `currency` is an ISO code; with None, any currency sign is let through.
    """
    text = plain(text)
    if not text:
        raise Refusal(_("Enter a number."))
    example = _example(locale, min(places, 2))
    found = _TYPED.fullmatch(text) if len(text) <= _MAX_LENGTH else None
    not_a_number = Refusal(_("Enter one number in figures, such as %(example)s.", example=example))
    if found is None or (found["sign"] and found["inner"]):
        raise not_a_number
    for sign in filter(None, (found["before"].strip(), found["after"].strip())):
        codes = currencies_of(sign)
        if not codes and sign.upper() == currency:
            codes = frozenset([sign.upper()])
        if not codes:
            raise not_a_number
        if currency and codes.isdisjoint((currency, currency.upper())):
            raise Refusal(
                _("Enter the price in %(currency)s, not in %(sign)s.", currency=currency, sign=sign)
            )
    mark = "," if _symbols(locale)[0] == "," else "."
    # Babel's parse_decimal reads 1,05 as 105 or, when strict, refuses a plain space in 1 050,5.
    value = read_digits(found["digits"], mark)
    if value is None:
        if mark == ",":
            raise Refusal(
                _(
                    "“%(text)s” could be misread. Use a comma for decimals and keep thousands in "
                    "groups of three, as in %(example)s.",
                    text=text,
                    example=example,
                )
            )
        raise Refusal(
            _(
                "“%(text)s” could be misread. Use a point for decimals and keep thousands in "
                "groups of three, as in %(example)s.",
                text=text,
                example=example,
            )
        )
    if value and "-" in (found["sign"], found["inner"]):
        value = value.copy_negate()
    _check_size(value, found["digits"].partition(mark)[2], places, signed)
    return value


@lru_cache(maxsize=64)
def _example(locale: str, places: int) -> str:
    return format_typed(Decimal(1050), locale=locale, places=places)


def _check_size(value: Decimal, decimals: str, places: int, signed: bool) -> None:
    if value <= 0 and not signed:
        raise Refusal(_("Enter a number above zero."))
    if value.adjusted() >= MAX_WHOLE_DIGITS:
        raise Refusal(_("That number is too large. Check it for extra digits."))
    # Spare zeros are harmless, except in "1.000", which may be somebody's thousand.
    needed = 3 if len(decimals) == 3 else len(decimals.rstrip("0"))
    if needed > places:
        if places == 0:
            raise Refusal(_("Enter a whole number, with no decimals."))
        raise Refusal(
            ngettext(
                "Use at most %(num)s decimal place.", "Use at most %(num)s decimal places.", places
            )
        )


def format_typed(value: Decimal, *, locale: str, places: int = 0) -> str:
    """The value as `locale` writes it, with at least `places` decimals and nothing rounded."""
    # Babel's format_decimal pads decimals only by a pattern, which overrides the locale's groups.
    mark, separator, indian = _symbols(locale)
    whole, _, decimals = f"{value.copy_abs():f}".partition(".")
    groups = r"(?<=\d)(?=(\d\d)*\d{3}$)" if indian else r"(?<=\d)(?=(\d{3})+$)"
    decimals = decimals.rstrip("0").ljust(places, "0")
    sign = "-" if value < 0 else ""
    return sign + re.sub(groups, separator, whole) + (mark + decimals if decimals else "")


@lru_cache(maxsize=64)
def _symbols(locale: str) -> tuple[str, str, bool]:
    """The decimal mark, the thousands separator, and whether groups go by lakhs."""
    from babel import Locale, UnknownLocaleError, numbers

    try:
        known = Locale.parse(locale.replace("-", "_"))
    except (UnknownLocaleError, ValueError):
        raise Refusal(f"“{locale}” is not a known locale. Use one such as en_US.") from None
    separator = numbers.get_group_symbol(known)
    indian = known.decimal_formats[None].grouping == (3, 2) and separator == ","
    return numbers.get_decimal_symbol(known), separator, indian
