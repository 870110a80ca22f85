"""The other units in which a price can be shown. No exchange rate is applied."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from portal.methodology.derived import IN_TONNES, SHORT_NAMES, TONNES
from portal.methodology.exact import ratio, round_to
from portal.methodology.price_units import CENTS, whole_currency
from portal.models import Edition

_IN_CENTS = {("USD", CENTS): Fraction(100), (CENTS, "USD"): Fraction(1, 100)}


class Conversion(NamedTuple):
    factor: Fraction

    def places(self, published: int) -> int:
        """A price per pound needs three more than a price per ton."""
        return published + len(str(int(1 / self.factor))) - 1

    def of(self, price: Decimal, published_places: int) -> Decimal:
        if self.factor == 1:
            return price
        step = Decimal(1).scaleb(-self.places(published_places))
        return round_to(Fraction(price) * self.factor, step)


def conversion(source: Edition, target: Edition) -> Conversion | None:
    if source.price_unit == target.price_unit:
        return Conversion(Fraction(1))
    currencies = source.currency, target.currency
    money = _IN_CENTS.get(currencies, 1 if source.currency == target.currency else 0)
    if source.unit == target.unit:
        return Conversion(Fraction(money)) if money else None
    if not (money and source.money and {source.unit, target.unit} <= IN_TONNES.keys()):
        return None
    return Conversion(money * ratio(IN_TONNES[target.unit], IN_TONNES[source.unit]))


def choices(editions: Iterable[Edition]) -> dict[str, Edition]:
    """By price unit: each of these, and whatever it converts to."""
    found: dict[str, Edition] = {}
    for edition in editions:
        found.setdefault(edition.price_unit, edition)
        currency = whole_currency(edition.currency)
        own = edition.currency, SHORT_NAMES.get(edition.unit, edition.unit)
        for unit in TONNES if edition.unit in IN_TONNES and edition.money else ():
            other = (
                edition
                if (currency, unit) == own
                else replace(edition, currency=currency, unit=unit)
            )
            found.setdefault(other.price_unit, other)
    return found
