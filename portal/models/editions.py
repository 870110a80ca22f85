"""What a product was said to be, for a stretch of its periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from portal.languages import figure
from portal.methodology.exact import grouped
from portal.methodology.price_units import INDEX, NO_CURRENCY, RATE, plural, price_unit
from portal.models.base import Json


@dataclass(frozen=True)
class Edition:
    name: str
    specification: str
    currency: str
    unit: str
    traded_in: str | None = None  # the unit of volumes, if it is not the price's

    @classmethod
    def load(cls, stored: Json) -> "Edition":
        return cls(
            stored["name"],
            stored["specification"],
            stored["currency"],
            stored["unit"],
            stored.get("traded_in"),
        )

    @property
    def price_unit(self) -> str:
        return price_unit(self.currency, self.unit)

    @property
    def volume_unit(self) -> str:
        return plural(self.traded_in or self.unit)

    @property
    def is_a_quantity(self) -> bool:
        return self.currency == NO_CURRENCY

    @property
    def money(self) -> str | None:
        """The currency whose sign may stand beside a price."""
        return None if self.currency in (RATE, INDEX, NO_CURRENCY) else self.currency

    def quote(self, price: Decimal, places: int = 2) -> str:
        return figure(grouped(price, places)) + f" {self.price_unit}"


def earlier_units(earlier: Sequence[Json], currency: str, unit: str) -> list[list[str]]:
    """Each currency and unit that was replaced, after the first day to which it did not apply."""
    following = [*earlier[1:], {"currency": currency, "unit": unit}]
    return [
        [edition["until"], edition["currency"], edition["unit"]]
        for edition, later in zip(earlier, following, strict=False)
        if edition["currency"] != later["currency"] or edition["unit"] != later["unit"]
    ]
