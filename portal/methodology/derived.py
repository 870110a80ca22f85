"""The arithmetic of prices that are made from other prices."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from dateutil.relativedelta import relativedelta

from portal.errors import Refusal
from portal.languages import _, joined, ngettext
from portal.languages.terms import spaced_term
from portal.methodology.disclosure import two_figures
from portal.methodology.exact import mean, round_to, written_places
from portal.methodology.formula import parsed
from portal.methodology.replay import period_of
from portal.methodology.tracker import Tracker

KINDS = {
    "formula": "A formula",
    "average": "The mean of the prices due in a period",
    "rolling": "The mean of a period’s business days, each at the last price",
    "moving": "The mean of the prices of the last so many days",
    "strip": "A forward price that rolls",
    "tracker": "A relative-value tracker",
    "tonnage": "A product’s total volume",
}
SPANS = ("week", "month", "quarter", "year")
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_IN_A_YEAR = {"week": 52, "month": 12, "quarter": 4, "year": 1}
_DAY = timedelta(days=1)
# What a rule means that was stored before it had these settings.
_AS_IN_FORMAT_1 = {"on_business_day": False, "keeps_range": False}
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
    used_on: date | None = None  # in a tracker, the day whose legs it helps to price


@dataclass(frozen=True)
class Rule:
    kind: str
    formula: str = ""
    source: str = ""  # a product's code; for a strip, what its contracts' codes start with
    span: str = "month"
    days: int = 0  # the length of a moving mean, or how old a formula's input may be
    position: int = 1  # in a strip
    round_to: Decimal = Decimal("0.01")
    lag: int = 0  # an average is of the prices of so many periods earlier
    ends_on: int = 0  # the day on which an average's month ends; 0 is its last
    on_business_day: bool = True  # an average is dated on its last one, and not on its last day
    keeps_range: bool = True  # a formula has a low and a high, where they have a meaning
    tracker: Tracker | None = None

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
        if (self.kind == "tracker") != (self.tracker is not None):
            raise Refusal("A tracker, and only a tracker, has legs.", "legs")
        if self.kind not in ("formula", "tracker") and not self.source:
            raise Refusal("The source is needed.", "source")
        if self.kind == "formula":
            parsed(self.formula)
        self._check_period()

    def _check_period(self) -> None:
        if self.lag and not self.has_periods:
            raise Refusal("Only the mean of a period can lag.", "lag")
        if not 0 <= self.lag <= _IN_A_YEAR[self.span]:
            raise Refusal(f"The lag must be from 0 to {_IN_A_YEAR[self.span]}: a year.", "lag")
        if self.ends_on and not (self.has_periods and self.span == "month"):
            raise Refusal("Only the mean of a month can end on a given day.", "ends_on")
        if not 0 <= self.ends_on <= 28:
            raise Refusal("Give a day from 1 to 28, or none for a calendar month.", "ends_on")

    @classmethod
    def load(cls, stored: Mapping[str, Any]) -> "Rule":
        read: dict[str, Any] = {"round_to": Decimal(stored["round_to"])}
        if stored.get("tracker"):
            read["tracker"] = Tracker.load(stored["tracker"])
        return cls(**{**_AS_IN_FORMAT_1, **stored, **read})

    def dump(self) -> dict[str, Any]:
        tracker = self.tracker.dump() if self.tracker else None
        return asdict(self) | {"round_to": f"{self.round_to:f}", "tracker": tracker}

    @property
    def has_periods(self) -> bool:
        return self.kind in ("average", "rolling")

    @property
    def names(self) -> list[str]:
        """The codes in a formula, or in a tracker's legs."""
        if self.tracker:
            return self.tracker.names
        return parsed(self.formula).names if self.kind == "formula" else []

    @property
    def places(self) -> int:
        return written_places(self.round_to)

    def reads(self, code: str) -> bool:
        if self.kind == "strip":
            prefix = f"{self.source}_"
            year = code.removeprefix(prefix)[:4]
            return code.startswith(prefix) and year.isdigit()
        return code in self.names if self.kind in ("formula", "tracker") else code == self.source

    def period(self, day: date) -> tuple[date, date]:
        """The days that the price for `day` covers. Its date is one of the last of them."""
        if self.kind == "moving":
            return day - timedelta(self.days - 1), day
        if not self.has_periods:
            return day, day
        if self.ends_on:
            end = day + relativedelta(months=int(day.day > self.ends_on), day=self.ends_on)
            return end - relativedelta(months=1) + _DAY, end
        if self.span == "week":
            return period_of(day, "week")
        length = _MONTHS[self.span]
        first_month = (day.month - 1) // length * length + 1
        _, last_day = period_of(date(day.year, first_month + length - 1, 1), "month")
        return date(day.year, first_month, 1), last_day

    def _spans(self, count: int) -> relativedelta:
        if self.span == "week":
            return relativedelta(weeks=count)
        return relativedelta(months=count * _MONTHS[self.span])

    def averaged(self, day: date) -> tuple[date, date]:
        """The days whose prices make the one for `day`."""
        return self.period(day - self._spans(self.lag) if self.lag else day)

    def end_for(self, day: date) -> date:
        """The last day of the period whose price takes in an input of `day`."""
        end = self.period(day)[1]
        return self.period(end + self._spans(self.lag))[1] if self.lag else end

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

    def _further_words(self) -> list[str]:
        said = []
        if self.ends_on:
            said.append(
                _(
                    "Its month ends on day %(day)s, and the next starts on the day after.",
                    day=self.ends_on,
                )
            )
        if self.lag:
            said.append(
                ngettext(
                    "It lags: each period has the mean of %(num)s period earlier.",
                    "It lags: each period has the mean of %(num)s periods earlier.",
                    self.lag,
                )
            )
        if self.has_periods and self.on_business_day:
            said.append(_("It is dated on the last business day of its period."))
        elif self.has_periods:
            said.append(_("It is dated on the last day of its period."))
        if self.kind == "formula" and self.keeps_range:
            said.append(
                _("It has a low and a high if it only scales and adds inputs that have them.")
            )
        return said

    def in_words(self) -> str:
        if self.kind == "tonnage":
            return _(
                "The total volume behind each final price of %(source)s, to two significant "
                "figures, as it is published with that price. There is none where the figures "
                "about the market are withheld, and a correction of the price does not change it.",
                source=self.source,
            )
        age = _("Each input must be of the same day.")
        if self.days:
            age = _("Each input may be up to %(days)s days old.", days=self.days)
        span = spaced_term(self.span)
        rolls = _("each new %(span)s", span=span)
        if self.span == "quarter":
            rolls = _("as a quarter’s second month starts")
        said = {
            "formula": _("The formula %(formula)s.", formula=self.formula) + " " + age,
            "tracker": self.tracker.in_words() + " " + age if self.tracker else "",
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
            joined(" ", [said, *self._further_words()])
            + " "
            + _(
                "It is rounded once, to %(round_to)s. It is provisional while an input is, is "
                "corrected when an input is, and waits for any input that is missing.",
                round_to=f"{self.round_to:f}",
            )
        )

    def explanation(self, terms: Sequence[Term]) -> dict[str, Any] | None:
        """What is published beside the price. Raises NoShares."""
        if not self.tracker:
            return None
        by_day: dict[date, dict[str, Fraction]] = {}
        for term in terms:
            by_day.setdefault(term.used_on or term.day, {})[term.code] = Fraction(term.price)
        return {"tracker": self.tracker.reading(by_day, self.round_to)}

    def _by_formula(self, terms: Sequence[Term]) -> tuple[Decimal, Decimal | None, Decimal | None]:
        formula = parsed(self.formula)
        given = {term.code: Fraction(term.price) for term in terms}
        price = round_to(formula.value(given), self.round_to)
        lows = {term.code: Fraction(term.low) for term in terms if term.low is not None}
        highs = {term.code: Fraction(term.high) for term in terms if term.high is not None}
        if not (self.keeps_range and formula.rises_evenly_with(lows, given)):
            return price, None, None
        low, high = (round_to(formula.value(given | end), self.round_to) for end in (lows, highs))
        return price, low, high

    def work_out(self, terms: Sequence[Term]) -> tuple[Decimal, Decimal | None, Decimal | None]:
        """The price, low and high. Raises ZeroDivisionError and NoShares."""
        if self.kind == "formula":
            return self._by_formula(terms)
        if self.kind == "tonnage":
            return Decimal(two_figures(terms[0].price)), None, None
        if explanation := self.explanation(terms):
            return Decimal(explanation["tracker"]["composite"]), None, None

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
        used_on = [term.used_on.isoformat()] if term.used_on else []
        rows.append([term.code, term.day.isoformat(), *texts, term.provisional, *used_on])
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
            date.fromisoformat(used_on[0]) if used_on else None,
        )
        for code, day, price, low, high, provisional, *used_on in stored["terms"]
    ]
    return Rule.load(stored["rule"]), terms
