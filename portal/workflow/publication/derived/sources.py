"""What a derived price needs for a day, and whether it is there."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import takewhile

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal import words
from portal.languages import pgettext
from portal.methodology.derived import Rule, Term
from portal.methodology.formula import Formula
from portal.models import Derivation, Product, ReferenceFigure, Stage, Status, Window
from portal.models.products import REAL
from portal.workflow.register import timetable
from portal.workflow.standing import prices

DAY = timedelta(days=1)
_FURTHEST_DUE = timedelta(days=370)


def derivations(db: Session) -> dict[Product, list[Derivation]]:
    """Each derived product's versions, oldest first."""
    found: dict[Product, list[Derivation]] = {}
    for row in db.scalars(select(Derivation).order_by(Derivation.id)):
        found.setdefault(row.product, []).append(row)
    return found


class Sources:
    def __init__(self, db: Session, now: datetime) -> None:
        self.db = db
        self.now = now
        self.derivations = derivations(db)
        self._unplanned: dict[int, set[date]] = {}

    @cached_property
    def products(self) -> dict[str, Product]:
        return {
            code: each
            for each in self.db.scalars(select(Product).where(REAL))
            for code in each.codes
        }

    def terms(self, code: str, first: date, last: date) -> list[Term]:
        """What stands for each day, oldest first."""
        if product := self.products.get(code):
            return [
                Term(code, row.day, row.price, row.low, row.high, row.status == Status.PROVISIONAL)
                for row in prices.series(self.db, product.id, self.now, first, last)
            ]
        own = ReferenceFigure.code == code, ReferenceFigure.day.between(first, last)
        query = (
            select(ReferenceFigure).where(*own).order_by(ReferenceFigure.day, ReferenceFigure.id)
        )
        return list(
            {row.day: Term(code, row.day, row.value) for row in self.db.scalars(query)}.values()
        )

    def _days_to_be_planned(self, product: Product) -> set[date]:
        if product.id not in self._unplanned:
            since = min(product.plan_at or self.now, self.now)
            horizon = self.now.date() + _FURTHEST_DUE
            days = (dates.day for dates in timetable.not_yet_planned(self.db, product, since))
            self._unplanned[product.id] = set(takewhile(lambda day: day <= horizon, days))
        return self._unplanned[product.id]

    def _scheduled(self, product: Product, first: date, last: date) -> set[date]:
        own = Window.product_id == product.id
        # A price is due no earlier than its period starts, and within a year of that.
        near = Window.period_start.between(first - 366 * DAY, last), Window.stage != Stage.CANCELLED
        moments = self.db.scalars(select(Window.publishes_at).where(own, *near))
        days = {moment.astimezone(product.zone).date() for moment in moments}
        if last >= self.now.astimezone(product.zone).date():
            days |= self._days_to_be_planned(product)
        return {day for day in days if first <= day <= last}

    def due(self, code: str, first: date, last: date) -> set[date]:
        """The days on which a product has a price, or is meant to."""
        product = self.products.get(code)
        if product is None:
            return set()
        days = {term.day for term in self.terms(code, first, last)}
        if not product.derived:
            return days | self._scheduled(product, first, last)
        if not product.active:
            return days
        return days | {day for day, _ in self.days_of(product, first, last, ahead=True)}

    def days_of(
        self, product: Product, first: date, last: date, ahead: bool = False
    ) -> list[tuple[date, Rule]]:
        """The days that a derived product's inputs have prices for, or with `ahead` are due on."""
        found: dict[date, Rule] = {}
        for version in self.derivations[product]:
            rule = version.rule
            found = {day: earlier for day, earlier in found.items() if day < version.starts_on}
            start = rule.period(first)[0] if rule.kind != "moving" else first
            for code in filter(rule.reads, self.products):
                days = (
                    self.due(code, start, last)
                    if ahead
                    else {t.day for t in self.terms(code, start, last)}
                )
                ends = {rule.period(day)[1] for day in days}
                found |= {end: rule for end in ends if max(first, version.starts_on) <= end <= last}
        return sorted(found.items(), key=lambda pair: pair[0])

    def _latest(self, code: str, day: date, age: int) -> Term | None:
        """None also if a later price is due and is not out: an older one must not stand in."""
        known = self.terms(code, day - age * DAY, day)
        if not known or (known[-1].day < day and self.due(code, known[-1].day + DAY, day)):
            return None
        return known[-1]

    def _repeated(self, product: Product, code: str, first: date, last: date) -> list[Term | date]:
        known = self.terms(code, first - 366 * DAY, last)
        schedule = product.schedule
        days = (first + n * DAY for n in range((last - first).days + 1))
        return [
            next((term for term in reversed(known) if term.day <= day), day)
            for day in days
            if schedule.rules.is_business_day(day, schedule.overrides)
        ]

    def gather(
        self, product: Product, rule: Rule, day: date
    ) -> tuple[list[Term], list[tuple[str, date]]]:
        """The inputs that are there, and the code and day of each that is not."""
        if rule.kind in ("formula", "strip"):
            codes = Formula(rule.formula).names if rule.kind == "formula" else [rule.contract(day)]
            found = {code: self._latest(code, day, rule.days) for code in codes}
            return [t for t in found.values() if t], [(c, day) for c, t in found.items() if not t]
        first, last = rule.period(day)
        terms = self.terms(rule.source, first, last)
        absent = self.due(rule.source, first, last) - {term.day for term in terms}
        if rule.kind == "rolling":
            daily = self._repeated(product, rule.source, first, last)
            terms = [term for term in daily if isinstance(term, Term)]
            absent |= set([blank for blank in daily if isinstance(blank, date)][:1])
        return terms, [(rule.source, absent_day) for absent_day in sorted(absent)]

    def in_other_units(self, product: Product, day: date, terms: Sequence[Term]) -> list[Term]:
        """A rule was written for its inputs' currencies and units as they were when it started."""
        starts_on = max(v.starts_on for v in self.derivations[product] if v.starts_on <= day)
        strangers = []
        for term in terms:
            source = self.products.get(term.code)
            if source and source.earlier_editions:
                for price in prices.series(self.db, source.id, self.now, term.day, term.day):
                    if price.edition.price_unit != source.edition_for(starts_on).price_unit:
                        strangers.append(term)
        return strangers

    def again(self, used: Sequence[Term]) -> list[Term]:
        """The same inputs at their latest values, less any withdrawn. Late data is not added."""
        first, last = min(term.day for term in used), max(term.day for term in used)
        latest = {
            (t.code, t.day): t
            for code in {u.code for u in used}
            for t in self.terms(code, first, last)
        }
        return [latest[term.code, term.day] for term in used if (term.code, term.day) in latest]


def missing_words(missing: Sequence[tuple[str, date]]) -> list[str]:
    return [
        pgettext("gap", "%(code)s for %(day)s", code=code, day=words.day(day))
        for code, day in missing
    ]
