"""The relative-value tracker: how dear each of a market's legs is against its usual share."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from portal import words
from portal.errors import Refusal
from portal.languages import _
from portal.methodology.exact import round_to
from portal.methodology.formula import parsed

MOST_LEGS = 5
_PERCENT_STEP = Decimal("0.01")

Inputs = Mapping[str, Fraction]  # one day's, by code


class Leg(NamedTuple):
    name: str
    formula: str


class NoShares(ArithmeticError):
    """A leg is zero or below, or divides by zero."""


def read_legs(text: str) -> tuple[Leg, ...]:
    """One on each line, as `Billet = BILLET + FREIGHT`. A code alone is its own name."""
    legs: list[Leg] = []
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        name, _sign, typed = line.rpartition("=")
        try:
            formula = parsed(typed)
            if not formula.names:
                raise Refusal("It needs the code of a price.")
            leg = Leg(words.line(name.strip() or formula.text, "name", most=40), formula.text)
            for other in legs:
                if other.name.casefold() == leg.name.casefold() or other.formula == leg.formula:
                    raise Refusal(f"It repeats the leg {other.name}.")
        except Refusal as refusal:
            raise Refusal(f"Line {number}: {refusal.message}", "legs") from None
        legs.append(leg)
    return tuple(legs)


def _percent(share: Fraction) -> str:
    return f"{round_to(share * 100, _PERCENT_STEP):f}"


@dataclass(frozen=True)
class Tracker:
    legs: tuple[Leg, ...]
    unit: str  # of every leg, such as USD/tonne
    base_day: date
    short_days: int = 30
    long_days: int = 60

    def __post_init__(self) -> None:
        if not 2 <= len(self.legs) <= MOST_LEGS:
            raise Refusal(f"Give from 2 to {MOST_LEGS} legs, one on each line.", "legs")
        if not 2 <= self.short_days <= 366:
            raise Refusal("The shorter average must be of 2 to 366 days.", "short_days")
        if not self.short_days <= self.long_days <= 366:
            raise Refusal(
                f"The longer average must be of {self.short_days} to 366 days.", "long_days"
            )

    @classmethod
    def load(cls, stored: Mapping[str, Any]) -> "Tracker":
        legs = tuple(Leg(*leg) for leg in stored["legs"])
        return cls(**{**stored, "legs": legs, "base_day": date.fromisoformat(stored["base_day"])})

    def dump(self) -> dict[str, Any]:
        legs = [list(leg) for leg in self.legs]
        return asdict(self) | {"legs": legs, "base_day": self.base_day.isoformat()}

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for leg in self.legs for name in parsed(leg.formula).names))

    @property
    def legs_text(self) -> str:
        return "\n".join(f"{leg.name} = {leg.formula}" for leg in self.legs)

    def first_day(self, day: date) -> date:
        """Of the longer average that ends on `day`."""
        return day - timedelta(self.long_days - 1)

    def in_words(self) -> str:
        return _(
            "A relative-value tracker over these legs, in %(unit)s: %(legs)s. A leg’s share is its "
            "price over the total of all legs. The usual value of a share, or of the total, is the "
            "mean of its moving averages over %(short)s and %(long)s days, that day included. A "
            "leg’s value is its price less its usual share of the day’s total, and its index is "
            "that as a percentage of the latter. The market’s value is the total less its usual "
            "value, and its direction is that as a percentage of the latter. The price is the "
            "composite: 100 times the total over the total on %(day)s.",
            unit=self.unit,
            legs="; ".join(self.legs_text.splitlines()),
            short=self.short_days,
            long=self.long_days,
            day=words.day(self.base_day),
        )

    def _prices(self, inputs: Inputs) -> list[Fraction] | None:
        try:
            prices = [parsed(leg.formula).value(inputs) for leg in self.legs]
        except (KeyError, ZeroDivisionError):
            return None
        return prices if min(prices) > 0 else None

    def _usual(self, by_day: Mapping[date, Fraction], day: date) -> Fraction:
        means = []
        for length in (self.short_days, self.long_days):
            within = [value for other, value in by_day.items() if (day - other).days < length]
            means.append(sum(within, Fraction(0)) / len(within))
        return (means[0] + means[1]) / 2

    def reading(self, inputs: Mapping[date, Inputs], step: Decimal) -> dict[str, Any]:
        """The figures that are published for the last of the days, each rounded once.

        An earlier day whose legs have no shares is left out of the averages. Raises NoShares.
        """
        day = max(inputs)
        legs = {other: found for other, own in inputs.items() if (found := self._prices(own))}
        if day not in legs or self.base_day not in legs:
            raise NoShares()
        totals = {other: sum(prices, Fraction(0)) for other, prices in legs.items()}
        total, usual_total = totals[day], self._usual(totals, day)

        def money(value: Fraction) -> str:
            return f"{round_to(value, step):f}"

        def of_leg(place: int) -> dict[str, str]:
            shares = {other: prices[place] / totals[other] for other, prices in legs.items()}
            usual_share = self._usual(shares, day)
            value = legs[day][place] - usual_share * total
            return {
                "name": self.legs[place].name,
                "price": money(legs[day][place]),
                "share": _percent(shares[day]),
                "usual_share": _percent(usual_share),
                "value": money(value),
                "index": _percent(value / (usual_share * total)),
            }

        return {
            "unit": self.unit,
            "legs": [of_leg(place) for place in range(len(self.legs))],
            "total": money(total),
            "usual_total": money(usual_total),
            "value": money(total - usual_total),
            "direction": _percent((total - usual_total) / usual_total),
            "composite": money(100 * total / totals[self.base_day]),
            "days": sum(other >= self.first_day(day) for other in legs),
        }
