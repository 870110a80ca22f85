"""The other units in which a price can be shown. A currency is never converted."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from portal.methodology.derived import TONNES
from portal.methodology.exact import ratio, round_to
from portal.models import Edition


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
    if source.currency != target.currency or not {source.unit, target.unit} <= TONNES.keys():
        return None
    return Conversion(ratio(TONNES[target.unit], TONNES[source.unit]))


def choices(editions: Iterable[Edition]) -> dict[str, Edition]:
    """By price unit: each of these, and whatever it converts to."""
    found: dict[str, Edition] = {}
    for edition in editions:
        for unit in (edition.unit, *(TONNES if edition.unit in TONNES else ())):
            other = replace(edition, unit=unit)
            found.setdefault(other.price_unit, other)
    return found
