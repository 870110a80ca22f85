"""The arithmetic of prices that are made from other prices."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from portal.errors import Refusal
from portal.languages import _
from portal.languages.terms import spaced_term
from portal.methodology.exact import mean, round_to, written_places
from portal.methodology.formula import Formula
from portal.methodology.replay import period_of

KINDS = {
    "formula": "A formula",
    "average": "The mean of the prices due in a period",
    "rolling": "The mean of a period’s business days, each at the last price",
    "moving": "The mean of the prices of the last so many days",
    "strip": "A forward price that rolls",
}
SPANS = ("week", "month", "quarter", "year")
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_POUND = Decimal("0.00045359237")
TONNES = {
    "tonne": Decimal(1),
    "short ton": 2000 * _POUND,
    "long ton": 2240 * _POUND,
    "hundredweight": 100 * _POUND,
    "pound": _POUND,
    "kilogram": Decimal("0.001"),
}
SHORT_NAMES = {"cwt": "hundredweight", "lb": "pound", "kg": "kilogram"}
IN_TONNES = TONNES | {short: TONNES[name] for short, name in SHORT_NAMES.items()}


class Term(NamedTuple):
    """One input, at the value that was used."""

    code: str
    day: date
    price: Decimal
    low: Decimal | None = None
    high: Decimal | None = None
    provisional: bool = False


@dataclass(frozen=True)
class Rule:
    kind: str
    formula: str = ""
    source: str = ""  # a product's code; for a strip, what its contracts' codes start with
    span: str = "month"
    days: int = 0  # the length of a moving mean, or how old a formula's input may be
    position: int = 1  # in a strip
    round_to: Decimal = Decimal("0.01")

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise Refusal(f"The kind must be one of {', '.join(KINDS)}.", "kind")
        if self.span not in SPANS or (self.kind == "strip" and self.span == "week"):
            raise Refusal("The span does not suit this kind.", "span")
        fewest_days = 1 if self.kind == "moving" else 0
        if not fewest_days <= self.days <= 366:
            raise Refusal("The days must be from 1 to 366.", "days")
        if not 1 <= self.position <= 60:
            raise Refusal("The position must be from 1 to 60.", "position")
        if self.round_to <= 0:
            raise Refusal("The round to must be above zero.", "round_to")
        if self.kind != "formula" and not self.source:
            raise Refusal("The source is needed.", "source")
        if self.kind == "formula":
            Formula(self.formula)

    @classmethod
    def load(cls, stored: Mapping[str, Any]) -> "Rule":
        return cls(**{**stored, "round_to": Decimal(stored["round_to"])})

    def dump(self) -> dict[str, Any]:
        return asdict(self) | {"round_to": f"{self.round_to:f}"}

    @property
    def places(self) -> int:
        return written_places(self.round_to)

    def reads(self, code: str) -> bool:
        if self.kind == "strip":
            prefix = f"{self.source}_"
            year = code.removeprefix(prefix)[:4]
            return code.startswith(prefix) and year.isdigit()
        if self.kind == "formula":
            return code in Formula(self.formula).names
        return code == self.source

    def period(self, day: date) -> tuple[date, date]:
        """The days that the price for `day` covers. Its own date is the last of them."""
        if self.kind == "moving":
            return day - timedelta(self.days - 1), day
        if self.kind not in ("average", "rolling"):
            return day, day
        if self.span == "week":
            return period_of(day, "week")
        length = _MONTHS[self.span]
        first_month = (day.month - 1) // length * length + 1
        _, last_day = period_of(date(day.year, first_month + length - 1, 1), "month")
        return date(day.year, first_month, 1), last_day

    def contract(self, day: date) -> str:
        """The code that a strip quotes on `day`. Quarters roll as their second month starts."""
        months = day.year * 12 + day.month - 1
        if self.span == "year":
            return f"{self.source}_{day.year + self.position - 1}"
        if self.span == "month":
            year, month = divmod(months + self.position - 1, 12)
            return f"{self.source}_{year}_{month + 1:02}"
        year, quarter = divmod((months + 2) // 3 + self.position - 1, 4)
        return f"{self.source}_{year}_Q{quarter + 1}"

    def in_words(self) -> str:
        age = _("Each input must be of the same day.")
        if self.days:
            age = _("Each input may be up to %(days)s days old.", days=self.days)
        span = spaced_term(self.span)
        rolls = _("each new %(span)s", span=span)
        if self.span == "quarter":
            rolls = _("as a quarter’s second month starts")
        said = {
            "formula": _("The formula %(formula)s.", formula=self.formula) + " " + age,
            "average": _(
                "The plain mean of the %(source)s prices due in each %(span)s, each once, at its "
                "latest value.",
                source=self.source,
                span=span,
            ),
            "rolling": _(
                "The mean over each %(span)s’s business days, where each day repeats the last "
                "%(source)s price.",
                span=span,
                source=self.source,
            ),
            "moving": _(
                "The plain mean of the %(source)s prices of the last %(days)s days.",
                source=self.source,
                days=self.days,
            ),
            "strip": _(
                "The price of %(source)s for %(span)s %(position)s of the strip, which rolls "
                "%(rolls)s.",
                source=self.source,
                span=span,
                position=self.position,
                rolls=rolls,
            ),
        }[self.kind]
        return (
            said
            + " "
            + _(
                "It is rounded once, to %(round_to)s. It is provisional while an input is, is "
                "corrected when an input is, and waits for any input that is missing.",
                round_to=f"{self.round_to:f}",
            )
        )

    def work_out(self, terms: Sequence[Term]) -> tuple[Decimal, Decimal | None, Decimal | None]:
        """The price, low and high. Raises ZeroDivisionError."""
        if self.kind == "formula":
            exact = Formula(self.formula).value({term.code: Fraction(term.price) for term in terms})
            return round_to(exact, self.round_to), None, None

        def average(values: list[Decimal | None]) -> Decimal | None:
            known = [value for value in values if value is not None]
            return round_to(mean(known), self.round_to) if len(known) == len(values) else None

        price = round_to(mean([term.price for term in terms]), self.round_to)
        return price, average([t.low for t in terms]), average([t.high for t in terms])


def conversion(code: str, unit: str, to_unit: str, rate: str = "") -> str:
    """The formula for a price in another unit, and with `rate` in another currency."""
    formula = code
    if unit != to_unit:
        if not {unit, to_unit} <= IN_TONNES.keys():
            raise Refusal(f"Only these units convert: {', '.join(TONNES)}.", "unit")
        formula += f" * {IN_TONNES[to_unit].normalize():f} / {IN_TONNES[unit].normalize():f}"
    return f"{formula} * {rate}" if rate else formula


def dump_working(rule: Rule, terms: Sequence[Term]) -> dict[str, Any]:
    """All that is needed to work the price out again. Stored prices keep this layout."""
    rows = []
    for term in terms:
        figures = (term.price, term.low, term.high)
        texts = [None if figure is None else f"{figure:f}" for figure in figures]
        rows.append([term.code, term.day.isoformat(), *texts, term.provisional])
    return {"rule": rule.dump(), "terms": rows}


def load_working(stored: Mapping[str, Any]) -> tuple[Rule, list[Term]]:
    terms = [
        Term(
            code,
            date.fromisoformat(day),
            Decimal(price),
            Decimal(low) if low else None,
            Decimal(high) if high else None,
            provisional,
        )
        for code, day, price, low, high, provisional in stored["terms"]
    ]
    return Rule.load(stored["rule"]), terms
