"""Proposals of fitted differentials, as an assessor sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Text, func, select, type_coerce
from sqlalchemy.orm import Session

from portal.errors import Refusal
from portal.methodology import Methodology, fit_records
from portal.methodology.regression import Band, Estimate, Sample, usable
from portal.models import FittedTable, MethodologyVersion, Product, TableRuling
from portal.models.products import REAL
from portal.workflow.register import products, schedules
from portal.workflow.standing import differentials

_FRIDAY, _MORNING = 4, time(8)
FEW = 3  # contributors in a band


class Line(NamedTuple):
    estimate: Estimate
    contributors: int
    before: Decimal | None  # in the table that was in force
    accepted: Decimal | None

    def is_far(self, worth: Decimal) -> bool:
        """From every figure that it might have been meant for, as after a slip of sign or point."""
        known = [k for k in (self.estimate.per_unit, self.before, self.accepted) if k is not None]
        near = (worth * k > 0 and abs(k) <= 3 * abs(worth) <= 9 * abs(k) for k in known)
        return bool(worth and any(known)) and not any(near)


@dataclass(frozen=True)
class Proposal:
    fitted: FittedTable
    sample: Sample
    used: list[int]
    lines: list[Line]
    rulings: Sequence[TableRuling]  # latest first
    starts_on: date | None  # None: it can no longer be ruled on
    why_not: str | None


def today(product: Product, now: datetime) -> date:
    return now.astimezone(product.zone).date()


def rules_on(db: Session, product: Product, day: date) -> Methodology | None:
    """None unless the product's differentials are fitted then."""
    version = products.version_on(db, product.id, day)
    return version.rules if version and version.rules.uses("regression") else None


def fitting_products(db: Session, now: datetime) -> list[Product]:
    mentions = type_coerce(MethodologyVersion.definition, Text).contains('"regression"')
    ever = Product.id.in_(select(MethodologyVersion.product_id).where(mentions))
    found = db.scalars(select(Product).where(REAL, Product.active, ever).order_by(Product.name))
    return [product for product in found if rules_on(db, product, today(product, now))]


def of_product(db: Session, product_id: int, most: int = 1) -> Sequence[FittedTable]:
    """Latest first."""
    own = select(FittedTable).where(FittedTable.product_id == product_id)
    return db.scalars(own.order_by(FittedTable.id.desc()).limit(most)).all()


def is_due(db: Session, product: Product, now: datetime) -> bool:
    day = today(product, now)
    friday = datetime.combine(
        day - timedelta((day.weekday() - _FRIDAY) % 7), _MORNING, product.zone
    )
    if friday > now:
        friday -= timedelta(weeks=1)
    last = db.scalar(select(func.max(FittedTable.at)).where(FittedTable.product_id == product.id))
    begun = products.version_on(db, product.id, friday.date())
    was_on = (
        begun is not None and begun.starts_on <= friday.date() and begun.rules.uses("regression")
    )
    return was_on and (last is None or last < friday)


def rulings_on(db: Session, fitted: FittedTable) -> Sequence[TableRuling]:
    own = select(TableRuling).where(TableRuling.fitted_id == fitted.id)
    return db.scalars(own.order_by(TableRuling.id.desc())).all()


def has_estimates(fitted: FittedTable) -> bool:
    return any(per_unit is not None for per_unit, *_ in fitted.result["estimates"])


def latest_of_each(db: Session, now: datetime) -> list[tuple[Product, bool]]:
    """Each product, and whether its latest proposal waits for a ruling."""
    return [
        (
            product,
            any(has_estimates(f) and not rulings_on(db, f) for f in of_product(db, product.id)),
        )
        for product in fitting_products(db, now)
    ]


def next_start(product: Product, now: datetime) -> date:
    """The first day of a period that has not begun, so that no deal is valued after the fact."""
    for times in schedules.coming(product.schedule, now):
        if times.period_start > today(product, now) and times.opens > now:
            return times.period_start
    raise Refusal("The product’s schedule has no coming period.")


def bands_on(db: Session, product: Product, day: date) -> dict[Band, Decimal]:
    """With what each is worth."""
    rules = rules_on(db, product, day)
    rows = differentials.in_force(db, product, rules, day) if rules else ()
    return {Band(r["figure"], r["base"], r["from"], r["to"]): r["per_unit"] for r in rows}


def why_closed(db: Session, fitted: FittedTable, now: datetime) -> str | None:
    product = fitted.product
    if fitted not in of_product(db, product.id):
        return "There is a later proposal."
    if not product.active:
        return "The product is discontinued."
    start = next_start(product, now)
    for ruling in rulings_on(db, fitted)[:1]:
        if ruling.starts_on and ruling.starts_on < start:
            return "Its table is in use. To change that, fit again."
    units = {product.edition_for(day).price_unit for day in (start, today(product, fitted.at))}
    if (
        len(units) > 1
        or [*bands_on(db, product, start)] != fit_records.load_inputs(fitted.inputs)[0]
    ):
        return "The bands or the unit have changed since this was fitted."
    return None


def proposal(db: Session, fitted: FittedTable, now: datetime) -> Proposal:
    product = fitted.product
    bands, sample = fit_records.load_inputs(fitted.inputs)
    used, _ = usable(bands, sample)
    parties = [point["party"] for point in fitted.inputs["points"]]
    rulings = rulings_on(db, fitted)
    before = bands_on(db, product, today(product, fitted.at))
    chosen = [row["per_unit"] for row in differentials.rows_of(rulings[:1])]
    lines = []
    for place, estimate in enumerate(fit_records.load_estimates(bands, fitted.result)):
        band = estimate.band
        values = sample.figures[band.figure]
        reaching = {parties[n] for n in used if band.distance(values[n] or Decimal(0))}
        lines.append(
            Line(estimate, len(reaching), before.get(band), chosen[place] if chosen else None)
        )
    why_not = why_closed(db, fitted, now)
    starts_on = None if why_not else next_start(product, now)
    return Proposal(fitted, sample, used, lines, rulings, starts_on, why_not)
