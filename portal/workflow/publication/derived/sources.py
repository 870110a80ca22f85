"""What a derived price needs for a day, and whether it is there."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import takewhile

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal import words
from portal.errors import Refusal
from portal.languages import pgettext
from portal.methodology.derived import Rule, Term
from portal.models import Derivation, Product, Publication, ReferenceFigure, Stage, Status, Window
from portal.models.products import REAL
from portal.workflow.publication.derived.tonnage import Tonnage, tonnages
from portal.workflow.register import timetable
from portal.workflow.standing import prices

DAY = timedelta(days=1)
_FURTHEST_DUE = timedelta(days=370)

Missing = list[tuple[str, date]]  # the code and day of each input that is not there


def derivations(db: Session) -> dict[Product, list[Derivation]]:
    """Each derived product's versions, oldest first."""
    found: dict[Product, list[Derivation]] = {}
    for row in db.scalars(select(Derivation).order_by(Derivation.id)):
        found.setdefault(row.product, []).append(row)
    return found


def _is_business_day(product: Product, day: date) -> bool:
    try:
        return product.schedule.rules.is_business_day(day, product.schedule.overrides)
    except Refusal:  # the calendar knows no holidays for that year
        return day.weekday() < 5


class Sources:
    def __init__(self, db: Session, now: datetime) -> None:
        self.db = db
        self.now = now
        self.derivations = derivations(db)
        self._unplanned: dict[int, set[date]] = {}
        # What `again` has read. Clear it once an input may have been published since.
        self.read_again: dict[tuple[str, date], Term | None] = {}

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

    def tonnages(self, rule: Rule, first: date, last: date) -> dict[date, Tonnage]:
        return tonnages(self.db, self.products[rule.source], self.now, first, last)

    def _withheld(self, rule: Rule, first: date, last: date) -> set[date]:
        """The days whose price will never come, since it is or needs a tonnage that is withheld."""
        if rule.kind == "tonnage":
            return {day for day, each in self.tonnages(rule, first, last).items() if not each.total}
        days: set[date] = set()
        for product in (self.products[code] for code in rule.names if code in self.products):
            for version in self.derivations.get(product, []):
                days |= self._withheld(version.rule, max(first, version.starts_on), last)
        return days

    def _dated(self, product: Product, rule: Rule, ends: set[date], earliest: date) -> set[date]:
        """The date of each period's price. One that has had a price keeps it, whatever holiday."""
        if not (ends and rule.has_periods and rule.on_business_day):
            return ends
        had = select(Publication.period_end, Publication.day).where(
            Publication.product_id == product.id,
            Publication.period_end.between(min(ends), max(ends)),
        )
        known = dict(self.db.execute(had).all())

        def last_business_day(end: date) -> date:
            start = max(rule.period(end)[0], earliest)
            back = (end - n * DAY for n in range((end - start).days + 1))
            return next((day for day in back if _is_business_day(product, day)), end)

        return {known.get(end) or last_business_day(end) for end in ends}

    def days_of(
        self, product: Product, first: date, last: date, ahead: bool = False
    ) -> list[tuple[date, Rule]]:
        """The days that a derived product's inputs have prices for, or with `ahead` are due on.

        A period belongs to the rule that is in force on its last day, whichever day dates it.
        """
        found: dict[date, Rule] = {}
        versions = self.derivations[product]
        for place, version in enumerate(versions):
            rule = version.rule
            until = min((later.starts_on for later in versions[place + 1 :]), default=date.max)
            start, stop = first, last
            if rule.has_periods:
                start, stop = rule.averaged(first)[0], rule.averaged(last)[1]
            days: set[date] = set()
            for code in filter(rule.reads, self.products):
                if ahead:
                    days |= self.due(code, start, stop)
                else:
                    days |= {term.day for term in self.terms(code, start, stop)}
            days -= self._withheld(rule, start, stop)
            ends = {end for end in map(rule.end_for, days) if version.starts_on <= end < until}
            # The days before a later rule's start may have prices under the earlier one.
            dated = self._dated(product, rule, ends, version.starts_on if place else date.min)
            found |= {day: rule for day in dated if first <= day <= last}
        return sorted(found.items(), key=lambda pair: pair[0])

    def latest(self, code: str, day: date, age: int) -> Term | None:
        """None also if a later price is due and is not out: an older one must not stand in."""
        known = self.terms(code, day - age * DAY, day)
        if not known or (known[-1].day < day and self.due(code, known[-1].day + DAY, day)):
            return None
        return known[-1]

    def _repeated(self, product: Product, code: str, first: date, last: date) -> list[Term | date]:
        known = self.terms(code, first - 366 * DAY, last)
        days = (first + n * DAY for n in range((last - first).days + 1))
        return [
            next((term for term in reversed(known) if term.day <= day), day)
            for day in days
            if _is_business_day(product, day)
        ]

    def gather(self, product: Product, rule: Rule, day: date) -> tuple[list[Term], Missing]:
        """The inputs that are there, and the code and day of each that is not."""
        if rule.kind in ("formula", "strip"):
            codes = rule.names or [rule.contract(day)]
            found = {code: self.latest(code, day, rule.days) for code in codes}
            return [t for t in found.values() if t], [(c, day) for c, t in found.items() if not t]
        first, last = rule.averaged(day)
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
            if source and len({edition.price_unit for _, edition in source.editions}) > 1:
                for price in prices.series(self.db, source.id, self.now, term.day, term.day):
                    if price.edition.price_unit != source.edition_for(starts_on).price_unit:
                        strangers.append(term)
        return strangers

    def again(self, used: Sequence[Term]) -> list[Term]:
        """The same inputs at their latest values, less any withdrawn. Late data is not added."""
        known = self.read_again
        for code in {term.code for term in used}:
            if days := [t.day for t in used if t.code == code and (code, t.day) not in known]:
                known |= {(code, day): None for day in days}
                known |= {(code, t.day): t for t in self.terms(code, min(days), max(days))}
        latest = ((known[term.code, term.day], term.used_on) for term in used)
        return [term._replace(used_on=used_on) for term, used_on in latest if term]


def missing_words(missing: Sequence[tuple[str, date]]) -> list[str]:
    return [
        pgettext("gap", "%(code)s for %(day)s", code=code, day=words.day(day))
        for code, day in missing
    ]
